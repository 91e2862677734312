//! Why a job has no plan.

use crate::Error;
use crate::compile::limits::{MAX_FACTORS, MAX_TERMS};

/// Why a job has no plan in this field and scheme.
#[derive(Debug)]
pub(crate) enum Obstacle {
    /// A value needs this many bits.
    Narrow(u64),
    /// It passes a limit, which another scheme may not.
    Costly(String),
    /// Its cost would grow with the square of the rows.
    Square,
    /// It needs this many rounds, which the job does not allow.
    Rounds(u32),
    /// The rows of a member meet a hidden value, and the plan has too few for them.
    Room,
    Refused(Error),
}

impl From<Error> for Obstacle {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

impl From<fmpc_core::Error> for Obstacle {
    fn from(error: fmpc_core::Error) -> Self {
        Self::Refused(error.into())
    }
}

impl Obstacle {
    pub(super) fn too_many_terms() -> Self {
        Self::Costly(format!(
            "it expands past the limit of {MAX_TERMS} terms or {MAX_FACTORS} factors"
        ))
    }
}

pub(super) type Lowered<T> = Result<T, Obstacle>;

/// An obstacle, and the opened value that met it.
pub(crate) type Blamed = (Obstacle, usize);

/// An index into a plan, which the limits keep small.
pub(super) fn index(place: usize) -> Lowered<u32> {
    u32::try_from(place).map_err(|_| Obstacle::too_many_terms())
}
