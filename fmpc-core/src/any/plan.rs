//! A plan over any field.

use alloc::boxed::Box;
use alloc::vec::Vec;

use fmpc_field::PrimeField;
use sha2::{Digest, Sha256};

use super::collector::AnyCollector;
use super::node::AnyNode;
use super::user::{AnyUser, MaskSource};
use crate::driver::{CollectorDriver, NodeDriver, UserDriver};
use crate::node::NodeKeys;
use crate::plan::{Bounds, Layout, Plan};
use crate::{Elements, Error, NodeId, RowCount, Seed, Step, UserId};

/// The settings of a plan.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outline {
    /// Scheme, nodes and rows.
    pub layout: Layout,
    /// If set, an epoch may close over any this many rows or more.
    pub min_rows: Option<RowCount>,
    /// Whether shares carry tags.
    pub verify: bool,
    /// Whether a dealer makes the masks.
    pub dealer: bool,
    /// The bytes of one element. The three fields differ in it.
    pub element_len: usize,
    /// For each party, whether it is a fleet.
    pub fleets: Vec<bool>,
}

/// A [`Plan`] without its field in its type. What takes a user fails if the plan has no such user.
#[allow(clippy::missing_errors_doc)]
pub trait AnyPlan: Send + Sync {
    /// Its settings.
    fn outline(&self) -> Outline;
    /// The name by which roles check that they hold the same plan.
    fn digest(&self) -> [u8; 32];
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
    /// What `node` takes from the offline phase for `step`.
    fn weights_bytes(&self, node: NodeId, step: Step) -> usize;
    /// What each node gives the collector for `step`.
    fn shares_bytes(&self, step: Step) -> usize;

    /// As [`UserDriver::new`].
    fn user(&self, user: UserId, source: MaskSource) -> Result<Box<dyn AnyUser + '_>, Error>;
    /// As [`NodeDriver::new`].
    fn node(&self, id: NodeId, keys: NodeKeys<Seed>) -> Result<Box<dyn AnyNode + '_>, Error>;
    /// As [`CollectorDriver::new`].
    fn collector(
        &self,
        rows: RowCount,
        tags: Option<&Seed>,
    ) -> Result<Box<dyn AnyCollector + '_>, Error>;
}

impl<F: PrimeField> AnyPlan for Plan<F> {
    fn outline(&self) -> Outline {
        Outline {
            layout: self.layout,
            min_rows: self.min_rows,
            verify: self.verify,
            dealer: self.dealer,
            element_len: F::BYTES,
            fleets: self.parties.iter().map(|party| party.fleet).collect(),
        }
    }

    fn digest(&self) -> [u8; 32] {
        let mut hash = Sha256::new();
        self.digest_input(&mut |bytes| hash.update(bytes));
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
        Ok(self.upload_len(user, step)? * F::BYTES)
    }

    fn corrections_bytes(&self, user: UserId, step: Step) -> Result<usize, Error> {
        Ok(self.corrections_len(user, step)? * F::BYTES)
    }

    fn weights_bytes(&self, node: NodeId, step: Step) -> usize {
        if self.takes_weights(node) { self.weights_len(step) * F::BYTES } else { 0 }
    }

    fn shares_bytes(&self, step: Step) -> usize {
        self.shares_len(step) * F::BYTES
    }

    fn user(&self, user: UserId, source: MaskSource) -> Result<Box<dyn AnyUser + '_>, Error> {
        Ok(Box::new(UserDriver::new(self, user, source)?))
    }

    fn node(&self, id: NodeId, keys: NodeKeys<Seed>) -> Result<Box<dyn AnyNode + '_>, Error> {
        Ok(Box::new(NodeDriver::new(self, id, keys)?))
    }

    fn collector(
        &self,
        rows: RowCount,
        tags: Option<&Seed>,
    ) -> Result<Box<dyn AnyCollector + '_>, Error> {
        Ok(Box::new(CollectorDriver::new(self, rows, tags)?))
    }
}
