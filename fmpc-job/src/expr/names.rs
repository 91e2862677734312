//! How functions and operators are written.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use super::{Comparison, Function, Operator};
use crate::limits;

impl Operator {
    /// As it is written in an expression.
    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
        }
    }
}

impl Comparison {
    pub(super) const ALL: [Self; 6] =
        [Self::Less, Self::AtMost, Self::Greater, Self::AtLeast, Self::Equal, Self::Unequal];

    /// As it is written in an expression.
    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Greater => ">",
            Self::AtLeast => ">=",
            Self::Equal => "==",
            Self::Unequal => "!=",
        }
    }

    /// Whether it is true when the left side stands in this order to the right.
    pub(crate) fn holds(self, order: Ordering) -> bool {
        match self {
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::AtLeast => order.is_ge(),
            Self::Equal => order.is_eq(),
            Self::Unequal => order.is_ne(),
        }
    }
}

impl Function {
    pub(super) const ALL: [Self; 13] = [
        Self::Abs,
        Self::Min,
        Self::Max,
        Self::Sum,
        Self::Prod,
        Self::Mean,
        Self::Count,
        Self::Sqrt,
        Self::Var,
        Self::Sd,
        Self::Cov,
        Self::Corr,
        Self::Linreg,
    ];

    /// As it is written in an expression.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Abs => "abs",
            Self::Min => "min",
            Self::Max => "max",
            Self::Sum => "sum",
            Self::Prod => "prod",
            Self::Mean => "mean",
            Self::Count => "count",
            Self::Sqrt => "sqrt",
            Self::Var => "var",
            Self::Sd => "sd",
            Self::Cov => "cov",
            Self::Corr => "corr",
            Self::Linreg => "linreg",
        }
    }

    /// How many arguments it takes, and an example of them.
    pub(super) fn arguments(self) -> (RangeInclusive<usize>, &'static str) {
        match self {
            Self::Count => (0..=0, ""),
            Self::Abs | Self::Sum | Self::Prod | Self::Mean | Self::Sqrt | Self::Var | Self::Sd => {
                (1..=1, "x")
            }
            Self::Min | Self::Max | Self::Cov | Self::Corr => (2..=2, "a, b"),
            Self::Linreg => (2..=limits::PREDICTORS + 1, "y, x1, x2"),
        }
    }
}
