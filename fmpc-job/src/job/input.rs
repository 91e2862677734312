//! The inputs of a job.

use fmpc_core::PartyId;

/// A column of one party. Values are integers, in units of `10^-decimals`.
#[derive(Clone, Debug)]
pub struct Input {
    pub name: String,
    /// For a pool, its first member.
    pub party: PartyId,
    pub column: String,
    pub cells: Cells,
    pub min: i128,
    pub max: i128,
    pub decimals: u8,
    pub round: bool,
    pub missing: Missing,
}

/// What the cells of a column are, and which integer each stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cells {
    Numbers,
    /// One of these texts, as its place in the list.
    Levels(Vec<String>),
    /// False and true, as 0 and 1.
    Truths,
    /// Days since 1970-01-01. The format is in `strftime` notation.
    Dates {
        format: Option<String>,
    },
}

/// What becomes of a cell that has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Missing {
    Refuse,
    /// This value counts as data.
    Default(i128),
    /// The row is left out of each aggregate that uses the input.
    Skip,
}

impl Input {
    /// What is read in place of a missing value, if one may be missing. Such an input also has a
    /// column that says where it is present.
    pub fn stand_in(&self) -> Option<i128> {
        match self.missing {
            Missing::Refuse => None,
            Missing::Default(value) => Some(value),
            Missing::Skip => Some(self.min),
        }
    }
}
