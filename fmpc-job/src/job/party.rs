//! The parties of a job, and how each holds its rows.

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
    /// Each row is a user.
    Fleet,
    /// One row, which stands beside every row of the others.
    Single,
    /// Up to `max_rows` rows, which line up with nobody else's.
    Member(PoolId),
}

impl Holding {
    /// Whether its rows are the job's `rows`.
    pub fn lines_up(self) -> bool {
        matches!(self, Self::Table | Self::Fleet)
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
