//! One participant's state machine.

use std::fmt;

use chacha20::ChaCha20Rng;
use fmpc_core::plan::Plan;
use fmpc_core::secret::wiping;
use fmpc_core::{Draw, Elements, Epoch, NodeId, Step, UserId};
use fmpc_field::PrimeField;
use rand_core::{SeedableRng, TryCryptoRng};

use super::links::{Links, Turn};
use super::message::{Header, Kind};
use super::opening::Opening;
use super::work::{Scope, Work};
use super::{DealId, Error, Message, Peer, parseval, weighted};

/// The stack that the transfers take, with their tables of points and their AES keys.
const STACK_DEPTH: usize = 32 << 10;

/// What came of [`Participant::advance`].
#[derive(Debug)]
#[must_use]
pub enum Status<F: PrimeField> {
    /// There is more to do at once, if only to take the [messages](Participant::next_message).
    Working,
    /// Nothing can be done until a message is received.
    Waiting,
    /// The material of the next step: a node's [weights](fmpc_core::plan::Blueprint::weights_len),
    /// or a user's [corrections](fmpc_core::plan::Blueprint::corrections_len), which may be none.
    /// It must not be used before [`Done`](Self::Done) gives it a deal id.
    Made(Step, Elements<F>),
    /// Every step is made, and every message was handed out.
    Done(DealId),
}

/// How far a participant is, in the multiplications that it takes part in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// Those that are done.
    pub done: u64,
    /// Those of the whole run.
    pub total: u64,
}

/// One node or user in one run for one epoch. It does no I/O; see the [module](super) for its use.
///
/// A run cannot be resumed. To repeat it, everyone starts over, with fresh randomness.
pub struct Participant<'a, F: PrimeField> {
    opening: Opening,
    links: Links,
    work: Box<dyn Work<F> + 'a>,
    multiplications: u64,
    failure: Option<Error>,
}

impl<'a, F: PrimeField> Participant<'a, F> {
    /// A node under `weighted`. `pads` gives the source that it has in common with a user, who
    /// masks with the [`Joint`](fmpc_core::Joint) of all nodes' sources.
    ///
    /// # Errors
    /// If the node is not among the plan's [`Participants`](super::Participants), or `rng` fails.
    pub fn node<D: Draw<F>>(
        plan: &'a Plan<F>,
        epoch: Epoch,
        node: NodeId,
        pads: impl Fn(UserId) -> Result<D, fmpc_core::Error> + Send + 'a,
        rng: &mut impl TryCryptoRng,
    ) -> Result<Self, Error> {
        let work = weighted::Weigher::new(plan, node, pads)?;
        Self::new(plan, epoch, Peer::Node(node), Box::new(work), rng)
    }

    /// A user under `parseval`. `masks` is the source that it will mask with, and no one else has.
    ///
    /// In a repeated run, either all users keep their sources, and get the same corrections, or all
    /// take fresh ones: an anchor that tries several sources against the same masks can solve for them.
    ///
    /// # Errors
    /// If the user is not among the plan's [`Participants`](super::Participants), or `rng` fails.
    pub fn user(
        plan: &'a Plan<F>,
        epoch: Epoch,
        user: UserId,
        masks: impl Draw<F> + Send + 'a,
        rng: &mut impl TryCryptoRng,
    ) -> Result<Self, Error> {
        let work = parseval::Normaliser::new(plan, user, masks)?;
        Self::new(plan, epoch, Peer::User(user), Box::new(work), rng)
    }

    fn new(
        plan: &Plan<F>,
        epoch: Epoch,
        role: Peer,
        work: Box<dyn Work<F> + 'a>,
        rng: &mut impl TryCryptoRng,
    ) -> Result<Self, Error> {
        wiping(STACK_DEPTH, || {
            let mut seed = [0; 32];
            rng.try_fill_bytes(&mut seed).map_err(|_| Error::Randomness)?;
            let rng = Box::new(ChaCha20Rng::from_seed(seed));
            let Scope { partners, max_shares, multiplications } = work.scope();
            let mut links = Links::new::<F>(role, &partners, max_shares, rng);
            let opening = Opening::new(plan, epoch, &mut links.queues, &mut links.rng)?;
            Ok(Self { opening, links, work, multiplications, failure: None })
        })
    }

    /// This participant's address.
    pub fn role(&self) -> Peer {
        self.links.queues.me
    }

    /// How far it is.
    pub fn progress(&self) -> Progress {
        Progress { done: self.links.multiplied, total: self.multiplications }
    }

    /// Takes a message, whose sender the caller has authenticated. Each sender's messages must
    /// come in order and once; those of different senders may interleave in any way.
    ///
    /// # Errors
    /// If the message is refused, which changes nothing. Faults in its body are found by
    /// [`advance`](Self::advance).
    pub fn receive(&mut self, from: Peer, bytes: &[u8]) -> Result<(), Error> {
        let queues = &mut self.links.queues;
        let (header, body) = Header::read(from, queues.me, bytes)?;
        match header.kind {
            Kind::Join | Kind::Welcome => self.opening.receive(queues, from, header, body),
            Kind::Offer | Kind::Answer | Kind::Request | Kind::Reply | Kind::Shares => {
                queues.deliver(from, header, body)
            }
        }
    }

    /// The next message to send. Any other call may add some.
    pub fn next_message(&mut self) -> Option<Message> {
        self.links.queues.outbox.pop_front()
    }

    /// Does a small piece of the work.
    ///
    /// # Errors
    /// If a message was bad or a key is missing. The run has then failed for good, and every
    /// further call gives the same error.
    pub fn advance(&mut self) -> Result<Status<F>, Error> {
        if let Some(error) = self.failure {
            return Err(error);
        }
        wiping(STACK_DEPTH, || self.try_advance()).inspect_err(|&error| self.failure = Some(error))
    }

    fn try_advance(&mut self) -> Result<Status<F>, Error> {
        let Some(deal) = self.links.queues.deal else { return Ok(Status::Waiting) };
        Ok(match self.work.advance(&mut self.links)? {
            Turn::Stalled => Status::Waiting,
            Turn::Moved => Status::Working,
            Turn::Finished(Some((step, material))) => Status::Made(step, material),
            Turn::Finished(None) if self.opening.awaits_others() => Status::Waiting,
            Turn::Finished(None) if !self.links.queues.outbox.is_empty() => Status::Working,
            Turn::Finished(None) => {
                self.links.queues.close_all()?;
                Status::Done(deal)
            }
        })
    }
}

impl<F: PrimeField> fmt::Debug for Participant<'_, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut participant = f.debug_struct("Participant");
        participant.field("role", &self.role()).field("progress", &self.progress());
        participant.finish_non_exhaustive()
    }
}
