//! A node over any field.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::any::Any;

use fmpc_field::PrimeField;

use crate::driver::{CheckDriver, Inbox, NodeDriver, Shares, join};
use crate::error::expect_len;
use crate::node::NodeKeys;
use crate::plan::RoundPlan;
use crate::user::signs;
use crate::{Chunk, Elements, Error, NodeId, RoundId, Seed, Step, UserId, WipedBytes};

/// An inbox's own error, or an [`Error`] of the protocol.
pub type Fault = Box<dyn core::error::Error + Send + Sync>;

/// The stored bytes that one node reads in one round. Each stream is read forwards, and nothing
/// in it is skipped. Every call may block.
#[allow(clippy::missing_errors_doc)]
pub trait AnyInbox {
    /// As [`Inbox::present`].
    fn present(&self, chunk: Chunk) -> Option<Vec<bool>>;
    /// As [`Inbox::upload`].
    fn upload(&mut self, user: UserId, step: Step) -> Result<WipedBytes, Fault>;
    /// The next `len` bytes of the node's [material](super::RoundOutline::material) for the round.
    fn material(&mut self, len: usize) -> Result<WipedBytes, Fault>;
    /// The `len` bytes of `step` in the share of an earlier round that the node `from` made, which
    /// may be this one. [`Step::Once`], which ends that share, is asked for before its rows.
    fn share(
        &mut self,
        round: RoundId,
        from: NodeId,
        step: Step,
        len: usize,
    ) -> Result<WipedBytes, Fault>;
}

/// A [`NodeDriver`]. Either call [`Self::advance`] until it gives `None`; or gather a few chunks in
/// order, run their tasks on any threads, and include the results in order, with [`Step::Once`]
/// alone at the end.
#[allow(clippy::missing_errors_doc)]
pub trait AnyNode: Send + Sync {
    /// As [`NodeDriver::advance`].
    fn advance(&mut self, inbox: &mut dyn AnyInbox) -> Result<Option<Shares<WipedBytes>>, Fault>;
    /// As [`NodeDriver::gather`]. The task is [`NodeDriver::work`].
    fn gather(&self, step: Step, inbox: &mut dyn AnyInbox) -> Result<NodeTask<'_>, Fault>;
    /// As [`NodeDriver::include`].
    fn include(&mut self, worked: AnyWorked) -> Result<Shares<WipedBytes>, Error>;
}

/// The work on one step, which reads nothing and never blocks.
pub type NodeTask<'a> = Box<dyn FnOnce() -> Result<AnyWorked, Error> + Send + 'a>;

/// A [`Worked`](crate::driver::Worked).
#[derive(Debug)]
#[must_use = "include it in the node"]
pub struct AnyWorked(Box<dyn Any + Send>);

pub(super) struct Encoded<'a, F: PrimeField> {
    round: RoundPlan<'a, F>,
    driver: NodeDriver<'a, F, Seed>,
}

impl<'a, F: PrimeField> Encoded<'a, F> {
    pub(super) fn new(
        round: RoundPlan<'a, F>,
        id: NodeId,
        keys: NodeKeys<Seed>,
        inbox: &mut dyn AnyInbox,
    ) -> Result<Self, Fault> {
        let mut inbox = Decoding { round, inbox };
        // Only the checks need the share of `α` that the round's material starts with.
        inbox.material(round.tag_key_share_len(id) * F::BYTES)?;
        let once = round.earlier().map(RoundPlan::id).map(|earlier| {
            let read = round.reads_round(earlier, Step::Once);
            if read { inbox.joined(earlier, Step::Once) } else { Ok(Elements::default()) }
        });
        let once = once.collect::<Result<_, _>>()?;
        Ok(Self { round, driver: NodeDriver::new(round, id, keys, once)? })
    }
}

impl<F: PrimeField> AnyNode for Encoded<'_, F> {
    fn advance(&mut self, inbox: &mut dyn AnyInbox) -> Result<Option<Shares<WipedBytes>>, Fault> {
        Ok(self.driver.advance(&mut Decoding { round: self.round, inbox })?.map(encode))
    }

    fn gather(&self, step: Step, inbox: &mut dyn AnyInbox) -> Result<NodeTask<'_>, Fault> {
        let gathered = self.driver.gather(step, &mut Decoding { round: self.round, inbox })?;
        Ok(Box::new(move || Ok(AnyWorked(Box::new(self.driver.work(&gathered)?)))))
    }

    fn include(&mut self, worked: AnyWorked) -> Result<Shares<WipedBytes>, Error> {
        let worked = worked.0.downcast().or(Err(Error::Shape("a step's field")))?;
        self.driver.include(*worked).map(encode)
    }
}

fn encode<F: PrimeField>(shares: Shares<Elements<F>>) -> Shares<WipedBytes> {
    match shares {
        Shares::Opened(shares) => Shares::Opened(WipedBytes::encode(&shares)),
        Shares::Padded { values, tags } => {
            Shares::Padded { values: WipedBytes::encode(&values), tags: WipedBytes::encode(&tags) }
        }
    }
}

struct Decoding<'a, F> {
    round: RoundPlan<'a, F>,
    inbox: &'a mut dyn AnyInbox,
}

impl<F: PrimeField> Decoding<'_, F> {
    fn material(&mut self, len: usize) -> Result<WipedBytes, Fault> {
        if len == 0 { Ok(WipedBytes::default()) } else { self.inbox.material(len) }
    }

    fn joined(&mut self, id: RoundId, step: Step) -> Result<Elements<F>, Fault> {
        let round = self.round.plan().round(id)?;
        let len = round.values_len(step) * F::BYTES;
        let shares =
            round.plan().layout.nodes.ids().map(|from| self.inbox.share(id, from, step, len));
        Ok(join(round, step, &Elements::decode_each(&shares.collect::<Result<Vec<_>, _>>()?)?)?)
    }
}

impl<F: PrimeField> Inbox<F> for Decoding<'_, F> {
    type Message = Elements<F>;
    type Bytes = WipedBytes;
    type Error = Fault;

    fn present(&self, chunk: Chunk) -> Option<Vec<bool>> {
        self.inbox.present(chunk)
    }

    fn upload(&mut self, user: UserId, step: Step) -> Result<Elements<F>, Fault> {
        let (plan, bytes) = (self.round.plan(), self.inbox.upload(user, step)?);
        if !plan.sends_bits(user.party()) {
            return Ok(Elements::decode(&bytes)?);
        }
        expect_len(&bytes, plan.upload_bytes(user, step)?, "an upload")?;
        let mut factors = Elements::zeros(plan.upload_len(user, step)?);
        signs(&bytes, &mut factors);
        Ok(factors)
    }

    fn weights(&mut self, step: Step) -> Result<Elements<F>, Fault> {
        Ok(Elements::decode(&self.material(self.round.weights_len(step) * F::BYTES)?)?)
    }

    fn keys(&mut self, step: Step) -> Result<WipedBytes, Fault> {
        self.material(self.round.key_bytes(step))
    }

    fn padded(&mut self, round: RoundId, chunk: Chunk) -> Result<Elements<F>, Fault> {
        self.joined(round, Step::Rows(chunk))
    }
}

/// A [`CheckDriver`].
#[allow(clippy::missing_errors_doc)]
pub trait AnyChecks: Send {
    /// The node's answers for the next step, from its own tags and every node's share of it.
    fn advance(&mut self, tags: &[u8], shares: &[WipedBytes]) -> Result<WipedBytes, Error>;
}

impl<F: PrimeField> AnyChecks for CheckDriver<'_, F, Seed> {
    fn advance(&mut self, tags: &[u8], shares: &[WipedBytes]) -> Result<WipedBytes, Error> {
        let (round, step) = self.next_step()?;
        let padded = join(round, step, &Elements::decode_each(shares)?)?;
        Ok(WipedBytes::encode(&self.advance(&Elements::decode(tags)?, &padded)?))
    }
}
