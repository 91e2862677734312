//! A node over any field.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::any::Any;

use fmpc_field::PrimeField;

use crate::driver::{CheckDriver, Inbox, NodeDriver, Shares};
use crate::error::expect_len;
use crate::plan::RoundPlan;
use crate::user::signs;
use crate::{Chunk, Elements, Error, RoundId, Seed, Step, UserId, WipedBytes};

/// An inbox's own error, or an [`Error`] of the protocol.
pub type Fault = Box<dyn core::error::Error + Send + Sync>;

/// The bytes that one node reads in one round. Each stream is read forwards, and nothing
/// in it is skipped. Every call may block.
#[allow(clippy::missing_errors_doc)]
pub trait AnyInbox {
    /// As [`Inbox::present`].
    fn present(&self, chunk: Chunk) -> Option<Vec<bool>>;
    /// As [`Inbox::upload`].
    fn upload(&mut self, user: UserId, step: Step) -> Result<WipedBytes, Fault>;
    /// The next `len` bytes of the node's [material](super::RoundOutline::material) for the round,
    /// after its share of `α`.
    fn material(&mut self, len: usize) -> Result<WipedBytes, Fault>;
    /// The [joined](super::AnyPlan::join) values of `step` in an earlier round. [`Step::Once`],
    /// which ends a share, is asked for before its rows.
    fn padded(&mut self, round: RoundId, step: Step) -> Result<WipedBytes, Fault>;
}

/// A [`NodeDriver`], whose methods these are.
#[allow(missing_docs, clippy::missing_errors_doc)]
pub trait AnyNode: Send + Sync {
    fn work(&self, step: Step, inbox: &mut dyn AnyInbox) -> Result<AnyWorked, Fault>;
    fn include(&mut self, worked: AnyWorked) -> Result<Shares<WipedBytes>, Error>;
}

/// A [`Worked`](crate::driver::Worked).
#[derive(Debug)]
#[must_use = "include it in the node"]
pub struct AnyWorked(Box<dyn Any + Send>);

impl<F: PrimeField> AnyNode for NodeDriver<'_, F, Seed> {
    fn work(&self, step: Step, inbox: &mut dyn AnyInbox) -> Result<AnyWorked, Fault> {
        Ok(AnyWorked(Box::new(self.work(step, &mut Decoding { round: self.round, inbox })?)))
    }

    fn include(&mut self, worked: AnyWorked) -> Result<Shares<WipedBytes>, Error> {
        let worked = worked.0.downcast().or(Err(Error::Shape("a step's field")))?;
        Ok(match self.include(*worked)? {
            Shares::Opened(shares) => Shares::Opened(WipedBytes::encode(&shares)),
            Shares::Padded { values, tags } => Shares::Padded {
                values: WipedBytes::encode(&values),
                tags: WipedBytes::encode(&tags),
            },
        })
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
        Ok(Elements::decode(&self.inbox.padded(round, Step::Rows(chunk))?)?)
    }
}

/// A [`CheckDriver`], whose method this is.
#[allow(missing_docs, clippy::missing_errors_doc)]
pub trait AnyChecks: Send {
    fn advance(&mut self, tags: &[u8], padded: &[u8]) -> Result<WipedBytes, Error>;
}

impl<F: PrimeField> AnyChecks for CheckDriver<'_, F, Seed> {
    fn advance(&mut self, tags: &[u8], padded: &[u8]) -> Result<WipedBytes, Error> {
        Ok(WipedBytes::encode(&self.advance(&Elements::decode(tags)?, &Elements::decode(padded)?)?))
    }
}
