//! Why a role refuses to take a step.

/// A refusal. No variant holds a secret.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// The plan contradicts itself.
    #[error("the plan is malformed: {0}")]
    Plan(&'static str),
    /// A message or buffer does not have the size that the plan gives it.
    #[error("{0} does not match the plan")]
    Shape(&'static str),
    /// An input lies outside its declared range.
    #[error("an input is outside its declared range")]
    OutOfRange,
    /// A step was repeated, skipped or taken too early.
    #[error("steps were taken out of order")]
    Order,
    /// Fewer rows are present than the plan demands.
    #[error("fewer rows are present than the plan demands")]
    TooFewRows,
    /// The shares do not match their tags.
    #[error("the answer fails verification: a node altered its share, its tag or a weight")]
    Tampered,
}

impl From<fmpc_field::LengthMismatch> for Error {
    fn from(_: fmpc_field::LengthMismatch) -> Self {
        Self::Shape("a column's length")
    }
}

/// Refuses `what` unless it has the length that the plan gives it.
pub(crate) fn expect_len<T>(items: &[T], len: usize, what: &'static str) -> Result<(), Error> {
    if items.len() == len { Ok(()) } else { Err(Error::Shape(what)) }
}
