//! The node: it multiplies and adds what it received, and talks to no other node.

mod fleet;
mod sums;
mod weighted;

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::fmt;

use fmpc_field::{PrimeField, column};

use self::sums::Sums;
use self::weighted::Weigher;
use crate::error::expect_len;
use crate::plan::{Combine, Plan, Source};
use crate::{Chunk, Domain, Draw, Elements, Error, NodeId, Purpose, Row, Step, Stream, UserId};

pub use fleet::place_device;
pub use weighted::draw_weights;

/// A node's secrets for one epoch.
#[derive(Debug)]
pub struct NodeKeys<D> {
    /// From the dealer, for a node that draws its shares of the weights.
    pub weights: Option<D>,
    /// One in common with each other node, in the order of their ids, for the sharing of zero.
    /// They must be bound to the set of rows as well as to the epoch.
    pub peers: Vec<D>,
}

/// One node in one epoch.
///
/// [`Self::absorb`] does the work of a chunk and may run for many at a time. [`Self::include`]
/// takes their results in order, and [`Self::finish`] ends the epoch.
pub struct Node<'a, F: PrimeField, D> {
    plan: &'a Plan<F>,
    id: NodeId,
    keys: NodeKeys<D>,
    next: Row,
    counted: usize,
    /// The shares of the values that are opened once, so far.
    shares: Elements<F>,
    /// The wires of the once layer, so far.
    wires: Elements<F>,
}

/// What a node made of one chunk.
#[derive(Debug)]
#[must_use = "include it in the node"]
pub struct Absorbed<F: PrimeField> {
    chunk: Chunk,
    counted: usize,
    per_row: Elements<F>,
    summed: Elements<F>,
    wires: Elements<F>,
}

impl<'a, F: PrimeField, D: Draw<F>> Node<'a, F, D> {
    /// A node that has seen nothing yet.
    ///
    /// # Errors
    /// If the plan has no such node, or calls for other keys.
    pub fn new(plan: &'a Plan<F>, id: NodeId, keys: NodeKeys<D>) -> Result<Self, Error> {
        let layout = plan.layout;
        if id > layout.nodes.last() || keys.weights.is_some() != plan.draws_weights(id) {
            return Err(Error::Shape("the node"));
        }
        expect_len(&keys.peers, layout.nodes.get() - 1, "the set of peer keys")?;
        let shares = Elements::zeros(plan.shares_len(Step::Once));
        let wires = once_wires(plan, |_| Ok(None))?;
        Ok(Self { plan, id, keys, next: Row(0), counted: 0, shares, wires })
    }

    /// Works through one chunk.
    ///
    /// `uploads` has an entry for each party: a column for each of its slots (for a fleet, see
    /// [`place_device`]). `weights` is empty unless the node
    /// [takes weights](crate::plan::Blueprint::takes_weights). Under `min_rows`, `present` says
    /// which rows count; the columns may hold anything for the others.
    ///
    /// # Errors
    /// If a length does not match the plan, or rows are absent that it cannot do without.
    pub fn absorb(
        &self,
        chunk: Chunk,
        uploads: &[impl AsRef<[F]>],
        weights: &[F],
        present: Option<&[bool]>,
    ) -> Result<Absorbed<F>, Error> {
        let (plan, step, rows) = (self.plan, Step::Rows(chunk), chunk.size());
        if plan.layout.chunk_of(chunk.start()) != Some(chunk) {
            return Err(Error::Shape("the chunk"));
        }
        expect_len(uploads, plan.parties.len(), "the set of uploads")?;
        for (party, upload) in plan.parties.iter().zip(uploads) {
            expect_len(upload.as_ref(), party.rows.slots.len() * rows, "an upload")?;
        }
        let column = |source: &Source| match *source {
            Source::Rows(party, slot) => {
                Some(&uploads[party.index()].as_ref()[slot as usize * rows..][..rows])
            }
            Source::Once(..) => None,
        };

        let mut sums = Sums::new(plan, step, present)?;
        let mut wires = Vec::new();
        for (index, wire) in plan.rows.wires.iter().enumerate() {
            let mut columns = wire.sources.iter().filter_map(column);
            match (plan.rows.terms.get(index), wire.combine) {
                (Some(term), Combine::Product) => sums.add(term.open, false, columns.collect())?,
                (Some(term), Combine::Sum) => {
                    columns.try_for_each(|summand| sums.add(term.open, false, [summand].into()))?;
                }
                (None, combine) => {
                    let mut joined = Elements::from(columns.next().unwrap_or_default());
                    columns.try_for_each(|next| combine.include_column(&mut joined, next))?;
                    wires.push(joined);
                }
            }
        }
        self.weigher().add_monomials(step, &wires, weights, &mut sums)?;

        let Sums { counted, mut per_row, summed, .. } = sums;
        self.add_zero(step, &mut per_row)?;
        let wires = once_wires(plan, |source| Ok(column(source)))?;
        Ok(Absorbed { chunk, counted, per_row, summed, wires })
    }

    /// Takes in the next chunk, and returns the node's shares of the values that its rows open.
    ///
    /// # Errors
    /// If it is not the next chunk.
    pub fn include(&mut self, absorbed: Absorbed<F>) -> Result<Elements<F>, Error> {
        if absorbed.chunk.start() != self.next {
            return Err(Error::Order);
        }
        column::add(&mut self.shares, &absorbed.summed)?;
        include_wires(self.plan, &mut self.wires, &absorbed.wires);
        self.next = absorbed.chunk.end();
        self.counted += absorbed.counted;
        Ok(absorbed.per_row)
    }

    /// Takes the last step, and returns the node's shares of the values that are opened once.
    /// `uploads` needs an entry for each user that has slots in this step.
    ///
    /// # Errors
    /// If a chunk is missing, too few rows were present, or a length does not match the plan.
    pub fn finish(
        self,
        uploads: &BTreeMap<UserId, impl AsRef<[F]>>,
        weights: &[F],
    ) -> Result<Elements<F>, Error> {
        let uploads = uploads.iter().map(|(&user, upload)| (user, upload.as_ref()));
        self.last_shares(&uploads.collect(), weights)
    }

    /// As [`Self::finish`]. The caller must let only one answer out.
    pub(crate) fn last_shares(
        &self,
        uploads: &BTreeMap<UserId, &[F]>,
        weights: &[F],
    ) -> Result<Elements<F>, Error> {
        let plan = self.plan;
        if self.next.0 != plan.layout.rows.get() {
            return Err(Error::Order);
        }
        if self.counted < plan.min_rows.unwrap_or(plan.layout.rows).get() as usize {
            return Err(Error::TooFewRows);
        }
        for (&user, upload) in uploads {
            expect_len(upload, plan.upload_len(user, Step::Once)?, "an upload")?;
        }
        let mut wires = once_wires(plan, |source| match *source {
            Source::Rows(..) => Ok(None),
            Source::Once(user, slot) => {
                let upload = uploads.get(&user).ok_or(Error::Shape("the set of uploads"))?;
                Ok(Some(&upload[slot as usize..][..1]))
            }
        })?;
        include_wires(plan, &mut wires, &self.wires);

        let wires: Vec<&[F]> = wires.chunks(1).collect();
        let mut sums = Sums::new(plan, Step::Once, None)?;
        for (term, &wire) in plan.once.terms.iter().zip(&wires) {
            sums.add(term.open, false, [wire].into())?;
        }
        self.weigher().add_monomials(Step::Once, &wires, weights, &mut sums)?;
        let mut shares = sums.summed;
        column::add(&mut shares, &self.shares)?;
        self.add_zero(Step::Once, &mut shares)?;
        Ok(shares)
    }

    fn weigher(&self) -> Weigher<'_, F, D> {
        Weigher { plan: self.plan, id: self.id, source: self.keys.weights.as_ref() }
    }

    /// A dealer who is also the collector could solve a bare share for the inputs. So each pair
    /// of nodes draws one element for each share: the lower adds it, the higher takes it away.
    fn add_zero(&self, step: Step, shares: &mut [F]) -> Result<(), Error> {
        let mut drawn = Elements::zeros(step.size());
        for (index, share) in shares.chunks_mut(step.size()).enumerate() {
            let stream = Stream::new(Purpose::Zero, step, index)?;
            for (peer, source) in self.keys.peers.iter().enumerate() {
                source.fill(stream, Domain::Any, step.position(), &mut drawn)?;
                if peer < self.id.index() {
                    column::sub(share, &drawn)?;
                } else {
                    column::add(share, &drawn)?;
                }
            }
        }
        Ok(())
    }
}

/// Joins a further value to each wire of the once layer.
fn include_wires<F: PrimeField>(plan: &Plan<F>, wires: &mut [F], values: &[F]) {
    for (wire, (total, &value)) in plan.once.wires.iter().zip(wires.iter_mut().zip(values)) {
        wire.combine.include(total, value);
    }
}

/// Each wire of the once layer, joined over those of its sources that `column` has.
fn once_wires<'a, F: PrimeField>(
    plan: &Plan<F>,
    column: impl Fn(&Source) -> Result<Option<&'a [F]>, Error>,
) -> Result<Elements<F>, Error> {
    let mut values = Elements::zeros(plan.once.wires.len());
    for (wire, value) in plan.once.wires.iter().zip(values.iter_mut()) {
        *value = wire.combine.identity();
        for source in &wire.sources {
            if let Some(column) = column(source)? {
                wire.combine.include(value, wire.combine.reduce(column));
            }
        }
    }
    Ok(values)
}

impl<F: PrimeField, D> fmt::Debug for Node<'_, F, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Node")
            .field("id", &self.id)
            .field("next", &self.next)
            .finish_non_exhaustive()
    }
}
