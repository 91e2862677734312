//! A user's step in one call, where there is a heap.

use alloc::vec;

use fmpc_field::PrimeField;

use super::{Mask, Subtotals, Totals, signs};
use crate::{Draw, Elements, Error, NodeId, Step, UserId, WipedBytes};

/// What a user sends in one step.
#[derive(Debug)]
pub struct Upload<F: PrimeField> {
    user: UserId,
    step: Step,
    pub(crate) parts: Elements<F>,
    pub(crate) part_len: usize,
    /// Where the parts are signs, the bits that each travels as.
    pub(crate) bits: Option<WipedBytes>,
}

impl<F: PrimeField> Upload<F> {
    /// Who made it.
    pub fn user(&self) -> UserId {
        self.user
    }

    /// The step that it is for.
    pub fn step(&self) -> Step {
        self.step
    }

    /// The part for `node`: a column for each slot. A node that the plan lacks gets nothing.
    pub fn for_node(&self, node: NodeId) -> &[F] {
        let start = node.index() * self.part_len;
        self.parts.get(start..start + self.part_len).unwrap_or_default()
    }
}

impl<D> Mask<'_, D> {
    /// Computes and masks this step's slots. `inputs` are the step's rows, a column for each
    /// input: none in a table's last step, and in a device's last step its row again.
    ///
    /// # Errors
    /// If an input is out of range, a length does not match the plan, or `totals` are not this
    /// user's or still lack rows.
    pub fn upload<F>(
        self,
        totals: &Totals<'_, F>,
        inputs: &[i128],
        corrections: &[F],
    ) -> Result<(Upload<F>, Subtotals<F>), Error>
    where
        F: PrimeField,
        D: Draw<F>,
    {
        if (totals.user, totals.plan.layout) != (self.user(), self.layout) {
            return Err(Error::Shape("the user"));
        }
        let (step, rows) = (self.step(), self.step().size());
        let stage = totals.plan.stage(self.user(), step)?;
        let mut registers = vec![F::ZERO; stage.ops.len() * rows];
        let values = stage.evaluate(rows, inputs, totals.ready_for(step)?, &mut registers)?;
        let part_len = stage.slots.len() * rows;
        let mut parts = Elements::zeros(part_len * self.layout.nodes.get());
        let mut bits = None;
        if totals.plan.sends_bits(self.user().party()) && part_len > 0 {
            let bits = bits.insert(WipedBytes::zeros(part_len.div_ceil(8)));
            self.apply_bits(stage.bounds, inputs, bits)?;
            parts.chunks_mut(part_len).for_each(|part| signs(bits, part));
        } else {
            self.apply(&values, corrections, &mut parts)?;
        }
        Ok((Upload { user: totals.user, step, parts, part_len, bits }, totals.fold(step, &values)?))
    }
}
