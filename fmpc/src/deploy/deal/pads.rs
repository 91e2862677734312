//! What a dealer, or a node that stands in for one, knows of the users' masks.

use fmpc_core::Epoch;
use fmpc_node::Member;

use crate::engine::Pads;

/// The source of pads that `member` has in common with each user.
pub(super) fn pads(member: &Member, epoch: Epoch) -> Pads<'_> {
    Box::new(move |user| {
        member.pad_seed(user.into(), epoch).or(Err(fmpc_core::Error::Shape("a user's key")))
    })
}
