//! Formulas in the order of evaluation, with each shared part once.

use std::collections::HashMap;
use std::sync::Arc;

use fmpc_core::OpenId;
use num_bigint::BigInt;

use super::interval::Precision;
use super::real::Real;
use super::{Fault, Formula};

struct Step<'a> {
    formula: &'a Formula,
    /// Indices of earlier steps.
    operands: Vec<usize>,
}

pub(super) struct Program<'a> {
    steps: Vec<Step<'a>>,
    count: u32,
    /// The step of each formula, by address. Hashing by value would walk a shared part every time.
    index: HashMap<*const Formula, usize>,
}

fn operands(formula: &Formula) -> &[Arc<Formula>] {
    match formula {
        Formula::Constant(_) | Formula::Opened(_) | Formula::Count => &[],
        Formula::Sum(parts) | Formula::Product(parts) => parts,
        Formula::Reciprocal(x, _)
        | Formula::Power(x, _)
        | Formula::Sqrt(x)
        | Formula::Abs(x)
        | Formula::Sign(_, x) => std::slice::from_ref(x),
    }
}

impl<'a> Program<'a> {
    pub(super) fn new(count: u32) -> Self {
        Self { steps: Vec::new(), count, index: HashMap::new() }
    }

    /// Adds what a formula needs, and returns the index of its step.
    pub(super) fn add(&mut self, root: &'a Arc<Formula>) -> usize {
        let mut pending = vec![(root, false)];
        while let Some((formula, ready)) = pending.pop() {
            if self.index.contains_key(&Arc::as_ptr(formula)) {
                continue;
            }
            let parts = operands(formula).iter();
            if ready {
                let operands = parts.map(|part| self.index[&Arc::as_ptr(part)]).collect();
                self.index.insert(Arc::as_ptr(formula), self.steps.len());
                self.steps.push(Step { formula, operands });
            } else {
                pending.push((formula, true));
                pending.extend(parts.rev().map(|part| (part, false)));
            }
        }
        self.index[&Arc::as_ptr(root)]
    }

    /// The value of every step. If any is undefined, so is all that is built on it.
    pub(super) fn run(
        &self,
        opened: &dyn Fn(OpenId) -> BigInt,
        precision: Precision,
    ) -> Result<Vec<Real>, Fault> {
        let mut values: Vec<Real> = Vec::with_capacity(self.steps.len());
        for Step { formula, operands } in &self.steps {
            let only = || &values[operands[0]];
            let fold = |empty: u8, join: fn(&Real, &Real, Precision) -> Result<Real, Fault>| {
                let mut parts = operands.iter().map(|&operand| &values[operand]);
                let first = parts.next().map_or_else(|| Real::integer(empty), Real::clone);
                parts.try_fold(first, |all, part| join(&all, part, precision))
            };
            let value = match formula {
                Formula::Constant(q) => q.clone().into(),
                Formula::Opened(id) => Real::integer(opened(*id)),
                Formula::Count => Real::integer(self.count),
                Formula::Sum(_) => fold(0, Real::add)?,
                Formula::Product(_) => fold(1, Real::multiply)?,
                Formula::Reciprocal(_, if_zero) => only().reciprocal(if_zero, precision)?,
                Formula::Power(_, exponent) => only().power(*exponent, precision)?,
                Formula::Sqrt(_) => only().sqrt(precision)?,
                Formula::Abs(_) => only().abs(precision)?,
                Formula::Sign(comparison, _) => {
                    Real::integer(u8::from(comparison.holds(only().sign(precision)?)))
                }
            };
            values.push(value);
        }
        Ok(values)
    }

    /// The opened values that it reads, if every step is of at most the first degree in them.
    pub(super) fn affine_in(&self) -> Option<Vec<OpenId>> {
        let mut ids = Vec::new();
        let mut varies: Vec<bool> = Vec::with_capacity(self.steps.len());
        for Step { formula, operands } in &self.steps {
            let varying = operands.iter().filter(|&&operand| varies[operand]).count();
            varies.push(match (formula, varying) {
                (Formula::Opened(id), _) => {
                    ids.push(*id);
                    true
                }
                (_, 0) => false,
                (Formula::Sum(_), _) | (Formula::Product(_) | Formula::Power(_, 1), 1) => true,
                _ => return None,
            });
        }
        ids.sort_unstable();
        ids.dedup();
        Some(ids)
    }
}
