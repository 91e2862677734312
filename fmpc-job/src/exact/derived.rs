//! A column that a table works out from its own, such as `round(log(x), 3)`.
//!
//! Like parsing, this is ordinary host code and not constant-time.

use std::sync::Arc;

use fmpc_core::plan::Bounds;

use super::Formula;
use crate::{Error, Result};

/// A whole number for each row. In its formula, [`Formula::Opened`] names a column of the table.
#[derive(Clone, Debug)]
pub(crate) struct Derived {
    pub(crate) formula: Arc<Formula>,
    /// It holds every value, and is the same on every machine.
    pub(crate) bounds: Bounds,
}

impl Derived {
    /// `columns` has the range of each column of the table.
    ///
    /// # Errors
    /// If the formula may be undefined or too large somewhere in those ranges.
    pub(crate) fn new(_formula: Arc<Formula>, _columns: &[Bounds]) -> Result<Self> {
        Err(Error::invalid("a table cannot work this out"))
    }

    /// Fills `out`. `cells` has the table's columns one after another, each as long as `out`.
    pub(crate) fn fill(&self, _cells: &[i128], _out: &mut [i128]) -> Result<()> {
        Err(Error::invalid("a table cannot work this out"))
    }
}
