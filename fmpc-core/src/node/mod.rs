//! The node: it multiplies and adds what it received, and talks to no other node.

mod fleet;
mod gates;
mod keys;
mod reads;
mod sums;
mod weighted;
mod wires;

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::fmt;

use fmpc_field::{PrimeField, column};

use self::reads::Earlier;
use self::sums::Sums;
use self::wires::{include_wires, join_columns, once_wires};
use crate::error::expect_len;
use crate::plan::{Combine, Plan, RoundPlan, Source};
use crate::{Chunk, Draw, Elements, Error, NodeId, Purpose, Row, Step, UserId, draws};

pub use fleet::place_device;
pub use keys::NodeKeys;
pub use weighted::draw_weights;

/// One node in one epoch of a [plain](Plan::is_plain) plan. A
/// [`NodeDriver`](crate::driver::NodeDriver) takes any round of any plan.
///
/// [`Self::absorb`] does the work of a chunk and may run for many at a time. [`Self::include`]
/// takes their results in order, and [`Self::finish`] ends the epoch.
pub struct Node<'a, F: PrimeField, D> {
    round: RoundPlan<'a, F>,
    id: NodeId,
    keys: NodeKeys<D>,
    earlier: Earlier<'a, F>,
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

/// The messages of one step.
#[derive(Default)]
pub(crate) struct Inputs<'a, F> {
    pub(crate) present: Option<&'a [bool]>,
    /// For a chunk: the columns of each party that the round reads.
    pub(crate) parties: Vec<Option<&'a [F]>>,
    /// For the last step: the upload of each user that it reads.
    pub(crate) users: BTreeMap<UserId, &'a [F]>,
    pub(crate) weights: &'a [F],
    pub(crate) keys: &'a [u8],
    /// For a chunk: the padded values of each earlier round.
    pub(crate) earlier: Vec<&'a [F]>,
}

impl<'a, F: PrimeField, D: Draw<F>> Node<'a, F, D> {
    /// A node that has seen nothing yet.
    ///
    /// # Errors
    /// If the plan is not plain, has no such node, or calls for other keys.
    pub fn new(plan: &'a Plan<F>, id: NodeId, keys: NodeKeys<D>) -> Result<Self, Error> {
        Self::in_round(plan.plain_round()?, id, keys, Vec::new())
    }

    /// `once` has, for each earlier round, its padded values that occur once.
    pub(crate) fn in_round(
        round: RoundPlan<'a, F>,
        id: NodeId,
        keys: NodeKeys<D>,
        once: Vec<Elements<F>>,
    ) -> Result<Self, Error> {
        keys.expect_for(round.plan(), id)?;
        let shares = Elements::zeros(round.shares_len(Step::Once));
        let (earlier, wires) = (Earlier::new(round, once)?, once_wires(round, |_| Ok(None))?);
        Ok(Self { round, id, keys, earlier, next: Row(0), counted: 0, shares, wires })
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
        let parties = uploads.iter().map(|upload| Some(upload.as_ref())).collect();
        self.work_rows(chunk, &Inputs { present, parties, weights, ..Inputs::default() })
    }

    pub(crate) fn work_rows(
        &self,
        chunk: Chunk,
        inputs: &Inputs<'_, F>,
    ) -> Result<Absorbed<F>, Error> {
        let (round, step, rows) = (self.round, Step::Rows(chunk), chunk.size());
        let (plan, layer) = (round.plan(), round.layer(step));
        if plan.layout.chunk_of(chunk.start()) != Some(chunk) {
            return Err(Error::Shape("the chunk"));
        }
        expect_len(&inputs.parties, plan.parties.len(), "the set of uploads")?;
        for (party, upload) in plan.parties.iter().zip(&inputs.parties) {
            let len = party.rows.slots.len() * rows;
            upload.map_or(Ok(()), |upload| expect_len(upload, len, "an upload"))?;
        }
        let column = |source: &Source| match *source {
            Source::Rows(party, slot) => {
                let upload =
                    inputs.parties[party.index()].ok_or(Error::Shape("the set of uploads"))?;
                Ok(Some(&upload[slot as usize * rows..][..rows]))
            }
            Source::Once(..) => Ok(None),
        };

        let mut sums = Sums::new(round, step, inputs.present)?;
        let mut wires = Vec::new();
        for (index, wire) in layer.wires.iter().enumerate() {
            let columns = wire.sources.iter().filter_map(|source| column(source).transpose());
            let columns = columns.collect::<Result<Vec<_>, Error>>()?;
            match (layer.terms.get(index), wire.combine) {
                (Some(term), Combine::Product) => sums.add(term.open, false, columns)?,
                (Some(term), Combine::Sum) => {
                    columns.iter().try_for_each(|&it| sums.add(term.open, false, [it].into()))?;
                }
                (None, combine) => wires.push(join_columns(combine, &columns, rows)?),
            }
        }
        self.weigh(step, wires, inputs, &mut sums)?;

        let Sums { counted, mut per_row, summed, .. } = sums;
        self.add_zero(step, &mut per_row)?;
        Ok(Absorbed { chunk, counted, per_row, summed, wires: once_wires(round, column)? })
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
        include_wires(&self.round.layer(Step::Once).wires, &mut self.wires, &absorbed.wires);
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
        let users = uploads.iter().map(|(&user, upload)| (user, upload.as_ref())).collect();
        self.work_once(&Inputs { users, weights, ..Inputs::default() })
    }

    /// As [`Self::finish`]. The caller must let only one answer out.
    pub(crate) fn work_once(&self, inputs: &Inputs<'_, F>) -> Result<Elements<F>, Error> {
        let (round, step, uploads) = (self.round, Step::Once, &inputs.users);
        let (plan, layer) = (round.plan(), round.layer(step));
        if self.next.0 != plan.layout.rows.get() {
            return Err(Error::Order);
        }
        if self.counted < plan.min_rows.unwrap_or(plan.layout.rows).get() as usize {
            return Err(Error::TooFewRows);
        }
        for (&user, upload) in uploads {
            expect_len(upload, plan.upload_len(user, Step::Once)?, "an upload")?;
        }
        let mut wires = once_wires(round, |source| match *source {
            Source::Rows(..) => Ok(None),
            Source::Once(user, slot) => {
                let upload = uploads.get(&user).ok_or(Error::Shape("the set of uploads"))?;
                Ok(Some(&upload[slot as usize..][..1]))
            }
        })?;
        include_wires(&layer.wires, &mut wires, &self.wires);

        let mut sums = Sums::new(round, step, None)?;
        for (term, wire) in layer.terms.iter().zip(wires.chunks(1)) {
            sums.add(term.open, false, [wire].into())?;
        }
        self.weigh(step, wires.chunks(1).map(Elements::from).collect(), inputs, &mut sums)?;
        let mut shares = sums.summed;
        column::add(&mut shares, &self.shares)?;
        self.add_zero(step, &mut shares)?;
        if round.is_last() {
            self.keys.add_noise(plan.noise(), &mut shares)?;
        }
        Ok(shares)
    }

    /// All that `weighted` adds up from the wires, which so far hold only their slots.
    fn weigh(
        &self,
        step: Step,
        mut wires: Vec<Elements<F>>,
        inputs: &Inputs<'_, F>,
        sums: &mut Sums<F>,
    ) -> Result<(), Error> {
        let round = self.round;
        self.earlier.join(step, &inputs.earlier, &mut wires)?;
        let given = if round.plan().takes_weights(self.id) { round.weights_len(step) } else { 0 };
        expect_len(inputs.weights, given, "the dealer's material")?;
        let drawn = self.keys.weights.as_ref().map(|source| draws::weights(round, source, step));
        let drawn = drawn.transpose()?;
        let weights = drawn.as_deref().unwrap_or(inputs.weights);
        weighted::add_monomials(round, step, &wires, weights, sums)?;
        gates::add_gates((round, self.id, step), &wires, inputs.keys, sums)
    }

    fn add_zero(&self, step: Step, shares: &mut [F]) -> Result<(), Error> {
        let nodes = self.round.plan().layout.nodes;
        self.keys.add_zero((self.id, nodes), (Purpose::Zero, self.round.id(), step), shares)
    }
}

impl<F: PrimeField, D> fmt::Debug for Node<'_, F, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Node")
            .field("id", &self.id)
            .field("next", &self.next)
            .finish_non_exhaustive()
    }
}
