//! Builds and inspects formulas. They share their parts, so none is walked as a tree.

use std::collections::HashSet;
use std::sync::Arc;

use num_rational::BigRational;
use num_traits::Zero;

use crate::exact::Formula;

pub(super) fn constant(value: impl Into<BigRational>) -> Arc<Formula> {
    Arc::new(Formula::Constant(value.into()))
}

pub(super) fn sum<const N: usize>(terms: [Arc<Formula>; N]) -> Arc<Formula> {
    Arc::new(Formula::Sum(terms.into()))
}

pub(super) fn product<const N: usize>(factors: [Arc<Formula>; N]) -> Arc<Formula> {
    Arc::new(Formula::Product(factors.into()))
}

pub(super) fn negative(formula: Arc<Formula>) -> Arc<Formula> {
    product([constant(BigRational::from_integer((-1).into())), formula])
}

pub(super) fn reciprocal(formula: Arc<Formula>, if_zero: &'static str) -> Arc<Formula> {
    Arc::new(Formula::Reciprocal(formula, if_zero))
}

/// Joins two formulas that may be absent. A long chain stays flat.
pub(super) fn join(
    a: Option<Arc<Formula>>,
    b: Option<Arc<Formula>>,
    add: bool,
) -> Option<Arc<Formula>> {
    let (a, b) = match (a, b) {
        (Some(a), Some(b)) => (a, b),
        (a, b) => return a.or(b),
    };
    let mut operands = match (&*a, add) {
        (Formula::Sum(operands), true) | (Formula::Product(operands), false) => operands.clone(),
        _ => vec![a],
    };
    operands.push(b);
    Some(Arc::new(if add { Formula::Sum(operands) } else { Formula::Product(operands) }))
}

/// Whether two formulas are written alike.
pub(super) fn alike(a: &Arc<Formula>, b: &Arc<Formula>) -> bool {
    let (mut seen, mut pending) = (HashSet::new(), vec![(a, b)]);
    while let Some((a, b)) = pending.pop() {
        if !seen.insert((Arc::as_ptr(a), Arc::as_ptr(b))) {
            continue;
        }
        let same_head = match (&**a, &**b) {
            (Formula::Constant(a), Formula::Constant(b)) => a == b,
            (Formula::Opened(a), Formula::Opened(b)) => a == b,
            (Formula::Power(_, a), Formula::Power(_, b)) => a == b,
            (Formula::Sign(a, _), Formula::Sign(b, _)) => a == b,
            (Formula::Apply(a, _), Formula::Apply(b, _)) => a == b,
            (a, b) => std::mem::discriminant(a) == std::mem::discriminant(b),
        };
        if !same_head || a.operands().len() != b.operands().len() {
            return false;
        }
        pending.extend(a.operands().iter().zip(b.operands()));
    }
    true
}

/// Whether `scale` reads as a condition, which is zero by design and not by accident. The
/// collector evaluates it only after opening, so it would not hide what it multiplies.
pub(super) fn is_gate(scale: &Arc<Formula>) -> bool {
    let (mut seen, mut pending) = (HashSet::new(), vec![scale]);
    while let Some(formula) = pending.pop() {
        match &**formula {
            Formula::Sign(..) | Formula::Abs(_) | Formula::Larger(_) => return true,
            Formula::Constant(constant) if constant.is_zero() => return true,
            Formula::Reciprocal(..) => {}
            other if seen.insert(Arc::as_ptr(formula)) => pending.extend(other.operands()),
            _ => {}
        }
    }
    false
}
