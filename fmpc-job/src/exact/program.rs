//! Formulas in the order of evaluation, with each shared part once.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use fmpc_core::OpenId;

use super::arithmetic::{Arithmetic, Precision};
use super::{Fault, Formula};

struct Step<'a> {
    formula: &'a Formula,
    /// Indices of earlier steps.
    operands: Vec<usize>,
    /// Whether it depends on an opened value.
    varies: bool,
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
                let operands: Vec<_> = parts.map(|part| self.index[&Arc::as_ptr(part)]).collect();
                let varies = matches!(**formula, Formula::Opened(_))
                    || operands.iter().any(|&operand| self.steps[operand].varies);
                self.index.insert(Arc::as_ptr(formula), self.steps.len());
                self.steps.push(Step { formula, operands, varies });
            } else {
                pending.push((formula, true));
                pending.extend(parts.rev().map(|part| (part, false)));
            }
        }
        self.index[&Arc::as_ptr(root)]
    }

    /// The value of every step. What is built on an undefined one is undefined too, unless a
    /// guard stands between them.
    pub(super) fn run<T: Arithmetic>(
        &self,
        opened: impl Fn(OpenId) -> T,
        precision: Precision,
    ) -> Vec<Result<T, Fault>> {
        let mut values = Vec::with_capacity(self.steps.len());
        for step in &self.steps {
            values.push(self.evaluate(step, &values, &opened, precision));
        }
        values
    }

    /// Brings the values of an earlier run up to date with other opened values.
    pub(super) fn rerun<T: Arithmetic>(
        &self,
        values: &mut [Result<T, Fault>],
        opened: impl Fn(OpenId) -> T,
        precision: Precision,
    ) {
        for (index, step) in self.steps.iter().enumerate().filter(|(_, step)| step.varies) {
            values[index] = self.evaluate(step, values, &opened, precision);
        }
    }

    #[inline]
    fn evaluate<T: Arithmetic>(
        &self,
        Step { formula, operands, .. }: &Step<'_>,
        values: &[Result<T, Fault>],
        opened: &impl Fn(OpenId) -> T,
        precision: Precision,
    ) -> Result<T, Fault> {
        let operand = |place: usize| values[operands[place]].as_ref().map_err(|&fault| fault);
        let mut rest = 1..operands.len();
        match formula {
            Formula::Constant(q) => Ok(q.clone().into()),
            Formula::Opened(id) => Ok(opened(*id)),
            Formula::Count => Ok(T::integer(self.count)),
            Formula::Sum(parts) if parts.is_empty() => Ok(T::integer(0)),
            Formula::Product(parts) if parts.is_empty() => Ok(T::integer(1)),
            Formula::Sum(_) => {
                rest.try_fold(operand(0)?.clone(), |sum, place| sum.add(operand(place)?, precision))
            }
            Formula::Product(_) => rest.try_fold(operand(0)?.clone(), |product, place| {
                product.multiply(operand(place)?, precision)
            }),
            Formula::Larger(_) => operand(0)?.larger(operand(1)?, precision),
            Formula::Reciprocal(_, if_zero) => operand(0)?.reciprocal(if_zero, precision),
            Formula::Power(_, exponent) => operand(0)?.power(*exponent, precision),
            Formula::Sqrt(_) => operand(0)?.sqrt(precision),
            Formula::Abs(_) => operand(0)?.abs(precision),
            Formula::Sign(comparison, _) => operand(0)?.compare(*comparison, precision),
            Formula::Apply(function, _) => operand(0)?.apply(*function, precision),
            Formula::Guarded(_) => operand(0)?.guard(operand(1), precision),
        }
    }

    fn reads(&self) -> impl Iterator<Item = OpenId> {
        self.steps.iter().filter_map(|step| match step.formula {
            Formula::Opened(id) => Some(*id),
            _ => None,
        })
    }

    /// The opened values that it reads, in order.
    pub(super) fn inputs(&self) -> Vec<OpenId> {
        let mut ids: Vec<_> = self.reads().collect();
        ids.sort_unstable();
        ids.dedup();
        ids
    }

    /// Whether an opened value reaches the result by more than one way.
    pub(super) fn repeats_an_input(&self) -> bool {
        let mut used = HashSet::new();
        let mut uses = self.steps.iter().flat_map(|step| &step.operands);
        uses.any(|&operand| self.steps[operand].varies && !used.insert(operand))
            || self.reads().count() > self.inputs().len()
    }

    /// Whether every step is of at most the first degree in the opened values.
    pub(super) fn is_affine(&self) -> bool {
        self.steps.iter().all(|Step { formula, operands, .. }| {
            let varying = operands.iter().filter(|&&operand| self.steps[operand].varies).count();
            matches!(
                (formula, varying),
                (_, 0) | (Formula::Sum(_), _) | (Formula::Product(_) | Formula::Power(_, 1), 1)
            )
        })
    }
}
