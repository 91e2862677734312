//! The length in bytes of each whole message.

use fmpc_core::plan::Plan;
use fmpc_core::wire::Role;
use fmpc_core::{Error, NodeId, Scheme, UserId};
use fmpc_field::PrimeField;

use super::{AnyPlan, Deployment, FIRST_NODE, KEY};
use crate::stream::frame_count;

/// The lengths that are sums over all steps, and too slow to work out for each frame.
pub(super) struct Sizes {
    /// By party: a table's upload and corrections.
    tables: Vec<Option<(u64, u64)>>,
    weights: u64,
    share: u64,
    /// The frames of all users' corrections.
    correction_frames: u64,
}

impl Sizes {
    pub(super) fn of<F: PrimeField>(plan: &Plan<F>, row_keys: bool) -> Result<Self, Error> {
        let mut tables = vec![None; plan.parties.len()];
        let mut correction_frames = 0;
        for user in plan.users() {
            let (upload, corrections) = plan.message_lens(user)?;
            if let UserId::Table(party) = user {
                let digests = if row_keys { 2 * KEY as u64 } else { 0 };
                tables[party.index()] = Some((digests + upload, corrections));
            }
            correction_frames += if corrections > 0 { frame_count(corrections) } else { 0 };
        }
        let bytes = |len: usize| (len * F::BYTES) as u64;
        let steps = || plan.layout.steps();
        Ok(Self {
            tables,
            weights: steps().map(|step| bytes(plan.weights_len(step))).sum(),
            share: 2 * KEY as u64 + steps().map(|step| bytes(plan.shares_len(step))).sum::<u64>(),
            correction_frames,
        })
    }
}

impl Deployment {
    fn message_lens(&self, user: UserId) -> Option<(u64, u64)> {
        match user {
            UserId::Table(party) => *self.0.sizes.tables.get(party.index())?,
            UserId::Device(..) => self.plan().message_lens(user).ok(),
        }
    }

    /// The payload that `user` sends to each node in an epoch, if the plan has that user.
    pub(crate) fn upload_len(&self, user: UserId) -> Option<u64> {
        Some(self.message_lens(user)?.0)
    }

    /// How many bytes lead the upload of `user` before its elements.
    pub(crate) fn row_keys_len(&self, user: UserId) -> usize {
        if self.has_row_keys() && matches!(user, UserId::Table(_)) { 2 * KEY } else { 0 }
    }

    pub(crate) fn share_len(&self) -> u64 {
        self.0.sizes.share
    }

    /// Whether `node` draws its weights from a key that the dealer sends.
    pub(crate) fn draws_weights(&self, node: NodeId) -> bool {
        self.layout().scheme == Scheme::Weighted && !self.plan().takes_weights(node)
    }

    /// The node that keeps the material of `recipient`, and its length, if there is any.
    pub(crate) fn material(&self, recipient: Role) -> Option<(NodeId, u64)> {
        self.key(recipient)?;
        let (keeper, len) = match recipient {
            Role::Node(node) if self.draws_weights(node) => (node, KEY as u64),
            Role::Node(node) if self.plan().takes_weights(node) => (node, self.0.sizes.weights),
            Role::User(user) if self.has_dealer() => (FIRST_NODE, self.message_lens(user)?.1),
            Role::Collector if self.has_tags() => (FIRST_NODE, 2 * KEY as u64),
            _ => return None,
        };
        (len > 0).then_some((keeper, len))
    }

    /// How many frames of material `node` keeps for an epoch.
    pub(crate) fn material_frames(&self, node: NodeId) -> u64 {
        let kept = [Role::Node(node), Role::Collector].map(|role| self.material(role));
        let kept = kept.into_iter().flatten().filter(|&(keeper, _)| keeper == node);
        let corrections = node == FIRST_NODE && self.has_dealer();
        kept.map(|(_, len)| frame_count(len)).sum::<u64>()
            + if corrections { self.0.sizes.correction_frames } else { 0 }
    }
}
