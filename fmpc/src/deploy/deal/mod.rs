//! The offline phase of a deployment, by its dealer or by those who stand in for one.

mod agreed;
mod batch;
mod dealerless;
mod ledger;
mod making;
mod pads;
mod participants;
mod reach;
mod root;
mod signal;
mod trusted;

use std::fmt;
use std::time::Duration;

use fmpc_core::Epoch;

use self::batch::Batch;
pub(super) use self::batch::Wanted;
pub(super) use self::ledger::last_begun;
pub(super) use self::participants::participants;
pub(super) use self::reach::Reach;
use super::call::Progress;
use super::home::Home;
use crate::Result;

/// The epochs that a deal opened. It displays as `epoch 3`, `epochs 3 to 5` or `no epoch`, and
/// after an amendment as `epochs 3 to 5 again, and epoch 6`.
#[derive(Clone, Copy, Debug)]
pub struct Dealt(Option<Batch>);

impl Dealt {
    /// Whether this role had a part. Without a dealer, a user that is in no product has none.
    pub fn took_part(self) -> bool {
        self.0.is_some()
    }

    /// Each of them, in order.
    pub fn epochs(self) -> impl DoubleEndedIterator<Item = Epoch> {
        self.0.into_iter().flat_map(Batch::all)
    }
}

impl fmt::Display for Dealt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.unwrap_or_default().fmt(f)
    }
}

/// Deals the next epochs. Without a dealer it waits up to `wait` for the others to start.
pub(super) async fn deal(
    home: &Home,
    (wanted, wait): (Wanted, Duration),
    progress: Progress<'_>,
) -> Result<Dealt> {
    Ok(Dealt(if home.agreement.job.dealer {
        Some(trusted::deal(home, wanted, progress).await?)
    } else {
        dealerless::deal(home, (wanted, wait), progress).await?
    }))
}
