//! One way to try a job.

use fmpc_core::Scheme;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Attempt {
    pub(crate) scheme: Scheme,
    /// Whether it may take more than one round.
    pub(crate) rounds: bool,
    /// Whether it gives up where the cost would grow with the square of the rows.
    pub(crate) linear: bool,
}
