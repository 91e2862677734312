//! A plan over any field.

use alloc::boxed::Box;
use alloc::vec::Vec;

use fmpc_field::PrimeField;
use sha2::{Digest, Sha256};

use super::collector::AnyCollecting;
use super::node::{AnyChecks, AnyInbox, AnyNode, Fault};
use super::outline::Outline;
use super::user::{AnyUser, MaskSource};
use crate::driver::{CheckDriver, Collecting, NodeDriver, UserDriver, join};
use crate::node::NodeKeys;
use crate::plan::{Bounds, Plan, RoundPlan};
use crate::{Elements, Error, NodeId, RoundId, RowCount, Seed, Step, UserId, WipedBytes};

/// A [`Plan`] without its field in its type. What takes a user fails if the plan has no such user.
#[allow(clippy::missing_errors_doc)]
pub trait AnyPlan: Send + Sync {
    /// Its settings.
    fn outline(&self) -> Outline;
    /// The name by which roles check that they hold the same plan.
    fn digest(&self) -> [u8; 32];
    /// The same for all that the devices of its fleets hold and do, which leaves out the rows.
    fn devices_digest(&self) -> [u8; 32];
    /// The range of each input column of `user`.
    fn bounds(&self, user: UserId) -> Result<&[Bounds], Error>;
    /// Whether `bytes` are whole, canonical elements.
    fn is_canonical(&self, bytes: &[u8]) -> bool;

    /// Whether `node` draws its weights from a key that the dealer sends.
    fn draws_weights(&self, node: NodeId) -> bool;
    /// What `user` sends to each node in `step`.
    fn upload_bytes(&self, user: UserId, step: Step) -> Result<usize, Error>;
    /// What `user` takes from the offline phase for `step`.
    fn corrections_bytes(&self, user: UserId, step: Step) -> Result<usize, Error>;
    /// A node's share of the values that `round` yields in `step`, without tags.
    fn values_bytes(&self, round: RoundId, step: Step) -> Result<usize, Error>;
    /// What each node gives the collector for `step` of the last round.
    fn shares_bytes(&self, step: Step) -> usize;

    /// As [`UserDriver::new`].
    fn user(&self, user: UserId, source: MaskSource) -> Result<Box<dyn AnyUser + '_>, Error>;
    /// As [`NodeDriver::new`]. It reads the last steps of earlier rounds from `inbox`.
    fn node(
        &self,
        round: RoundId,
        id: NodeId,
        keys: NodeKeys<Seed>,
        inbox: &mut dyn AnyInbox,
    ) -> Result<Box<dyn AnyNode + '_>, Fault>;
    /// As [`CheckDriver::new`]. `dealt` is the [share of `α`](super::RoundOutline::material).
    fn checks(
        &self,
        round: RoundId,
        id: NodeId,
        keys: NodeKeys<Seed>,
        dealt: &[u8],
    ) -> Result<Box<dyn AnyChecks + '_>, Error>;
    /// As [`join`].
    fn join(&self, round: RoundId, step: Step, shares: &[WipedBytes]) -> Result<WipedBytes, Error>;
    /// As [`Collecting::new`].
    fn collector(&self, rows: RowCount, tags: Option<&Seed>) -> Result<AnyCollecting<'_>, Error>;
}

impl<F: PrimeField> AnyPlan for Plan<F> {
    fn outline(&self) -> Outline {
        Outline::of(self)
    }

    fn digest(&self) -> [u8; 32] {
        let mut hash = Sha256::new();
        self.digest_input(&mut |bytes| hash.update(bytes));
        hash.finalize().into()
    }

    fn devices_digest(&self) -> [u8; 32] {
        let mut hash = Sha256::new();
        self.devices_digest_input(&mut |bytes| hash.update(bytes));
        hash.finalize().into()
    }

    fn bounds(&self, user: UserId) -> Result<&[Bounds], Error> {
        Ok(&self.party(user)?.bounds)
    }

    fn is_canonical(&self, bytes: &[u8]) -> bool {
        Elements::<F>::decode(bytes).is_ok()
    }

    fn draws_weights(&self, node: NodeId) -> bool {
        (**self).draws_weights(node)
    }

    fn upload_bytes(&self, user: UserId, step: Step) -> Result<usize, Error> {
        self.upload_bytes(user, step)
    }

    fn corrections_bytes(&self, user: UserId, step: Step) -> Result<usize, Error> {
        Ok(self.corrections_len(user, step)? * F::BYTES)
    }

    fn values_bytes(&self, round: RoundId, step: Step) -> Result<usize, Error> {
        Ok(self.round(round)?.values_len(step) * F::BYTES)
    }

    fn shares_bytes(&self, step: Step) -> usize {
        self.shares_len(step) * F::BYTES
    }

    fn user(&self, user: UserId, source: MaskSource) -> Result<Box<dyn AnyUser + '_>, Error> {
        Ok(Box::new(UserDriver::new(self, user, source)?))
    }

    fn node(
        &self,
        round: RoundId,
        id: NodeId,
        keys: NodeKeys<Seed>,
        inbox: &mut dyn AnyInbox,
    ) -> Result<Box<dyn AnyNode + '_>, Fault> {
        let (round, mut once) = (self.round(round)?, Vec::new());
        for earlier in round.earlier().map(RoundPlan::id) {
            let read = round.reads_round(earlier, Step::Once);
            let padded = read.then(|| inbox.padded(earlier, Step::Once)).transpose()?;
            once.push(Elements::decode(&padded.unwrap_or_default())?);
        }
        Ok(Box::new(NodeDriver::new(round, id, keys, once)?))
    }

    fn checks(
        &self,
        round: RoundId,
        id: NodeId,
        keys: NodeKeys<Seed>,
        dealt: &[u8],
    ) -> Result<Box<dyn AnyChecks + '_>, Error> {
        Ok(Box::new(CheckDriver::new(self.round(round)?, id, keys, &Elements::decode(dealt)?)?))
    }

    fn join(&self, round: RoundId, step: Step, shares: &[WipedBytes]) -> Result<WipedBytes, Error> {
        Ok(WipedBytes::encode(&join(self.round(round)?, step, &Elements::decode_each(shares)?)?))
    }

    fn collector(&self, rows: RowCount, tags: Option<&Seed>) -> Result<AnyCollecting<'_>, Error> {
        Collecting::new(self, rows, tags).map(AnyCollecting::from)
    }
}
