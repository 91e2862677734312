//! The masks on a wire, as seen by someone who holds the users' sources.

use fmpc_core::node::place_device;
use fmpc_core::plan::{Combine, PaddedId, Plan, RoundPlan, Source, Wire};
use fmpc_core::user::{draw_bit_mask, draw_mask, signs};
use fmpc_core::{Chunk, Draw, Elements, Error, NodeId, PartyId, Step, UserId, WipedBytes};
use fmpc_field::{PrimeField, column};

/// Draws users' masks and joins them as a node joins their slots.
pub(crate) struct Pads<'a, F, S> {
    pub(crate) plan: &'a Plan<F>,
    /// Gives the source of each user's masks.
    pub(crate) source_of: S,
}

impl<F: PrimeField, D: Draw<F>, S: Fn(UserId) -> Result<D, Error>> Pads<'_, F, S> {
    /// The total of the masks for `node` on `wire`, in each row of `step`. With `skip_anchor`,
    /// that of all but the anchor.
    pub(crate) fn wire(
        &self,
        wire: &Wire,
        step: Step,
        node: NodeId,
        skip_anchor: bool,
    ) -> Result<Elements<F>, Error> {
        let combine = wire.combine;
        let mut total = Elements::filled(combine.identity(), step.size());
        for &source in &wire.sources {
            let masks = |step| self.slot(source, step, node, skip_anchor);
            if let (Source::Rows(..), Step::Once) = (source, step) {
                for chunk in self.plan.layout.chunks() {
                    combine.include(&mut total[0], combine.reduce(&masks(Step::Rows(chunk))?));
                }
            } else {
                combine.include_column(&mut total, &masks(step)?)?;
            }
        }
        Ok(total)
    }

    /// As [`Self::wire`], for one slot.
    fn slot(
        &self,
        source: Source,
        step: Step,
        node: NodeId,
        skip_anchor: bool,
    ) -> Result<Elements<F>, Error> {
        let masking = self.plan.slot(source)?.masking;
        let draw = |user, slot: u32, out: &mut [F]| {
            let step = step.of(user).ok_or(Error::Shape("the device's row"))?;
            if skip_anchor && masking.anchors(step) > 0 {
                out.fill(F::ONE);
                return Ok(());
            }
            draw_mask(&(self.source_of)(user)?, step, slot as usize, masking, node, out)
        };
        let mut masks = Elements::zeros(step.size());
        match (source, step) {
            (Source::Rows(id, slot), Step::Rows(chunk)) if self.plan.parties[id.index()].fleet => {
                for (row, mask) in chunk.rows().zip(masks.chunks_mut(1)) {
                    draw(UserId::Device(id, row), slot, mask)?;
                }
            }
            (Source::Rows(id, slot), _) => draw(UserId::Table(id), slot, &mut masks)?,
            (Source::Once(user, slot), _) => draw(user, slot, &mut masks)?,
        }
        Ok(masks)
    }

    /// What weights are made of: `R` for each wire of summands, and `1/U` for each of factors.
    pub(crate) fn for_weights(&self, step: Step) -> Result<Vec<Elements<F>>, Error> {
        self.in_round(self.plan.plain_round()?, step, |_| Err(Error::Order))
    }

    /// As [`Self::for_weights`], where `pad_of` gives the pads of the values that wires read.
    pub(crate) fn in_round(
        &self,
        round: RoundPlan<'_, F>,
        step: Step,
        pad_of: impl Fn(PaddedId) -> Result<Elements<F>, Error>,
    ) -> Result<Vec<Elements<F>>, Error> {
        let wires = &round.layer(step).wires;
        let mut signs: Vec<_> = self.plan.parties.iter().map(|_| None).collect();
        let pads = wires.iter().map(|wire| self.weighted_wire(wire, step, &mut signs));
        let mut pads = pads.collect::<Result<Vec<_>, _>>()?;
        for read in round.reads(step) {
            read.join(&mut pads[read.wire.index()], &pad_of(read.value)?)?;
        }
        for (wire, pad) in wires.iter().zip(&mut pads) {
            if wire.combine == Combine::Product {
                invert(pad)?;
            }
        }
        Ok(pads)
    }

    /// As [`Self::wire`], where a slot may be the sign of a bit. `known` keeps each fleet's masks
    /// of those, since a device draws all of them at once.
    fn weighted_wire(
        &self,
        wire: &Wire,
        step: Step,
        known: &mut [Option<Elements<F>>],
    ) -> Result<Elements<F>, Error> {
        let sign = |source: &Source| match (*source, step) {
            (Source::Rows(fleet, slot), Step::Rows(chunk)) if self.plan.sends_bits(fleet) => {
                Some((fleet, slot, chunk))
            }
            _ => None,
        };
        let sources =
            wire.sources.iter().filter(|source| sign(source).is_none()).copied().collect();
        let mut total = self.wire(&Wire { sources, ..*wire }, step, NodeId(0), false)?;
        for (fleet, slot, chunk) in wire.sources.iter().filter_map(sign) {
            let masks = match &mut known[fleet.index()] {
                Some(masks) => masks,
                unknown => unknown.insert(self.signs(fleet, chunk)?),
            };
            column::mul(&mut total, &masks[slot as usize * chunk.size()..][..chunk.size()])?;
        }
        Ok(total)
    }

    /// The mask of each bit of a fleet, as a column of signs.
    fn signs(&self, fleet: PartyId, chunk: Chunk) -> Result<Elements<F>, Error> {
        let count = self.plan.parties[fleet.index()].rows.slots.len();
        let (mut bits, mut own) = (WipedBytes::zeros(count.div_ceil(8)), Elements::zeros(count));
        let mut columns = Elements::zeros(count * chunk.size());
        for row in chunk.rows() {
            let source = (self.source_of)(UserId::Device(fleet, row))?;
            draw_bit_mask(&source, Step::Rows(chunk), count, &mut bits)?;
            signs(&bits, &mut own);
            place_device(&mut columns, chunk, row, &own)?;
        }
        Ok(columns)
    }
}

/// Inverts a column of masks, which are never zero.
pub(crate) fn invert<F: PrimeField>(masks: &mut [F]) -> Result<(), Error> {
    let mut scratch = Elements::zeros(masks.len());
    if column::invert(masks, &mut scratch)?.into() {
        Ok(())
    } else {
        Err(Error::Plan("a factor's mask is zero"))
    }
}

/// Square and multiply, a column at a time. The exponent is public.
pub(crate) fn multiply_by_power<F: PrimeField>(
    product: &mut [F],
    base: &[F],
    exponent: u32,
) -> Result<(), Error> {
    if exponent % 2 == 1 {
        column::mul(product, base)?;
    }
    if exponent < 2 {
        return Ok(());
    }
    let mut square = Elements::from(base);
    column::mul(&mut square, base)?;
    multiply_by_power(product, &square, exponent / 2)
}
