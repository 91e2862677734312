//! The problems of a file.

use fmpc_core::RowCount;

use super::limits::MAX_PROBLEMS;
use crate::error::{Error, Result};

/// Everything that is wrong with one party's file.
#[derive(Debug)]
pub(crate) struct Report {
    rows: Option<RowCount>,
    problems: Vec<Error>,
    omitted: u64,
}

impl Report {
    /// The number of rows, unless a problem kept them from being counted.
    pub(crate) fn rows(&self) -> Option<RowCount> {
        self.rows
    }

    /// The first thousand problems. There are none if the file is fit for the job.
    pub(crate) fn problems(&self) -> &[Error] {
        &self.problems
    }

    /// How many more problems there are.
    pub(crate) fn omitted(&self) -> u64 {
        self.omitted
    }
}

/// Where a pass puts the problems that it can read past.
pub(super) enum Problems {
    /// The first one ends the pass.
    Stop,
    List {
        kept: Vec<Error>,
        omitted: u64,
    },
}

impl Problems {
    pub(super) fn list() -> Self {
        Self::List { kept: Vec::new(), omitted: 0 }
    }

    pub(super) fn is_empty(&self) -> bool {
        !matches!(self, Self::List { kept, .. } if !kept.is_empty())
    }

    pub(super) fn add(&mut self, problem: impl FnOnce() -> Error) -> Result<()> {
        match self {
            Self::Stop => return Err(problem()),
            Self::List { kept, .. } if kept.len() < MAX_PROBLEMS => kept.push(problem()),
            Self::List { omitted, .. } => *omitted += 1,
        }
        Ok(())
    }

    /// `outcome` is the count of rows, or the problem that ended the pass, which is always kept.
    pub(super) fn report(self, name: &str, outcome: Result<RowCount>) -> Report {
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
