//! The offline phase over any field, with bytes on the far side, as [`fmpc_core::any`] has the rest.
//!
//! Plans enter by [`fp64`], [`fp128`] and [`fp256`], which are neither generic nor inlined. So the
//! roles' arithmetic is compiled in this crate, for speed, and a caller that only carries
//! bytes can be compiled for size.

use std::any::Any;
use std::sync::Arc;

use fmpc_core::any::{AnyPlan, MaskSource};
use fmpc_core::plan::Plan;
use fmpc_core::wire::Role;
use fmpc_core::{Epoch, Error, NodeId, RoundId, Seed, Step, UserId, WipedBytes};
use fmpc_field::{Fp64, Fp128, Fp256, PrimeField};
use getrandom::SysRng;

use crate::dealerless::{self, DealId, Message, Participant, Participants, Peer, Progress, Status};
use crate::{Dealer, Keys, RootSeed};

/// The source of pads that a dealer or a node has in common with each user.
pub type Pads<'a> = Box<dyn Fn(UserId) -> Result<Seed, Error> + Send + Sync + 'a>;

/// A dealer's keys.
#[allow(missing_debug_implementations)]
pub struct DealerKeys<'a> {
    /// The keys of the nodes and the collector come from it, and are sent to them.
    pub root: &'a RootSeed,
    /// Users agree on theirs with the dealer.
    pub pads: Pads<'a>,
}

impl<F: PrimeField> Keys<F> for DealerKeys<'_> {
    type Source = Seed;

    fn user(&self, user: UserId) -> Result<Seed, Error> {
        (self.pads)(user)
    }

    fn node(&self, node: NodeId) -> Result<Seed, Error> {
        self.root.node_seed(node)
    }

    fn tags(&self) -> Result<Seed, Error> {
        self.root.tag_seed()
    }

    fn pads(&self) -> Result<Seed, Error> {
        Keys::<F>::pads(self.root)
    }

    fn comparisons(&self) -> Result<Seed, Error> {
        Keys::<F>::comparisons(self.root)
    }
}

/// Who stands in for the dealer, and with which pads: as [`Participant::node`] or [`Participant::user`].
#[allow(missing_docs, missing_debug_implementations)]
pub enum Secrets<'a> {
    Node(NodeId, Pads<'a>),
    User(UserId, MaskSource),
}

/// A [`Dealer`]: it gives the material of a step, as [`Dealt::encode`](crate::Dealt::encode) does.
pub type AnyDealer<'a> =
    Box<dyn Fn(RoundId, Step) -> Result<Vec<(Role, WipedBytes)>, Error> + Send + Sync + 'a>;

/// A plan over any field, with its offline phase.
#[allow(clippy::missing_errors_doc)]
pub trait Engine: AnyPlan + Any {
    /// As [`Dealer::new`].
    fn dealer<'a>(&'a self, keys: &'a DealerKeys<'a>) -> Result<AnyDealer<'a>, Error>;
    /// As [`Participants::new`].
    fn participants(&self) -> Result<Participants, dealerless::Error>;
    /// One of them, with randomness from the operating system.
    fn participant<'a>(
        &'a self,
        epoch: Epoch,
        secrets: Secrets<'a>,
    ) -> Result<Box<dyn AnyParticipant + 'a>, dealerless::Error>;
}

impl<F: PrimeField> Engine for Plan<F> {
    fn dealer<'a>(&'a self, keys: &'a DealerKeys<'a>) -> Result<AnyDealer<'a>, Error> {
        let dealer = Dealer::new(self, keys)?;
        Ok(Box::new(move |round, step| Ok(dealer.deal_out(round, step)?.encode())))
    }

    fn participants(&self) -> Result<Participants, dealerless::Error> {
        Participants::new(self)
    }

    fn participant<'a>(
        &'a self,
        epoch: Epoch,
        secrets: Secrets<'a>,
    ) -> Result<Box<dyn AnyParticipant + 'a>, dealerless::Error> {
        Ok(Box::new(match secrets {
            Secrets::Node(node, pads) => Participant::node(self, epoch, node, pads, &mut SysRng),
            Secrets::User(user, masks) => Participant::user(self, epoch, user, masks, &mut SysRng),
        }?))
    }
}

/// A [`Participant`], whose methods these are.
#[allow(missing_docs, clippy::missing_errors_doc)]
pub trait AnyParticipant: Send {
    fn advance(&mut self) -> Result<Turn, dealerless::Error>;
    fn next_message(&mut self) -> Option<Message>;
    fn receive(&mut self, from: Peer, bytes: &[u8]) -> Result<(), dealerless::Error>;
    fn progress(&self) -> Progress;
}

/// A [`Status`], whose variants these are, with its material encoded.
#[derive(Debug)]
#[allow(missing_docs)]
pub enum Turn {
    Working,
    Waiting,
    Made(Step, WipedBytes),
    Done(DealId),
}

impl<F: PrimeField> AnyParticipant for Participant<'_, F> {
    fn advance(&mut self) -> Result<Turn, dealerless::Error> {
        Ok(match self.advance()? {
            Status::Working => Turn::Working,
            Status::Waiting => Turn::Waiting,
            Status::Made(step, material) => Turn::Made(step, WipedBytes::encode(&material)),
            Status::Done(deal) => Turn::Done(deal),
        })
    }

    fn next_message(&mut self) -> Option<Message> {
        self.next_message()
    }

    fn receive(&mut self, from: Peer, bytes: &[u8]) -> Result<(), dealerless::Error> {
        self.receive(from, bytes)
    }

    fn progress(&self) -> Progress {
        self.progress()
    }
}

/// A plan over [`Fp64`].
#[inline(never)]
pub fn fp64(plan: Plan<Fp64>) -> Arc<dyn Engine> {
    Arc::new(plan)
}

/// A plan over [`Fp128`].
#[inline(never)]
pub fn fp128(plan: Plan<Fp128>) -> Arc<dyn Engine> {
    Arc::new(plan)
}

/// A plan over [`Fp256`].
#[inline(never)]
pub fn fp256(plan: Plan<Fp256>) -> Arc<dyn Engine> {
    Arc::new(plan)
}
