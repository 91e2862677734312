//! Short ways to write formulas in tests.

use std::sync::Arc;

use fmpc_core::OpenId;
use num_rational::BigRational;

use super::{Formula, Function};
use crate::expr::Comparison;

pub(super) type F = Arc<Formula>;

pub(super) fn ratio(n: i64, d: i64) -> F {
    Formula::Constant(BigRational::new(n.into(), d.into())).into()
}
pub(super) fn int(n: i64) -> F {
    ratio(n, 1)
}
pub(super) fn open(id: u32) -> F {
    Formula::Opened(OpenId(id)).into()
}
pub(super) fn sum<const N: usize>(parts: [F; N]) -> F {
    Formula::Sum(parts.into()).into()
}
pub(super) fn product<const N: usize>(parts: [F; N]) -> F {
    Formula::Product(parts.into()).into()
}
pub(super) fn minus(a: F, b: F) -> F {
    sum([a, product([int(-1), b])])
}
pub(super) fn over(a: F, b: F) -> F {
    product([a, Formula::Reciprocal(b, "it divides by zero").into()])
}
pub(super) fn power(x: F, n: u32) -> F {
    Formula::Power(x, n).into()
}
pub(super) fn sqrt(x: F) -> F {
    Formula::Sqrt(x).into()
}
pub(super) fn root(n: i64) -> F {
    sqrt(int(n))
}
pub(super) fn apply(function: Function, x: F) -> F {
    Formula::Apply(function, x).into()
}
pub(super) fn log(x: F) -> F {
    apply(Function::Log, x)
}
pub(super) fn exp(x: F) -> F {
    apply(Function::Exp, x)
}
pub(super) fn floor(x: F) -> F {
    apply(Function::Floor, x)
}
pub(super) fn round(x: F) -> F {
    apply(Function::Round, x)
}
pub(super) fn larger(a: F, b: F) -> F {
    Formula::Larger([a, b]).into()
}
pub(super) fn sign(comparison: Comparison, x: F) -> F {
    Formula::Sign(comparison, x).into()
}
pub(super) fn guarded(condition: F, x: F) -> F {
    Formula::Guarded([condition, x]).into()
}
