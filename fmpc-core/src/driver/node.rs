//! A node through an epoch.

use alloc::collections::BTreeMap;
use alloc::collections::btree_map::Entry;
use alloc::vec::Vec;

use fmpc_field::PrimeField;

use crate::node::{Absorbed, Node, NodeKeys, place_device};
use crate::plan::{Plan, Source};
use crate::{Chunk, Draw, Elements, Error, NodeId, Step, UserId};

/// What has reached one node. For a chunk it is asked for the uploads, by party and then by
/// row, and then for the weights.
pub trait Inbox<F> {
    /// Elements, owned or borrowed.
    type Message: AsRef<[F]>;
    /// Why a message cannot be had.
    type Error: From<Error>;

    /// For each row of `chunk`, whether the epoch closed over it. `None` stands for all rows.
    fn present(&self, chunk: Chunk) -> Option<Vec<bool>>;

    /// What `user` sent for its part of `step`. An absent device is not asked for.
    ///
    /// # Errors
    /// If it cannot be had.
    fn upload(&mut self, user: UserId, step: Step) -> Result<Self::Message, Self::Error>;

    /// The node's shares of the weights of `step`. A node that draws them does not ask.
    ///
    /// # Errors
    /// If they cannot be had.
    fn weights(&mut self, step: Step) -> Result<Self::Message, Self::Error>;
}

/// One node in one epoch.
#[derive(Debug)]
pub struct NodeDriver<'a, F: PrimeField, D> {
    plan: &'a Plan<F>,
    id: NodeId,
    node: Node<'a, F, D>,
    next: Option<Step>,
}

/// What a node made of one step. Only [`NodeDriver::include`] gets the shares out of it, and only
/// once for a step: two answers under one sharing of zero would give away their difference.
#[derive(Debug)]
#[must_use = "include it in the node"]
pub struct Worked<F: PrimeField>(Outcome<F>);

#[derive(Debug)]
enum Outcome<F: PrimeField> {
    Rows(Absorbed<F>),
    Once(Elements<F>),
}

/// A party's columns for one chunk.
enum Columns<F: PrimeField, M> {
    Table(M),
    Fleet(Elements<F>),
}

impl<'a, F: PrimeField, D: Draw<F>> NodeDriver<'a, F, D> {
    /// A node that has seen nothing yet.
    ///
    /// # Errors
    /// As [`Node::new`].
    pub fn new(plan: &'a Plan<F>, id: NodeId, keys: NodeKeys<D>) -> Result<Self, Error> {
        Ok(Self { plan, id, node: Node::new(plan, id, keys)?, next: plan.layout.steps().next() })
    }

    /// The node's shares of the next step, unless all steps are taken.
    ///
    /// # Errors
    /// As [`Self::work`].
    pub fn advance<I: Inbox<F>>(&mut self, inbox: &mut I) -> Result<Option<Elements<F>>, I::Error> {
        let Some(step) = self.next else { return Ok(None) };
        let worked = self.work(step, inbox)?;
        Ok(Some(self.include(worked)?))
    }

    /// Works through `step`. [`Step::Once`] can be worked only when every chunk is included.
    ///
    /// # Errors
    /// If the inbox fails, a message does not match the plan, or too few rows are present.
    pub fn work<I: Inbox<F>>(&self, step: Step, inbox: &mut I) -> Result<Worked<F>, I::Error> {
        Ok(Worked(match step {
            Step::Rows(chunk) => Outcome::Rows(self.work_rows(chunk, inbox)?),
            Step::Once => Outcome::Once(self.work_once(inbox)?),
        }))
    }

    /// Takes in the next step, and returns the node's shares of the values that it opens.
    ///
    /// # Errors
    /// If it is not the next step.
    pub fn include(&mut self, worked: Worked<F>) -> Result<Elements<F>, Error> {
        let step = self.next.ok_or(Error::Order)?;
        let shares = match worked.0 {
            Outcome::Rows(absorbed) => self.node.include(absorbed)?,
            Outcome::Once(shares) if step == Step::Once => shares,
            Outcome::Once(_) => return Err(Error::Order),
        };
        self.next = self.plan.layout.next_step(step);
        Ok(shares)
    }

    fn work_rows<I: Inbox<F>>(&self, chunk: Chunk, inbox: &mut I) -> Result<Absorbed<F>, I::Error> {
        let (step, present) = (Step::Rows(chunk), inbox.present(chunk));
        let counts = |offset| present.as_ref().is_none_or(|rows| rows.get(offset) == Some(&true));
        let mut parties = Vec::with_capacity(self.plan.parties.len());
        for (id, party) in self.plan.each_party() {
            if !party.fleet {
                parties.push(Columns::Table(inbox.upload(UserId::Table(id), step)?));
                continue;
            }
            let mut columns = Elements::zeros(party.rows.slots.len() * chunk.size());
            for (_, row) in chunk.rows().enumerate().filter(|&(offset, _)| counts(offset)) {
                let upload = inbox.upload(UserId::Device(id, row), step)?;
                place_device(&mut columns, chunk, row, upload.as_ref())?;
            }
            parties.push(Columns::Fleet(columns));
        }
        let uploads = parties.iter().map(|columns| match columns {
            Columns::Table(upload) => upload.as_ref(),
            Columns::Fleet(columns) => columns.as_ref(),
        });
        let (uploads, weights): (Vec<&[F]>, _) = (uploads.collect(), self.weights(step, inbox)?);
        let weights = weights.as_ref().map_or(&[][..], AsRef::as_ref);
        Ok(self.node.absorb(chunk, &uploads, weights, present.as_deref())?)
    }

    fn work_once<I: Inbox<F>>(&self, inbox: &mut I) -> Result<Elements<F>, I::Error> {
        let sources = self.plan.once.wires.iter().flat_map(|wire| &wire.sources);
        let users = sources.filter_map(|source| match *source {
            Source::Once(user, _) => Some(user),
            Source::Rows(..) => None,
        });
        let mut received = BTreeMap::new();
        for user in users {
            if let Entry::Vacant(entry) = received.entry(user) {
                entry.insert(inbox.upload(user, Step::Once)?);
            }
        }
        let uploads = received.iter().map(|(&user, upload)| (user, upload.as_ref())).collect();
        let weights = self.weights(Step::Once, inbox)?;
        Ok(self.node.last_shares(&uploads, weights.as_ref().map_or(&[], AsRef::as_ref))?)
    }

    fn weights<I: Inbox<F>>(
        &self,
        step: Step,
        inbox: &mut I,
    ) -> Result<Option<I::Message>, I::Error> {
        self.plan.takes_weights(self.id).then(|| inbox.weights(step)).transpose()
    }
}
