//! The offline phase without a dealer.

use fmpc_core::plan::Plan;

use super::offline::Trusted;
use crate::{Error, Result};

pub(super) struct Dealerless;

impl Dealerless {
    pub(super) fn new<F>(_: &Plan<F>) -> Result<Trusted<'_, F>> {
        Err(Error::invalid("`dealer = false` is not supported").help("remove it"))
    }
}
