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
            let parts = formula.operands().iter();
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

    /// The value of every step. What is built on an undefined one is undefined too, unless a
    /// guard stands between them.
    pub(super) fn run(
        &self,
        opened: &dyn Fn(OpenId) -> BigInt,
        precision: Precision,
    ) -> Vec<Result<Real, Fault>> {
        let mut values = Vec::with_capacity(self.steps.len());
        for step in &self.steps {
            values.push(self.evaluate(step, &values, opened, precision));
        }
        values
    }

    fn evaluate(
        &self,
        Step { formula, operands }: &Step<'_>,
        values: &[Result<Real, Fault>],
        opened: &dyn Fn(OpenId) -> BigInt,
        precision: Precision,
    ) -> Result<Real, Fault> {
        let operand = |place: usize| values[operands[place]].as_ref().map_err(|&fault| fault);
        let fold = |empty: u8, join: fn(&Real, &Real, Precision) -> Result<Real, Fault>| {
            let mut parts = (0..operands.len()).map(operand);
            let first = parts.next().transpose()?.map_or_else(|| Real::integer(empty), Real::clone);
            parts.try_fold(first, |all, part| join(&all, part?, precision))
        };
        match formula {
            Formula::Constant(q) => Ok(q.clone().into()),
            Formula::Opened(id) => Ok(Real::integer(opened(*id))),
            Formula::Count => Ok(Real::integer(self.count)),
            Formula::Sum(_) => fold(0, Real::add),
            Formula::Product(_) => fold(1, Real::multiply),
            Formula::Reciprocal(_, if_zero) => operand(0)?.reciprocal(if_zero, precision),
            Formula::Power(_, exponent) => operand(0)?.power(*exponent, precision),
            Formula::Sqrt(_) => operand(0)?.sqrt(precision),
            Formula::Abs(_) => operand(0)?.abs(precision),
            Formula::Sign(comparison, _) => {
                Ok(Real::integer(u8::from(comparison.holds(operand(0)?.sign(precision)?))))
            }
            Formula::Apply(..) => Err(Fault::Undecided),
            Formula::Larger(_) => {
                let (a, b) = (operand(0)?, operand(1)?);
                let gap = a.add(&b.multiply(&Real::integer(-1), precision)?, precision)?;
                let twice = a.add(b, precision)?.add(&gap.abs(precision)?, precision)?;
                twice.multiply(&Real::integer(2).reciprocal("", precision)?, precision)
            }
            Formula::Guarded(_) if operand(0)?.sign(precision)?.is_eq() => Ok(Real::integer(0)),
            Formula::Guarded(_) => operand(1).cloned(),
        }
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
