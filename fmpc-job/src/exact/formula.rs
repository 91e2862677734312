//! How an output follows from the opened values.

use std::sync::Arc;

use fmpc_core::OpenId;
use num_rational::BigRational;

use crate::expr::Comparison;

/// A number that the collector can work out.
#[derive(Clone, Debug)]
pub(crate) enum Formula {
    Constant(BigRational),
    /// An opened integer; for an output with a value per row, that row's.
    Opened(OpenId),
    /// The number of rows that the epoch closed over.
    Count,
    Sum(Vec<Arc<Formula>>),
    Product(Vec<Arc<Formula>>),
    /// `1 / x`, and what to tell the user when `x` is zero.
    Reciprocal(Arc<Formula>, &'static str),
    Power(Arc<Formula>, u32),
    Sqrt(Arc<Formula>),
    Abs(Arc<Formula>),
    /// 1 if the comparison with zero holds, else 0.
    Sign(Comparison, Arc<Formula>),
}

/// How one output is finished.
#[derive(Clone, Debug)]
pub(crate) enum Finish {
    Scalar(Arc<Formula>),
    PerRow(Arc<Formula>),
    /// The solution of the normal equations. Each row ends with its right-hand side.
    Regression(Vec<Vec<Arc<Formula>>>),
}
