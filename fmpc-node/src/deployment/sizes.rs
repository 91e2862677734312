//! The length in bytes of each whole message.

use fmpc_core::any::{AnyPlan, Outline};
use fmpc_core::plan::Layout;
use fmpc_core::wire::Role;
use fmpc_core::{Error, NodeId, PartyId, Row, UserId};

use super::{Deployment, FIRST_NODE, KEY};
use crate::stream::frame_count;

/// The lengths that are sums over all steps, and too slow to work out for each frame.
pub(super) struct Sizes {
    /// By party: a table's upload and corrections.
    tables: Vec<Option<(u64, u64)>>,
    /// Those of a node that takes its weights.
    weights: u64,
    share: u64,
    /// The frames of all users' corrections.
    correction_frames: u64,
}

impl Sizes {
    pub(super) fn of(plan: &dyn AnyPlan, outline: &Outline, row_keys: bool) -> Result<Self, Error> {
        let layout = outline.layout;
        let (mut tables, mut correction_frames) = (Vec::new(), 0);
        let mut count = |user| {
            let (upload, corrections) = message_lens(plan, layout, user)?;
            correction_frames += if corrections > 0 { frame_count(corrections) } else { 0 };
            Ok::<_, Error>((upload, corrections))
        };
        for (party, &fleet) in (0..=u16::MAX).map(PartyId).zip(&outline.fleets) {
            if fleet {
                for row in (0..layout.rows.get()).map(Row) {
                    count(UserId::Device(party, row))?;
                }
                tables.push(None);
            } else {
                let (upload, corrections) = count(UserId::Table(party))?;
                let digests = if row_keys { 2 * KEY as u64 } else { 0 };
                tables.push(Some((digests + upload, corrections)));
            }
        }
        let weights =
            layout.steps().map(|step| plan.weights_bytes(layout.nodes.last(), step) as u64);
        let shares = layout.steps().map(|step| plan.shares_bytes(step) as u64);
        let share = 2 * KEY as u64 + shares.sum::<u64>();
        Ok(Self { tables, weights: weights.sum(), share, correction_frames })
    }
}

/// The bytes of all the elements that `user` uploads, and of all its corrections.
fn message_lens(plan: &dyn AnyPlan, layout: Layout, user: UserId) -> Result<(u64, u64), Error> {
    // A device past the last row has no step at which it would be refused.
    plan.bounds(user)?;
    layout.steps_of(user).try_fold((0, 0), |(upload, corrections), step| {
        let lens = (plan.upload_bytes(user, step)?, plan.corrections_bytes(user, step)?);
        Ok((upload + lens.0 as u64, corrections + lens.1 as u64))
    })
}

impl Deployment {
    fn message_lens(&self, user: UserId) -> Option<(u64, u64)> {
        match user {
            UserId::Table(party) => *self.0.sizes.tables.get(party.index())?,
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
        self.0.sizes.share
    }

    /// Whether `node` draws its weights from a key that the dealer sends.
    pub(crate) fn draws_weights(&self, node: NodeId) -> bool {
        self.plan().draws_weights(node)
    }

    /// The node that keeps the material of `recipient`, and its length, if there is any.
    pub(crate) fn material(&self, recipient: Role) -> Option<(NodeId, u64)> {
        self.key(recipient)?;
        let (keeper, len) = match recipient {
            Role::Node(node) if self.draws_weights(node) => (node, KEY as u64),
            Role::Node(node) => (node, self.0.sizes.weights),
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
