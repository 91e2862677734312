//! The offline phase of a deployment, by its dealer or by those who stand in for one.

mod crew;
mod dealerless;
mod exchange;
mod ledger;
mod making;
mod root;
mod trusted;

use std::num::NonZeroU32;
use std::time::Duration;

use fmpc_core::{Epoch, Seed, UserId};
use fmpc_node::{Member, Status};

pub(super) use self::crew::Crew;
pub(super) use self::ledger::Reach;
pub(crate) use self::ledger::Schedule;
use super::{Home, Network, Progress};
use crate::Result;

/// Deals the next `count` epochs, and says which those were. Without a dealer it waits up to
/// `wait` for the others to start, and gives nothing for a user whose masks need no partner.
pub(crate) fn deal(
    home: &Home,
    network: &Network,
    (count, wait): (NonZeroU32, Duration),
    progress: Progress<'_>,
) -> Result<Option<Schedule>> {
    if home.agreement.job.dealer {
        trusted::deal(home, network, count, progress).map(Some)
    } else {
        dealerless::deal(home, network, (count, wait), progress)
    }
}

/// The source of pads that a dealer or a node has in common with `user`.
fn pads(member: &Member, user: UserId, epoch: Epoch) -> Result<Seed, fmpc_core::Error> {
    member.pad_seed(user.into(), epoch).or(Err(fmpc_core::Error::Shape("a user's key")))
}

/// Whether the nodes hold an epoch from different runs, as one that was cut short can leave it.
pub(super) fn deals_differ<'a>(statuses: impl IntoIterator<Item = &'a Status>) -> bool {
    let mut deals = statuses.into_iter().filter_map(|status| status.deal);
    deals.next().is_some_and(|first| deals.any(|deal| deal != first))
}
