//! What the two schemes have in common.

use fmpc_core::{Elements, Step};
use fmpc_field::PrimeField;

use super::links::{Links, Turn};
use super::{Error, Peer};

/// What a participant computes under one scheme.
pub(super) trait Work<F: PrimeField>: Send {
    /// The partners who may write without being asked.
    fn partners(&self) -> Vec<Peer>;

    /// The most shares that a partner sends at a time.
    fn max_shares(&self) -> usize;

    /// How many multiplications this participant takes part in.
    fn multiplications(&self) -> u64;

    /// Finishes with each step's material in turn, and then with `None`.
    fn advance(&mut self, links: &mut Links<F>) -> Result<Turn<Option<Made<F>>>, Error>;
}

pub(super) type Made<F> = (Step, Elements<F>);
