//! The values that a table folds its own rows into.

use alloc::collections::BTreeMap;
use alloc::vec;
use alloc::vec::Vec;

use fmpc_field::PrimeField;

use super::Values;
use super::tally::Tally;
use crate::plan::{Fold, Op, Party, Plan, Reduction, Stage};
use crate::{Chunk, Elements, Error, Row, Step, UserId};

/// The bytes of registers that stay in a processor's cache beside the rows.
const CACHE: usize = 128 << 10;

/// A user's running totals. They know how far they have come, so none is used half-made.
#[derive(Debug)]
pub struct Totals<'a, F: PrimeField> {
    pub(crate) plan: &'a Plan<F>,
    pub(crate) user: UserId,
    party: &'a Party<F>,
    values: Elements<F>,
    pass: usize,
    next: Row,
    /// The folds of this pass that read no tally, by their places.
    direct: Vec<usize>,
    /// The other folds get their values from these when the pass ends.
    tallies: Vec<Tally<F>>,
    /// Room for [`Self::scan_next`], which is wiped when the pass ends.
    registers: Elements<F>,
}

/// What one chunk adds to the [`Totals`].
#[derive(Debug)]
#[must_use = "include it in the totals"]
pub struct Subtotals<F: PrimeField> {
    pass: usize,
    step: Step,
    /// One for each direct fold, and then the column and the keys of each tally.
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

    /// What a direct fold makes of the rows from `first` on.
    fn reduce<F: PrimeField>(self, values: &Values<'_, F>, first: Row) -> Result<F, Error> {
        let column = values.column(self.value)?;
        Ok(match self.reduction {
            Reduction::All(combine) => combine.reduce(column),
            Reduction::Pick(Row(row)) => {
                *row.checked_sub(first.0).and_then(|at| column.get(at as usize)).unwrap_or(&F::ZERO)
            }
            _ => column.iter().fold(F::ZERO, |mut total, &value| {
                self.include(&mut total, value);
                total
            }),
        })
    }
}

impl<'a, F: PrimeField> Totals<'a, F> {
    /// The totals of no rows.
    ///
    /// # Errors
    /// If the plan has no such user.
    pub fn new(plan: &'a Plan<F>, user: UserId) -> Result<Self, Error> {
        let party = plan.party(user)?;
        let mut values = Elements::zeros(party.folds.len());
        values.iter_mut().zip(&party.folds).for_each(|(value, fold)| *value = fold.identity());
        Ok(Self::before(0, plan, user, party, values))
    }

    /// The totals at the start of a pass.
    fn before(
        pass: usize,
        plan: &'a Plan<F>,
        user: UserId,
        party: &'a Party<F>,
        values: Elements<F>,
    ) -> Self {
        let (mut direct, mut spans) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
        for (place, fold) in party.folds.iter().enumerate() {
            match fold.reduction {
                _ if fold.pass as usize != pass => {}
                Reduction::Tally { key, from, to } => {
                    spans.entry((fold.value, key)).or_default().push((place, from, to));
                }
                _ => direct.push(place),
            }
        }
        let tallies = spans.into_iter().map(|(columns, folds)| Tally::new(columns, folds));
        let (tallies, registers) = (tallies.collect(), Elements::zeros(0));
        Self { plan, user, party, values, pass, next: Row(0), direct, tallies, registers }
    }

    /// The same totals once more, unless a pass is under way.
    pub(crate) fn duplicate(&self) -> Result<Self, Error> {
        let again =
            || Self::before(self.pass, self.plan, self.user, self.party, (*self.values).into());
        (self.next == Row(0)).then(again).ok_or(Error::Order)
    }

    /// Whether the rows must be read (once more) through [`Self::scan`] before they are masked.
    pub fn wants_pass(&self) -> bool {
        self.pass < self.party.passes.len()
    }

    /// How many rows [`Self::scan_next`] best takes at a time, if a pass is wanted.
    pub(crate) fn pass_rows(&self) -> Option<usize> {
        let ops = self.party.passes.get(self.pass)?;
        Some((CACHE / F::BYTES / ops.len().max(1)).next_power_of_two().clamp(64, 1024))
    }

    /// Whether the steps for the rows compute anything from them.
    pub(crate) fn reads_rows(&self) -> bool {
        self.party.rows.ops.iter().any(|op| matches!(op, Op::Input(_)))
    }

    /// Folds a chunk of a pass ahead of masking.
    ///
    /// # Errors
    /// If no pass is wanted, or the inputs do not match the plan.
    pub fn scan(&self, chunk: Chunk, inputs: &[i128]) -> Result<Subtotals<F>, Error> {
        let stage = self.stage()?;
        let mut registers = vec![F::ZERO; stage.ops.len() * chunk.size()];
        let values = stage.evaluate(chunk.size(), inputs, &self.values, &mut registers)?;
        self.fold(Step::Rows(chunk), &values)
    }

    /// Folds and takes in the next `rows` rows of a pass ahead of masking. The pass goes on,
    /// whatever rows the plan has, until [`Self::end_pass`].
    pub(crate) fn scan_next(&mut self, rows: usize, inputs: &[i128]) -> Result<(), Error> {
        let stage = self.stage()?;
        let end = u32::try_from(rows).ok().and_then(|rows| self.next.0.checked_add(rows));
        let (end, len) = (end.ok_or(Error::Shape("the number of rows"))?, stage.ops.len() * rows);
        if self.registers.len() < len {
            self.registers = Elements::zeros(len);
        }
        let values = stage.evaluate(rows, inputs, &self.values, &mut self.registers[..len])?;
        for &place in &self.direct {
            let fold = self.party.folds[place];
            fold.include(&mut self.values[place], fold.reduce(&values, self.next)?);
        }
        for tally in &mut self.tallies {
            tally.add(values.column(tally.value)?, values.column(tally.key)?);
        }
        // Its drop would wipe the registers after each block, and once is enough.
        core::mem::forget(values);
        self.next = Row(end);
        Ok(())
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
        let parts = subtotals.values.split_at_checked(self.direct.len());
        let (direct, tallied) = parts.ok_or(Error::Shape("the subtotals"))?;
        for (&place, &value) in self.direct.iter().zip(direct) {
            self.party.folds[place].include(&mut self.values[place], value);
        }
        for (tally, both) in self.tallies.iter_mut().zip(tallied.chunks_exact(2 * chunk.size())) {
            let (values, keys) = both.split_at(chunk.size());
            tally.add(values, keys);
        }
        self.next = chunk.end();
        if self.next.0 == self.plan.layout.rows.get() {
            self.end_pass();
        }
        Ok(())
    }

    pub(crate) fn end_pass(&mut self) {
        let mut values = core::mem::take(&mut self.values);
        self.tallies.drain(..).for_each(|tally| tally.finish(&mut values));
        *self = Self::before(self.pass + 1, self.plan, self.user, self.party, values);
    }

    /// The totals, if all that `step` reads are complete.
    pub(super) fn ready_for(&self, step: Step) -> Result<&[F], Error> {
        let needed = self.party.passes.len() + usize::from(step == Step::Once);
        if self.party.fleet || self.pass == needed { Ok(&self.values) } else { Err(Error::Order) }
    }

    pub(super) fn fold(&self, step: Step, values: &Values<'_, F>) -> Result<Subtotals<F>, Error> {
        let Step::Rows(chunk) = step else {
            return Ok(Subtotals { pass: self.pass, step, values: Elements::zeros(0) });
        };
        let mut all = Elements::zeros(self.direct.len() + 2 * self.tallies.len() * chunk.size());
        let (direct, tallied) = all.split_at_mut(self.direct.len());
        for (subtotal, &place) in direct.iter_mut().zip(&self.direct) {
            *subtotal = self.party.folds[place].reduce(values, chunk.start())?;
        }
        let columns = self.tallies.iter().flat_map(|tally| [tally.value, tally.key]);
        for (room, column) in tallied.chunks_mut(chunk.size()).zip(columns) {
            room.copy_from_slice(values.column(column)?);
        }
        Ok(Subtotals { pass: self.pass, step, values: all })
    }

    /// That of the pass ahead of masking which is under way.
    fn stage(&self) -> Result<Stage<'a, F>, Error> {
        let ops = self.party.passes.get(self.pass).ok_or(Error::Order)?;
        Ok(Stage { bounds: &self.party.bounds, ops, slots: &[] })
    }
}
