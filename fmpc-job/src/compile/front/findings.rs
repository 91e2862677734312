//! What the translation of a job notices that a party should be warned of.

use std::collections::{BTreeMap, BTreeSet};

/// Outputs are named by their place in the job.
#[derive(Debug, Default)]
pub(crate) struct Findings {
    /// The values that are opened only where a condition holds.
    pub(crate) guarded: BTreeSet<String>,
    /// The outputs in which an aggregate's operand holds a condition.
    pub(crate) conditions_as_factors: BTreeSet<usize>,
    /// The outputs that take `count` of a condition.
    pub(crate) counted_conditions: BTreeSet<usize>,
    /// The outputs that ask whether an input is present in rows that are left out without it.
    pub(crate) moot_presences: BTreeSet<usize>,
    /// Each way in which an aggregate picks its rows, and the first output that does so.
    pub(crate) selections: BTreeMap<String, usize>,
}
