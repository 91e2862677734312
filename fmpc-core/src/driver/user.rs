//! A table or a device through an epoch.

use fmpc_field::PrimeField;

use crate::plan::Plan;
use crate::user::{Mask, Masks, Subtotals, Totals, Upload};
use crate::{Chunk, Draw, Error, Step, UserId};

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

    /// Whether every chunk must go through [`Self::scan`] (once more) before the first step.
    pub fn wants_pass(&self) -> bool {
        self.totals.wants_pass()
    }

    /// Takes the next chunk of a pass ahead of masking.
    ///
    /// # Errors
    /// If no pass is wanted, it is not the next chunk, or the inputs do not match the plan.
    pub fn scan(&mut self, chunk: Chunk, inputs: &[i128]) -> Result<(), Error> {
        self.totals.include(&self.totals.scan(chunk, inputs)?)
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
