//! One-time masks.

use core::fmt;

use fmpc_field::{PrimeField, column};
use subtle::Choice;
use zeroize::Zeroize;

use super::values::{Values, overwrite};
use crate::error::expect_len;
use crate::plan::{Bounds, Layout, Masking, bit_count};
use crate::{Domain, Draw, Error, NodeId, Purpose, Scheme, Step, Stream, UserId};

/// A user's masks for one epoch. It hands out the mask of each step once.
///
/// Whoever makes a second `Masks` from the same key and epoch must mask the same inputs with it:
/// two values under one mask give away their ratio or difference.
pub struct Masks<D> {
    source: D,
    layout: Layout,
    user: UserId,
    next: Option<Step>,
}

impl<D> Masks<D> {
    /// The masks that `source` holds for `user`.
    pub fn new(layout: Layout, user: UserId, source: D) -> Self {
        Self { source, layout, user, next: layout.first_step(user) }
    }

    #[cfg(feature = "alloc")]
    pub(crate) fn next_step(&self) -> Option<Step> {
        self.next
    }

    /// The masks that were not taken yet, in order. Several may be in use at a time.
    pub fn remaining(&mut self) -> impl Iterator<Item = Mask<'_, D>> {
        let Self { source, layout, user, next } = self;
        let (source, layout, user) = (&*source, *layout, *user);
        core::iter::from_fn(move || {
            let step = next.take()?;
            *next = layout.step_after(user, step);
            Some(Mask { source, layout, user, step })
        })
    }
}

/// The mask of one step. Using it consumes it, and it cannot be cloned:
///
/// ```compile_fail,E0382
/// # use fmpc_core::{Seed, user::{Mask, Values}};
/// # use fmpc_field::Fp64;
/// fn twice(mask: Mask<'_, Seed>, a: &Values<'_, Fp64>, b: &Values<'_, Fp64>) {
///     mask.apply(a, &[], &mut []);
///     mask.apply(b, &[], &mut []);
/// }
/// ```
pub struct Mask<'a, D> {
    source: &'a D,
    pub(super) layout: Layout,
    user: UserId,
    step: Step,
}

impl<D> Mask<'_, D> {
    /// Whose mask this is.
    pub fn user(&self) -> UserId {
        self.user
    }

    /// The step that it masks.
    pub fn step(&self) -> Step {
        self.step
    }

    /// Masks `values` into `upload`, which has a part for each node in turn, and in each part a
    /// column for each slot. `corrections` are the last bins of the anchors among the slots.
    ///
    /// # Errors
    /// If a length does not match the plan. `upload` is then wiped.
    pub fn apply<F>(
        self,
        values: &Values<'_, F>,
        corrections: &[F],
        upload: &mut [F],
    ) -> Result<(), Error>
    where
        F: PrimeField,
        D: Draw<F>,
    {
        // Half-way through, the buffer holds bare masks and values.
        self.fill(values, corrections, upload).inspect_err(|_| upload.zeroize())
    }

    /// For a device whose ranges are [enforced](crate::plan::Bounds::bits): masks the bits of its
    /// `inputs` into `upload`, from the lowest bit of the first byte. Every node gets the same.
    ///
    /// # Errors
    /// If an input is out of range, this is not a device's row, or `upload` is not just long enough.
    pub fn apply_bits<F>(
        self,
        bounds: &[Bounds],
        inputs: &[i128],
        upload: &mut [u8],
    ) -> Result<(), Error>
    where
        D: Draw<F>,
    {
        expect_len(inputs, bounds.len(), "the input")?;
        let each = || bounds.iter().zip(inputs);
        let held = each().fold(Choice::from(1), |held, (bounds, &it)| held & bounds.hold(&[it]));
        if !bool::from(held) {
            return Err(Error::OutOfRange);
        }
        let (UserId::Device(..), Step::Rows(_)) = (self.user, self.step) else {
            return Err(Error::Order);
        };
        draw_bit_mask(self.source, self.step, bit_count(bounds), upload)?;
        let mut place = 0;
        for (bounds, &input) in each() {
            let mut pattern = bounds.pattern(input);
            for _ in 0..bounds.bits() {
                if let Some(byte) = upload.get_mut(place / 8) {
                    *byte ^= (pattern.to_le_bytes()[0] & 1) << (place % 8);
                }
                (place, pattern) = (place + 1, pattern >> 1);
            }
        }
        Ok(())
    }

    fn fill<F>(
        &self,
        values: &Values<'_, F>,
        mut corrections: &[F],
        upload: &mut [F],
    ) -> Result<(), Error>
    where
        F: PrimeField,
        D: Draw<F>,
    {
        const UPLOAD: Error = Error::Shape("the upload");
        let Layout { scheme, nodes, .. } = self.layout;
        let rows = self.step.size();
        let part = values.slots.len() * rows;
        if values.rows != rows || upload.len() != part * nodes.get() {
            return Err(UPLOAD);
        }
        let (others, last) = upload.split_at_mut_checked(upload.len() - part).ok_or(UPLOAD)?;

        for (index, (slot, last)) in values.slots.iter().zip(last.chunks_mut(rows)).enumerate() {
            let value = values.column(slot.value)?;
            let draw = |node, out: &mut [F]| {
                draw_mask(self.source, self.step, index, slot.masking, node, out)
            };
            let others =
                nodes.ids().zip(others.chunks_mut(rows).skip(index).step_by(values.slots.len()));
            match (scheme, slot.masking) {
                (Scheme::Weighted, masking) => {
                    draw(NodeId(0), last)?;
                    match masking {
                        Masking::Summand => column::add(last, value)?,
                        _ => column::mul(last, value)?,
                    }
                    for (_, copy) in others {
                        overwrite(copy, last);
                    }
                }
                (Scheme::Parseval, Masking::Summand) => {
                    overwrite(last, value);
                    for (node, share) in others {
                        draw(node, share)?;
                        column::sub(last, share)?;
                    }
                }
                (Scheme::Parseval, masking) => {
                    for (node, bins) in others {
                        draw(node, bins)?;
                        column::mul(bins, value)?;
                    }
                    let split = corrections.split_at_checked(masking.anchors(self.step));
                    let (dealt, rest) = split.ok_or(Error::Shape("the dealer's material"))?;
                    corrections = rest;
                    if dealt.len() < rows {
                        draw(nodes.last(), last)?;
                    }
                    overwrite(last, dealt);
                    column::mul(last, value)?;
                }
            }
        }
        expect_len(corrections, 0, "the dealer's material")
    }
}

/// Draws the mask that a user puts on its `slot`th slot for `node`, for the offline phase to
/// normalise. Under `weighted` all nodes get the mask of node 0.
///
/// # Errors
/// If the slot or the step is past the end of the source.
#[doc(hidden)] // For `fmpc-dealer` alone: it gives a mask without spending it.
pub fn draw_mask<F>(
    source: &impl Draw<F>,
    step: Step,
    slot: usize,
    masking: Masking,
    node: NodeId,
    out: &mut [F],
) -> Result<(), Error> {
    // Only a fleet has a first-row anchor, so such a step is one row long.
    let whole_field = masking == Masking::Summand || masking.anchors(step) > 0;
    let domain = if whole_field { Domain::Any } else { Domain::NonZero };
    let stream = Stream::new(Purpose::Mask, step, slot)?.for_node(node);
    source.fill(stream, domain, step.position(), out)
}

/// Draws the pad that a device puts on its `count` bits.
///
/// # Errors
/// If `out` is not just long enough, or the source has no bits.
#[doc(hidden)] // For `fmpc-dealer` alone, as `draw_mask` is.
pub fn draw_bit_mask<F>(
    source: &impl Draw<F>,
    step: Step,
    count: usize,
    out: &mut [u8],
) -> Result<(), Error> {
    source.bits(Stream::new(Purpose::Bits, step, 0)?, 0, count, out)
}

/// Each bit as a factor: 1 for a zero and −1 for a one. Bits past the last factor are ignored.
#[doc(hidden)] // For FMPC's own crates.
pub fn signs<F: PrimeField>(bits: &[u8], out: &mut [F]) {
    for (&byte, out) in bits.iter().zip(out.chunks_mut(8)) {
        for (place, sign) in out.iter_mut().enumerate() {
            *sign = F::conditional_select(&F::ONE, &-F::ONE, Choice::from(byte >> place & 1));
        }
    }
}

impl<D> fmt::Debug for Masks<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Masks").field("user", &self.user).finish_non_exhaustive()
    }
}

impl<D> fmt::Debug for Mask<'_, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut mask = f.debug_struct("Mask");
        mask.field("user", &self.user).field("step", &self.step).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use fmpc_field::{Field, Fp64};

    use super::*;
    use crate::plan::{Op, Register, Slot, Stage};
    use crate::{Epoch, NodeCount, PartyId, RowCount, Seed};

    fn masks(rows: u32) -> Masks<Seed> {
        let layout = Layout {
            scheme: Scheme::Parseval,
            nodes: NodeCount::MIN,
            rows: RowCount::new(rows).unwrap(),
            chunk_rows: RowCount::ONE,
        };
        Masks::new(layout, UserId::Table(PartyId(0)), Seed::new([1; 32], Epoch::FIRST))
    }

    #[test]
    fn no_mask_is_handed_out_twice() {
        let mut masks = masks(3);
        let mut steps: Vec<_> = masks.remaining().take(2).map(|mask| mask.step()).collect();
        steps.extend(masks.remaining().map(|mask| mask.step()));
        assert!(masks.layout.steps().eq(steps));
        assert_eq!(masks.remaining().count(), 0);
    }

    #[test]
    fn a_refusal_leaves_no_secret_in_the_buffer() {
        let slots = [Slot { value: Register(0), masking: Masking::Anchor }];
        let stage = Stage { bounds: &[], ops: &[Op::Constant(Fp64::ONE)], slots: &slots };
        let mut registers = [Fp64::ZERO];
        let values = stage.evaluate(1, &[], &[], &mut registers).unwrap();
        for corrections in [&[][..], &[Fp64::ONE; 2]] {
            let mut upload = [Fp64::ZERO; 2];
            let result =
                masks(1).remaining().next().unwrap().apply(&values, corrections, &mut upload);
            assert_eq!(result, Err(Error::Shape("the dealer's material")));
            assert_eq!(upload, [Fp64::ZERO; 2]);
        }
    }
}
