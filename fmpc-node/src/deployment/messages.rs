//! The length in bytes of each whole message, and the node that keeps it.

use fmpc_core::wire::Role;
use fmpc_core::{Error, NodeId, RoundId, Row, UserId};

use super::agreed::Deployment;
use super::deal::{FIRST_NODE, KEY};
use super::sizes::message_lens;
use super::version::Fingerprint;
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
        Some(self.head_len(user) as u64 + self.message_lens(user)?.0)
    }

    /// How many bytes lead the upload of `user` before its elements.
    pub(crate) fn head_len(&self, user: UserId) -> usize {
        self.row_keys_len(user) + self.consent(user).map_or(0, |_| KEY)
    }

    /// The amendment that ends that head. A table agrees to each, and a device to none.
    pub(crate) fn consent(&self, user: UserId) -> Option<Fingerprint> {
        self.amendment().filter(|_| matches!(user, UserId::Table(_)))
    }

    pub(crate) fn row_keys_len(&self, user: UserId) -> usize {
        if self.has_row_keys(user.party()) { 2 * KEY } else { 0 }
    }

    pub(crate) fn share_len(&self) -> u64 {
        self.sizes().share
    }

    /// What one node sends another after `round`, which must not be the last.
    pub(crate) fn padded_len(&self, round: RoundId, ends: [NodeId; 2]) -> Result<u64, Error> {
        if round >= self.last_round() {
            return Err(Error::Shape("the round"));
        }
        Ok(2 * KEY as u64 + self.round(round)?.once_values.end * u64::from(self.copies(ends)))
    }

    /// 2 where tags follow the values of each step, else 1. A node sends its tags to itself alone.
    pub(crate) fn copies(&self, [from, to]: [NodeId; 2]) -> u8 {
        1 + u8::from(self.has_tags() && from == to)
    }

    /// What a node answers for the padded values of `round`, which must be checked.
    pub(crate) fn checks_len(&self, round: RoundId) -> Result<u64, Error> {
        let round = Some(self.round(round)?).filter(|round| round.checked);
        Ok(2 * KEY as u64 + round.ok_or(Error::Shape("the round"))?.once_values.end)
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
            + if corrections { self.correction_frames() } else { 0 }
    }

    fn correction_frames(&self) -> u64 {
        *self.version().correction_frames.get_or_init(|| {
            let devices = self.parties().zip(self.history.enrolled(self.shown)).flat_map(
                |((party, _), rows)| {
                    rows.runs().flatten().map(move |row| UserId::Device(party, Row(row)))
                },
            );
            let users = self.tables().map(UserId::Table).chain(devices);
            let lens = users.filter_map(|user| Some(self.message_lens(user)?.1));
            lens.filter(|&len| len > 0).map(frame_count).sum()
        })
    }
}
