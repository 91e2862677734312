//! A plan without its field in its type, so that the service is compiled once.

use std::collections::BTreeMap;

use fmpc_core::node::{Node, NodeKeys, place_device};
use fmpc_core::plan::{Blueprint, Plan};
use fmpc_core::{Chunk, Elements, Error, NodeId, PartyId, Seed, Step, UserId};
use fmpc_field::PrimeField;

use crate::plain::Plain;
use crate::stream::{decode, encode};
use crate::{Problem, RowSet};

/// Where a node's computation reads and writes. Every call may block.
pub(crate) trait Work {
    /// The next `len` bytes of the elements of `user`. A fleet's devices are read in order.
    fn upload(&mut self, user: UserId, len: usize) -> Result<Plain, Problem>;
    /// The next `len` bytes of the node's weights.
    fn weights(&mut self, len: usize) -> Result<Plain, Problem>;
    /// Takes the next bytes of the node's share.
    fn share(&mut self, bytes: &[u8]) -> Result<(), Problem>;
}

pub(crate) trait AnyPlan: Send + Sync {
    fn element_len(&self) -> usize;
    fn is_canonical(&self, elements: &[u8]) -> bool;
    fn takes_weights(&self, node: NodeId) -> bool;
    fn shares_len(&self, step: Step) -> usize;
    fn corrections_len(&self, user: UserId, step: Step) -> Result<usize, Error>;
    /// The bytes of all the elements that `user` uploads, and of all its corrections.
    fn message_lens(&self, user: UserId) -> Result<(u64, u64), Error>;
    /// Works out the share of `node` over `rows`, one step at a time.
    fn compute(
        &self,
        node: NodeId,
        keys: NodeKeys<Seed>,
        rows: &RowSet,
        work: &mut dyn Work,
    ) -> Result<(), Problem>;
}

impl<F: PrimeField> AnyPlan for Plan<F> {
    fn element_len(&self) -> usize {
        F::BYTES
    }

    fn is_canonical(&self, elements: &[u8]) -> bool {
        decode::<F>(elements).is_some()
    }

    fn takes_weights(&self, node: NodeId) -> bool {
        Blueprint::takes_weights(self, node)
    }

    fn shares_len(&self, step: Step) -> usize {
        Blueprint::shares_len(self, step)
    }

    fn corrections_len(&self, user: UserId, step: Step) -> Result<usize, Error> {
        Blueprint::corrections_len(self, user, step)
    }

    fn message_lens(&self, user: UserId) -> Result<(u64, u64), Error> {
        self.party(user)?;
        let bytes = |len: usize| (len * F::BYTES) as u64;
        self.layout.steps_of(user).try_fold((0, 0), |(upload, corrections), step| {
            let lens = (self.upload_len(user, step)?, self.corrections_len(user, step)?);
            Ok((upload + bytes(lens.0), corrections + bytes(lens.1)))
        })
    }

    fn compute(
        &self,
        id: NodeId,
        keys: NodeKeys<Seed>,
        rows: &RowSet,
        work: &mut dyn Work,
    ) -> Result<(), Problem> {
        let mut node = Node::new(self, id, keys)?;
        let mut input = Input { plan: self, id, rows, work, once: BTreeMap::new() };
        let whole = rows.count() == self.layout.rows.get();
        for chunk in self.layout.chunks() {
            let uploads = self.each_party().map(|(party, _)| input.columns(party, chunk));
            let uploads = uploads.collect::<Result<Vec<_>, _>>()?;
            let weights = input.weights(Step::Rows(chunk))?;
            let present: Option<Vec<_>> =
                (!whole).then(|| chunk.rows().map(|row| rows.contains(row)).collect());
            let absorbed = node.absorb(chunk, &uploads, &weights, present.as_deref())?;
            input.work.share(&encode(&node.include(absorbed)?)?)?;
        }
        for (party, _) in self.each_party().filter(|(_, party)| !party.fleet) {
            input.keep_once(UserId::Table(party))?;
        }
        let weights = input.weights(Step::Once)?;
        input.work.share(&encode(&node.finish(&input.once, &weights)?)?)
    }
}

/// Turns stored bytes into what a [`Node`] takes.
struct Input<'a, F: PrimeField> {
    plan: &'a Plan<F>,
    id: NodeId,
    rows: &'a RowSet,
    work: &'a mut dyn Work,
    once: BTreeMap<UserId, Elements<F>>,
}

impl<F: PrimeField> Input<'_, F> {
    fn upload(&mut self, user: UserId, step: Step) -> Result<Elements<F>, Problem> {
        let bytes = self.work.upload(user, self.plan.upload_len(user, step)? * F::BYTES)?;
        decode(&bytes).ok_or(Problem::Malformed)
    }

    fn keep_once(&mut self, user: UserId) -> Result<(), Problem> {
        if self.plan.upload_len(user, Step::Once)? > 0 {
            let elements = self.upload(user, Step::Once)?;
            self.once.insert(user, elements);
        }
        Ok(())
    }

    fn columns(&mut self, id: PartyId, chunk: Chunk) -> Result<Elements<F>, Problem> {
        let (party, rows) = (&self.plan.parties[id.index()], self.rows);
        if !party.fleet {
            return self.upload(UserId::Table(id), Step::Rows(chunk));
        }
        let mut columns = Elements::zeros(party.rows.slots.len() * chunk.size());
        for row in chunk.rows().filter(|&row| rows.contains(row)) {
            let device = UserId::Device(id, row);
            place_device(&mut columns, chunk, row, &self.upload(device, Step::Rows(chunk))?)?;
            self.keep_once(device)?;
        }
        Ok(columns)
    }

    fn weights(&mut self, step: Step) -> Result<Elements<F>, Problem> {
        let len = if self.plan.takes_weights(self.id) { self.plan.weights_len(step) } else { 0 };
        decode(&self.work.weights(len * F::BYTES)?).ok_or(Problem::Malformed)
    }
}
