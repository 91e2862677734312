//! What a dealer, or a node that stands in for one, knows of the users' masks.

use fmpc_core::{Epoch, Seed, UserId};
use fmpc_dealer::any::Pads;
use fmpc_node::Member;

/// The source of pads that `member` has in common with each user. An empty row takes no key
/// agreement, and gets pads from `spare` that no one else knows.
pub(super) fn pads(member: &Member, epoch: Epoch, spare: Seed) -> Pads<'_> {
    Box::new(move |user| match user {
        UserId::Device(fleet, row) if member.deployment().key(user.into()).is_none() => {
            spare.child(fleet.0.into(), row.0)
        }
        _ => member.pad_seed(user.into(), epoch).or(Err(fmpc_core::Error::Shape("a user's key"))),
    })
}
