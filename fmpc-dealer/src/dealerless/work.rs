//! What the two schemes have in common.

use fmpc_core::{Elements, Step};
use fmpc_field::PrimeField;

use super::links::{Links, Turn};
use super::{Error, Peer};

/// How much a participant has to do, and with whom.
pub(super) struct Scope {
    /// The partners who may write without being asked.
    pub(super) partners: Vec<Peer>,
    /// The most shares that a partner sends at a time.
    pub(super) max_shares: usize,
    /// How many multiplications this participant takes part in.
    pub(super) multiplications: u64,
}

/// What a participant computes under one scheme.
pub(super) trait Work<F: PrimeField>: Send {
    fn scope(&self) -> Scope;

    /// Finishes with each step's material in turn, and then with `None`.
    fn advance(&mut self, links: &mut Links) -> Result<Turn<Option<Made<F>>>, Error>;
}

pub(super) type Made<F> = (Step, Elements<F>);
