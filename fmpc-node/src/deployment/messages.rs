//! The length in bytes of each whole message, and the node that keeps it.

use fmpc_core::wire::Role;
use fmpc_core::{NodeId, UserId};

use super::agreed::Deployment;
use super::deal::{FIRST_NODE, KEY};
use super::sizes::message_lens;
use crate::stream::frame_count;

impl Deployment {
    fn message_lens(&self, user: UserId) -> Option<(u64, u64)> {
        match user {
            UserId::Table(party) => *self.sizes().tables.get(party.index())?,
            UserId::Device(..) => message_lens(self.plan(), self.layout(), user).ok(),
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
        self.sizes().share
    }

    /// Whether `node` draws its weights from a key that the dealer sends.
    pub(crate) fn draws_weights(&self, node: NodeId) -> bool {
        self.plan().draws_weights(node)
    }

    /// The node that keeps the material of `recipient`, and its length, if there is any.
    pub(crate) fn material(&self, recipient: Role) -> Option<(NodeId, u64)> {
        self.key(recipient)?;
        let (keeper, len) = match recipient {
            Role::Node(node) => {
                let key = if self.draws_weights(node) { KEY as u64 } else { 0 };
                (node, key + self.sizes().material.get(node.index())?)
            }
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
            + if corrections { self.sizes().correction_frames } else { 0 }
    }
}
