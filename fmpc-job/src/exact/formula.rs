//! How an output follows from the opened values.

use std::sync::Arc;

use fmpc_core::OpenId;
use num_rational::BigRational;

use crate::expr::Comparison;

/// A number that the collector can work out, or a table from its own row.
#[derive(Clone, Debug)]
pub(crate) enum Formula {
    Constant(BigRational),
    /// An opened integer; for an output with a value per row, that row's. For a table, a column.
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
    Apply(Function, Arc<Formula>),
    /// The larger of two.
    Larger([Arc<Formula>; 2]),
    /// 0 where the first is 0, even if the second is undefined; elsewhere the second.
    Guarded([Arc<Formula>; 2]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    /// The natural logarithm.
    Log,
    Exp,
    Floor,
    /// The nearest whole number, and of two the even one.
    Round,
    /// The year of a whole number of days since 1970-01-01.
    Year,
    /// Its month, from 1 to 12.
    Month,
}

impl Formula {
    pub(crate) fn operands(&self) -> &[Arc<Self>] {
        match self {
            Self::Constant(_) | Self::Opened(_) | Self::Count => &[],
            Self::Sum(parts) | Self::Product(parts) => parts,
            Self::Guarded(parts) | Self::Larger(parts) => parts,
            Self::Reciprocal(x, _)
            | Self::Power(x, _)
            | Self::Sqrt(x)
            | Self::Abs(x)
            | Self::Sign(_, x)
            | Self::Apply(_, x) => std::slice::from_ref(x),
        }
    }
}

/// How one output is finished.
#[derive(Clone, Debug)]
pub(crate) enum Finish {
    Scalar(Arc<Formula>),
    /// A scalar that is a number of rows.
    Count(Arc<Formula>),
    PerRow(Arc<Formula>),
    /// The solution of the normal equations. Each row ends with its right-hand side.
    Regression(Vec<Vec<Arc<Formula>>>),
    /// Undefined as a whole, for `reason`, where `condition` is 0.
    Provided {
        condition: Arc<Formula>,
        reason: &'static str,
        finish: Box<Finish>,
    },
    /// An entry for each level of what is called `heading`. A matrix has empty headings.
    Keyed {
        heading: String,
        entries: Vec<(String, Finish)>,
    },
    /// A regression table. `moments` has the sums of products of 1, the terms and the response.
    Model {
        terms: Vec<Term>,
        moments: Vec<Vec<Arc<Formula>>>,
        /// Its errors and tests would then be too sure of themselves, and are left undefined.
        is_noisy: bool,
    },
    /// Welch's test, from the count, the sum and the sum of squares of each of two groups.
    TTest([[Arc<Formula>; 3]; 2]),
    /// Pearson's test, from a table of counts.
    ChiSquare(Vec<Vec<Arc<Formula>>>),
}

/// A term of a model, other than its intercept.
#[derive(Clone, Debug)]
pub(crate) struct Term {
    pub(crate) name: String,
    /// For a term that marks a level, the place of its predictor. The first level has no term.
    pub(crate) factor: Option<usize>,
}
