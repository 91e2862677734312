//! The offline phase of a deployment, by its dealer or by those who stand in for one.

mod dealerless;
mod exchange;
mod ledger;
mod making;
mod pads;
mod participants;
mod root;
mod trusted;

use std::num::NonZeroU32;
use std::time::Duration;

use fmpc_node::Status;

pub(super) use self::ledger::Reach;
pub(crate) use self::ledger::Schedule;
pub(super) use self::participants::participants;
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

/// Whether the nodes hold an epoch from different runs, as one that was cut short can leave it.
pub(super) fn deals_differ<'a>(statuses: impl IntoIterator<Item = &'a Status>) -> bool {
    let mut deals = statuses.into_iter().filter_map(|status| status.deal);
    deals.next().is_some_and(|first| deals.any(|deal| deal != first))
}
