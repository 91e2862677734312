//! The problems of a file.

use std::num::NonZeroU32;

use crate::error::{Error, Result};
use crate::limits::MAX_PROBLEMS;

/// Everything that is wrong with a table.
#[derive(Debug)]
pub struct Report {
    rows: Option<NonZeroU32>,
    problems: Vec<Error>,
    omitted: u64,
}

impl Report {
    /// The number of rows, unless a problem kept them from being counted.
    pub fn rows(&self) -> Option<NonZeroU32> {
        self.rows
    }

    /// The first thousand problems. There are none if the file fits the schema.
    pub fn problems(&self) -> &[Error] {
        &self.problems
    }

    /// How many more problems there are.
    pub fn omitted(&self) -> u64 {
        self.omitted
    }
}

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

    /// `outcome` is the count of rows, or the problem that ended the pass, which is always kept.
    pub(crate) fn report(self, name: &str, outcome: Result<NonZeroU32>) -> Report {
        let (mut kept, omitted) = match self {
            Self::Stop => (Vec::new(), 0),
            Self::List { kept, omitted } => (kept, omitted),
        };
        let rows = outcome.map_err(|error| kept.push(error)).ok();
        Report {
            rows,
            problems: kept.into_iter().map(|error| error.within(name)).collect(),
            omitted,
        }
    }
}
