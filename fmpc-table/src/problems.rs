//! The problems that a pass finds.

use crate::error::{Error, Result};
use crate::limits::MAX_PROBLEMS;

/// Where a pass puts the problems that it can read past.
pub(crate) enum Problems {
    /// The first one ends the pass.
    Stop,
    List {
        kept: Vec<Error>,
        omitted: u64,
    },
}

impl Problems {
    pub(crate) fn list() -> Self {
        Self::List { kept: Vec::new(), omitted: 0 }
    }

    pub(crate) fn is_empty(&self) -> bool {
        !matches!(self, Self::List { kept, .. } if !kept.is_empty())
    }

    pub(crate) fn add(&mut self, problem: impl FnOnce() -> Error) -> Result<()> {
        match self {
            Self::Stop => return Err(problem()),
            Self::List { kept, .. } if kept.len() < MAX_PROBLEMS => kept.push(problem()),
            Self::List { omitted, .. } => *omitted += 1,
        }
        Ok(())
    }
}
