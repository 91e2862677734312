//! The masks on a wire, as seen by someone who holds the users' sources.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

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
            let draw = Drawing { pads: self, source, node, skip_anchor };
            match (source, step) {
                (Source::Rows(party, slot), Step::Rows(chunk)) => {
                    combine.include_column(&mut total, &draw.column(party, slot, chunk)?)?;
                }
                (Source::Rows(party, slot), Step::Once) => {
                    for chunk in self.plan.layout.chunks() {
                        combine.include(
                            &mut total[0],
                            combine.reduce(&draw.column(party, slot, chunk)?),
                        );
                    }
                }
                (Source::Once(user, slot), _) => {
                    let mut mask = Elements::zeros(1);
                    draw.fill(user, slot, Step::Once, &mut mask)?;
                    combine.include_column(&mut total, &mask)?;
                }
            }
        }
        Ok(total)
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
        let mut signs = BTreeMap::new();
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
        known: &mut BTreeMap<PartyId, Elements<F>>,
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
            let masks = match known.entry(fleet) {
                Entry::Occupied(masks) => masks.into_mut(),
                Entry::Vacant(place) => place.insert(self.signs(fleet, chunk)?),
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
            draw_bit_mask(
                &(self.source_of)(UserId::Device(fleet, row))?,
                Step::Rows(chunk),
                count,
                &mut bits,
            )?;
            signs(&bits, &mut own);
            place_device(&mut columns, chunk, row, &own)?;
        }
        Ok(columns)
    }
}

/// The drawing of one slot's masks for one node.
struct Drawing<'a, 'p, F, S> {
    pads: &'a Pads<'p, F, S>,
    source: Source,
    node: NodeId,
    skip_anchor: bool,
}

impl<F: PrimeField, D: Draw<F>, S: Fn(UserId) -> Result<D, Error>> Drawing<'_, '_, F, S> {
    fn column(&self, party: PartyId, slot: u32, chunk: Chunk) -> Result<Elements<F>, Error> {
        let mut column = Elements::zeros(chunk.size());
        if self.pads.plan.parties[party.index()].fleet {
            for (row, mask) in chunk.rows().zip(column.chunks_mut(1)) {
                self.fill(UserId::Device(party, row), slot, Step::Rows(chunk), mask)?;
            }
        } else {
            self.fill(UserId::Table(party), slot, Step::Rows(chunk), &mut column)?;
        }
        Ok(column)
    }

    fn fill(&self, user: UserId, slot: u32, step: Step, out: &mut [F]) -> Result<(), Error> {
        let step = step.of(user).ok_or(Error::Shape("the device's row"))?;
        let masking = self.pads.plan.slot(self.source)?.masking;
        if self.skip_anchor && masking.anchors(step) > 0 {
            out.fill(F::ONE);
            return Ok(());
        }
        draw_mask(&(self.pads.source_of)(user)?, step, slot as usize, masking, self.node, out)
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
