//! The parties of a job, and how each holds its rows.

use fmpc_core::RowCount;

#[derive(Clone, Debug)]
pub struct Party {
    pub name: String,
    pub holding: Holding,
}

impl Party {
    pub fn is_fleet(&self) -> bool {
        self.holding == Holding::Fleet
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holding {
    /// One user has every row.
    Table,
    /// A table under `join`: up to `max_rows` rows, of which `repeats` may share a key.
    Joined { repeats: RowCount },
    /// Each row is a user.
    Fleet,
    /// One row, which stands beside every row of the others.
    Single,
    /// Up to `max_rows` rows, which line up with nobody else's.
    Member(PoolId),
}

impl Holding {
    /// Whether its rows meet those of other parties, one to one or by key.
    pub fn lines_up(self) -> bool {
        matches!(self, Self::Table | Self::Joined { .. } | Self::Fleet)
    }

    /// Whether it may hold any number of rows up to `max_rows`.
    pub fn is_capped(self) -> bool {
        matches!(self, Self::Joined { .. } | Self::Member(_))
    }

    /// The most of its rows that may share a key.
    pub fn repeats(self) -> RowCount {
        if let Self::Joined { repeats } = self { repeats } else { RowCount::ONE }
    }
}

/// Parties that hold the same columns about different rows.
#[derive(Clone, Debug)]
pub struct Pool {
    pub name: String,
    pub members: Vec<String>,
}

/// A pool's place in the job.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct PoolId(pub(crate) usize);

impl PoolId {
    pub fn index(self) -> usize {
        self.0
    }
}
