//! Why a formula has no value.

/// A formula was given arguments for which it has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument breaks the stated condition.
    #[error("{0}")]
    Domain(&'static str),
    /// The named denominator is zero. Over the reals, this includes one lost in rounding error.
    #[error("the denominator {0} is zero, or too near zero to divide by")]
    ZeroDenominator(&'static str),
    /// An argument or a result is infinite or not a number.
    #[error("a value is not a number, or is beyond the range of floating point")]
    NotFinite,
    /// Quadrature could not reach its tolerance.
    #[error("the integral does not settle: the function is unbounded or varies too fast")]
    NoConvergence,
    /// Vectors that are multiplied entry by entry differ in length.
    #[error("the vectors differ in length")]
    Lengths,
    /// This length does not divide `p^m − 1`.
    #[error("the field has no root of unity of order {0}")]
    NoRootOfUnity(usize),
}
