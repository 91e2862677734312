//! The offline phase of a deployment, by its dealer or by those who stand in for one.

mod dealerless;
mod exchange;
mod ledger;
mod making;
mod pads;
mod participants;
mod root;
mod trusted;

use std::fmt;
use std::num::NonZeroU32;
use std::time::Duration;

use fmpc_core::Epoch;

pub(super) use self::ledger::Reach;
use self::ledger::Schedule;
pub(super) use self::participants::participants;
use super::call::Progress;
use super::home::Home;
use crate::Result;

/// The epochs that a deal opened. It displays as `epoch 3`, `epochs 3 to 5` or `no epoch`.
#[derive(Clone, Copy, Debug)]
pub struct Dealt(Option<Schedule>);

impl Dealt {
    /// Each of them, in order. Without a dealer, a user that is in no product has none to make.
    pub fn epochs(self) -> impl DoubleEndedIterator<Item = Epoch> {
        self.0.into_iter().flat_map(Schedule::all)
    }
}

impl fmt::Display for Dealt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Some(schedule) => schedule.fmt(f),
            None => f.write_str("no epoch"),
        }
    }
}

/// Deals the next `count` epochs. Without a dealer it waits up to `wait` for the others to start.
pub(super) async fn deal(
    home: &Home,
    (count, wait): (NonZeroU32, Duration),
    progress: Progress<'_>,
) -> Result<Dealt> {
    Ok(Dealt(if home.agreement.job.dealer {
        Some(trusted::deal(home, count, progress).await?)
    } else {
        dealerless::deal(home, (count, wait), progress).await?
    }))
}
