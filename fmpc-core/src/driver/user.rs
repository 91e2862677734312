//! A table or a device through an epoch.

use fmpc_field::PrimeField;

use crate::plan::Plan;
use crate::user::{Mask, Masks, Subtotals, Totals, Upload};
use crate::{Draw, Error, Step, UserId};

/// One user in one epoch. What [`Masks`] says about a second one from the same key holds here too.
#[derive(Debug)]
pub struct UserDriver<'a, F: PrimeField, D> {
    masks: Masks<D>,
    totals: Totals<'a, F>,
}

/// A user's work on one step, which may run beside that on others.
#[derive(Debug)]
#[must_use = "its mask is spent, whether or not it runs"]
pub struct Task<'a, F: PrimeField, D> {
    mask: Mask<'a, D>,
    totals: &'a Totals<'a, F>,
}

impl<'a, F: PrimeField, D: Draw<F>> UserDriver<'a, F, D> {
    /// A user who draws its masks from `source`.
    ///
    /// # Errors
    /// If the plan has no such user.
    pub fn new(plan: &'a Plan<F>, user: UserId, source: D) -> Result<Self, Error> {
        Ok(Self { masks: Masks::new(plan.layout, user, source), totals: Totals::new(plan, user)? })
    }

    /// This user at its first step, with the passes that it has made behind it. It is for making the same
    /// upload once more, from the same masks and the same rows.
    ///
    /// # Errors
    /// If it is in the middle of a pass.
    pub fn again(&self, source: D) -> Result<Self, Error> {
        let totals = self.totals.duplicate()?;
        Ok(Self { masks: Masks::new(totals.plan.layout, totals.user, source), totals })
    }

    /// If the table's rows must go through [`Self::scan`] (once more) before the first step, how
    /// many it best takes at a time.
    pub fn wants_pass(&self) -> Option<usize> {
        self.totals.pass_rows()
    }

    /// Takes the next `rows` rows of a pass ahead of masking.
    ///
    /// # Errors
    /// If no pass is wanted, or the inputs do not match the plan.
    pub fn scan(&mut self, rows: usize, inputs: &[i128]) -> Result<(), Error> {
        self.totals.scan_next(rows, inputs)
    }

    /// Ends the pass. A table whose rows line up with others has scanned as many as the plan has.
    /// A member of a pool has scanned those that it holds, which may be none.
    ///
    /// # Errors
    /// If no pass is wanted.
    pub fn end_pass(&mut self) -> Result<(), Error> {
        self.wants_pass().map(|_| self.totals.end_pass()).ok_or(Error::Order)
    }

    /// Whether the steps for the rows read an input. If not, any inputs in range will do there.
    pub fn reads_rows(&self) -> bool {
        self.totals.reads_rows()
    }

    /// The step that is masked next, unless all are.
    pub fn next_step(&self) -> Option<Step> {
        self.masks.next_step()
    }

    /// Masks the next step.
    ///
    /// # Errors
    /// As [`Task::run`], or if no step is left.
    pub fn advance(&mut self, inputs: &[i128], corrections: &[F]) -> Result<Upload<F>, Error> {
        let task = self.tasks().next().ok_or(Error::Order)?;
        let (upload, subtotals) = task.run(inputs, corrections)?;
        self.include(&subtotals)?;
        Ok(upload)
    }

    /// The steps that are left. [`Step::Once`] can run only when every chunk is included.
    pub fn tasks(&mut self) -> impl Iterator<Item = Task<'_, F, D>> {
        let totals = &self.totals;
        self.masks.remaining().map(move |mask| Task { mask, totals })
    }

    /// Takes in what the task of the next chunk left.
    ///
    /// # Errors
    /// If it is of another chunk.
    pub fn include(&mut self, subtotals: &Subtotals<F>) -> Result<(), Error> {
        self.totals.include(subtotals)
    }
}

impl<F: PrimeField, D: Draw<F>> Task<'_, F, D> {
    /// Computes and masks the step's slots.
    ///
    /// # Errors
    /// As [`Mask::upload`], which also says what `inputs` are.
    pub fn run(
        self,
        inputs: &[i128],
        corrections: &[F],
    ) -> Result<(Upload<F>, Subtotals<F>), Error> {
        self.mask.upload(self.totals, inputs, corrections)
    }
}
