//! The values that a table folds its own rows into.

use alloc::vec;

use fmpc_field::PrimeField;

use super::Values;
use super::tally::Tallies;
use crate::plan::{Fold, Party, Plan, Reduction, Stage};
use crate::{Chunk, Elements, Error, Row, Step, UserId};

/// A user's running totals. They know how far they have come, so none is used half-made.
#[derive(Debug)]
pub struct Totals<'a, F: PrimeField> {
    pub(super) plan: &'a Plan<F>,
    pub(super) user: UserId,
    party: &'a Party<F>,
    values: Elements<F>,
    pass: usize,
    next: Row,
}

/// What one chunk adds to the [`Totals`].
#[derive(Debug)]
#[must_use = "include it in the totals"]
pub struct Subtotals<F: PrimeField> {
    pass: usize,
    step: Step,
    values: Elements<F>,
}

impl Fold {
    fn identity<F: PrimeField>(self) -> F {
        match self.reduction {
            Reduction::All(combine) => combine.identity(),
            _ => F::ZERO,
        }
    }

    fn include<F: PrimeField>(self, total: &mut F, value: F) {
        match self.reduction {
            Reduction::All(combine) => combine.include(total, value),
            Reduction::Greatest => total.conditional_assign(&value, (*total - value).is_negative()),
            Reduction::Pick(_) | Reduction::Tally { .. } => *total += value,
        }
    }
}

impl<'a, F: PrimeField> Totals<'a, F> {
    /// The totals of no rows.
    ///
    /// # Errors
    /// If the plan has no such user.
    pub fn new(plan: &'a Plan<F>, user: UserId) -> Result<Self, Error> {
        let party = plan.party(user)?;
        Ok(Self { plan, user, party, values: identities(party), pass: 0, next: Row(0) })
    }

    /// Whether the rows must be read (once more) through [`Self::scan`] before they are masked.
    pub fn wants_pass(&self) -> bool {
        self.pass < self.party.passes.len()
    }

    /// Folds a chunk of a pass ahead of masking.
    ///
    /// # Errors
    /// If no pass is wanted, or the inputs do not match the plan.
    pub fn scan(&self, chunk: Chunk, inputs: &[i128]) -> Result<Subtotals<F>, Error> {
        let ops = self.party.passes.get(self.pass).ok_or(Error::Order)?;
        let stage = Stage { bounds: &self.party.bounds, ops, slots: &[] };
        let mut registers = vec![F::ZERO; ops.len() * chunk.size()];
        let values = stage.evaluate(chunk.size(), inputs, &self.values, &mut registers)?;
        self.fold(Step::Rows(chunk), &values)
    }

    /// Takes in the next chunk.
    ///
    /// # Errors
    /// If it is not the next chunk of this pass.
    pub fn include(&mut self, subtotals: &Subtotals<F>) -> Result<(), Error> {
        let (UserId::Table(_), Step::Rows(chunk)) = (self.user, subtotals.step) else {
            return Ok(());
        };
        if (subtotals.pass, chunk.start()) != (self.pass, self.next) {
            return Err(Error::Order);
        }
        let pairs = self.values.iter_mut().zip(subtotals.values.iter());
        for (fold, (total, &value)) in self.party.folds.iter().zip(pairs) {
            fold.include(total, value);
        }
        self.next = chunk.end();
        if self.next.0 == self.plan.layout.rows.get() {
            (self.pass, self.next) = (self.pass + 1, Row(0));
        }
        Ok(())
    }

    /// The totals, if all that `step` reads are complete.
    pub(super) fn ready_for(&self, step: Step) -> Result<&[F], Error> {
        let needed = self.party.passes.len() + usize::from(step == Step::Once);
        if self.party.fleet || self.pass == needed { Ok(&self.values) } else { Err(Error::Order) }
    }

    pub(super) fn fold(&self, step: Step, values: &Values<'_, F>) -> Result<Subtotals<F>, Error> {
        let mut subtotals = identities(self.party);
        if let Step::Rows(chunk) = step {
            let mut tallies = Tallies::default();
            let folds = self.party.folds.iter().zip(subtotals.iter_mut());
            for (fold, subtotal) in folds.filter(|(fold, _)| fold.pass as usize == self.pass) {
                let column = values.column(fold.value)?;
                *subtotal = match fold.reduction {
                    Reduction::All(combine) => combine.reduce(column),
                    Reduction::Pick(row) => chunk.offset(row).map_or(F::ZERO, |at| column[at]),
                    Reduction::Greatest => column.iter().fold(F::ZERO, |mut greatest, &value| {
                        fold.include(&mut greatest, value);
                        greatest
                    }),
                    Reduction::Tally { key, from, to } => {
                        tallies.of(values, fold.value, key)?.between(from, to)
                    }
                };
            }
        }
        Ok(Subtotals { pass: self.pass, step, values: subtotals })
    }
}

fn identities<F: PrimeField>(party: &Party<F>) -> Elements<F> {
    let mut values = Elements::zeros(party.folds.len());
    for (value, fold) in values.iter_mut().zip(&party.folds) {
        *value = fold.identity();
    }
    values
}
