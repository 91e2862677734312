//! A plan, as programs see it.

use std::fmt;

use serde::Serialize;

use crate::{Job, Result};

/// What a job opens, who must not collude, and what it costs under each scheme.
///
/// It displays as `fmpc plan` prints it, and serializes as `fmpc plan --json` does.
#[derive(Debug, Serialize)]
#[serde(transparent)]
pub struct Plan(fmpc_job::Plan);

impl Plan {
    /// Compiles a job that states its rows.
    ///
    /// # Errors
    /// If it does not, or if it cannot be done under masks or within the limits.
    pub fn new(job: &Job) -> Result<Self> {
        Ok(Self(fmpc_job::Plan::new(job)?))
    }

    /// Every value that the collector learns, as an expression. Nothing else is opened. The values
    /// of an output's groups share one entry, and so do the sums of a model.
    pub fn opens(&self) -> impl ExactSizeIterator<Item = &str> {
        self.0.opens()
    }

    /// How many rounds it takes. With one, nothing passes between nodes.
    pub fn rounds(&self) -> usize {
        self.0.rounds()
    }

    /// The size of the field: 64, 128 or 256.
    pub fn field_bits(&self) -> usize {
        self.0.field_bits()
    }

    /// The payload that one user of `party`, or one member of a pool, sends to all nodes together in an epoch.
    pub fn upload_bytes(&self, party: &str) -> Option<u64> {
        self.0.upload_bytes(party)
    }

    /// What a party should think about twice.
    pub fn warnings(&self) -> Vec<String> {
        self.0.warnings()
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
