//! A node through a round.

use alloc::vec::Vec;

use fmpc_field::PrimeField;

use super::inbox::{Gathered, Inbox};
use crate::node::{Absorbed, Node, NodeKeys};
use crate::plan::RoundPlan;
use crate::{Draw, Elements, Error, NodeId, Step};

/// One node in one round of an epoch.
///
/// A node must never work through a round on two different sets of shares of an earlier one.
#[derive(Debug)]
pub struct NodeDriver<'a, F: PrimeField, D> {
    pub(crate) round: RoundPlan<'a, F>,
    id: NodeId,
    /// For each party, whether the round reads its slots.
    read: Vec<bool>,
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

/// A node's shares of one step, by who may see them.
#[derive(Debug)]
pub enum Shares<M> {
    /// Of the last round: for the collector.
    Opened(M),
    /// Of an earlier round.
    Padded {
        /// For every node, and never for the collector, who may know the pads.
        values: M,
        /// For this node's [checks](super::CheckDriver) alone: all nodes' tags would give away `α`.
        /// Empty without `verify`.
        tags: M,
    },
}

impl<M> Shares<M> {
    /// What the collector gets.
    ///
    /// # Errors
    /// If the shares are not of the last round.
    pub fn opened(self) -> Result<M, Error> {
        match self {
            Self::Opened(shares) => Ok(shares),
            Self::Padded { .. } => Err(Error::Order),
        }
    }

    /// The values and the tags.
    ///
    /// # Errors
    /// If the shares are of the last round.
    pub fn padded(self) -> Result<(M, M), Error> {
        match self {
            Self::Opened(_) => Err(Error::Order),
            Self::Padded { values, tags } => Ok((values, tags)),
        }
    }
}

impl<'a, F: PrimeField, D: Draw<F>> NodeDriver<'a, F, D> {
    /// A node that has seen nothing of `round` yet.
    ///
    /// `once` has an entry for each earlier round: the [joined](super::join) values of its last
    /// step. Those that this round [does not read](RoundPlan::reads_round) may be empty.
    ///
    /// # Errors
    /// If the plan has no such node, or calls for other keys or values.
    pub fn new(
        round: RoundPlan<'a, F>,
        id: NodeId,
        keys: NodeKeys<D>,
        once: Vec<Elements<F>>,
    ) -> Result<Self, Error> {
        let (node, next) =
            (Node::in_round(round, id, keys, once)?, round.plan().layout.steps().next());
        Ok(Self { round, id, read: round.reads_parties(), node, next })
    }

    /// The node's shares of the next step, unless all steps are taken.
    ///
    /// # Errors
    /// As [`Self::work`].
    pub fn advance<I: Inbox<F>>(
        &mut self,
        inbox: &mut I,
    ) -> Result<Option<Shares<Elements<F>>>, I::Error> {
        let Some(step) = self.next else { return Ok(None) };
        Ok(Some(self.include(self.work(step, inbox)?)?))
    }

    /// Works through `step`. [`Step::Once`] can be worked only when every chunk is included.
    ///
    /// # Errors
    /// If the inbox fails, a message does not match the plan, or too few rows are present.
    pub fn work<I: Inbox<F>>(&self, step: Step, inbox: &mut I) -> Result<Worked<F>, I::Error> {
        let gathered = Gathered::new((self.round, self.id, step), &self.read, inbox)?;
        let inputs = gathered.inputs();
        Ok(Worked(match step {
            Step::Rows(chunk) => Outcome::Rows(self.node.work_rows(chunk, &inputs)?),
            Step::Once => Outcome::Once(self.node.work_once(&inputs)?),
        }))
    }

    /// Takes in the next step, and returns the node's shares of the values that it yields.
    ///
    /// # Errors
    /// If it is not the next step.
    pub fn include(&mut self, worked: Worked<F>) -> Result<Shares<Elements<F>>, Error> {
        let step = self.next.ok_or(Error::Order)?;
        let shares = match worked.0 {
            Outcome::Rows(absorbed) => self.node.include(absorbed)?,
            Outcome::Once(shares) if step == Step::Once => shares,
            Outcome::Once(_) => return Err(Error::Order),
        };
        self.next = self.round.plan().layout.next_step(step);
        if self.round.is_last() {
            return Ok(Shares::Opened(shares));
        }
        let (values, tags) = shares.split_at(shares.len() / self.round.plan().copies());
        Ok(Shares::Padded { values: values.into(), tags: tags.into() })
    }
}
