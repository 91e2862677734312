//! When an epoch is to be closed.

use std::pin::pin;
use std::time::Duration;

use fmpc_core::{Epoch, UnixTime};
use fmpc_node::client::Session;
use fmpc_node::{Epochs, Missing, State, Status, Until};
use futures_util::future::{select, try_join_all};
use tokio::time::sleep;

use super::patience::{PAUSE, Patience};
use crate::deploy::errors::DEAL_FIRST;
use crate::deploy::home::Home;
use crate::{Error, Result};

/// How often the clock is read, which may be set at any time.
const TICK: Duration = Duration::from_millis(50);
/// The longest wait at the nodes. After it, the home may have joined an amendment.
const LONG_WAIT: Duration = Duration::from_secs(15);
/// Without a schedule: the seconds that uploads may still be on their way once a later epoch is ready.
const OVERTAKEN: u64 = 5;

/// What all nodes say of an epoch that has not ended.
struct Progress {
    is_dealt: bool,
    is_complete: bool,
    is_enough: bool,
}

impl Progress {
    /// `None` if it is closed, withdrawn or expired at some node.
    async fn of(home: &Home, epoch: Epoch) -> Result<Option<Self>> {
        let home = home.at(epoch)?;
        let statuses = home.single_try_session()?.statuses(epoch).await?;
        if statuses.iter().any(|it| !matches!(it.state, State::NotDealt | State::Open)) {
            return Ok(None);
        }
        let (deployment, mut missing) = (&home.agreement.deployment, Missing::default());
        statuses.iter().flat_map(|status| &status.missing).for_each(|more| missing.include(more));
        let least = home.agreement.job.min_rows.unwrap_or(deployment.layout().rows);
        Ok(Some(Self {
            is_dealt: statuses.iter().all(|it| it.state == State::Open)
                && !Status::deals_differ(&statuses),
            is_complete: statuses.iter().all(|it| it.complete),
            is_enough: deployment.complete_rows(&missing).count() >= least.get(),
        }))
    }

    /// Whether it could be closed, given a `grace` for those who are late or none.
    fn is_ready(&self, grace: Option<u64>) -> bool {
        self.is_enough && (self.is_complete || grace.is_some())
    }
}

/// Waits until `epoch` is complete, or `grace` seconds after its time. Without a schedule, its time
/// is over once a later epoch is ready or, with a grace, once it has enough rows itself.
///
/// The inner error says that it was never dealt.
pub(super) async fn until_due(
    patience: &mut Patience<'_>,
    epoch: Epoch,
    grace: Option<u64>,
) -> Result<Result<()>> {
    let mut end = None;
    loop {
        let progress = patience.persist(async |home| Progress::of(home, epoch).await).await?;
        let Some(Progress { is_dealt, is_complete, is_enough }) = progress else {
            return Ok(Ok(()));
        };
        if is_dealt && is_complete && is_enough {
            return Ok(Ok(()));
        }
        let home = patience.home()?.at(epoch)?;
        let schedule = home.agreement.job.schedule;
        let after = |time: UnixTime, seconds| Some(UnixTime(time.0.saturating_add(seconds)));
        if end.is_none() {
            let is_overtaken = async |home: &Home| is_overtaken(home, epoch, grace).await;
            end = match (schedule, grace) {
                (Some(schedule), _) => after(schedule.end_of(epoch), grace.unwrap_or(0)),
                (None, Some(grace)) if is_enough => after(home.now(), grace),
                _ if patience.persist(is_overtaken).await? => {
                    after(home.now(), grace.unwrap_or(OVERTAKEN))
                }
                _ => None,
            };
        }
        let deadline = end.map(|end| end.max(patience.not_before()));
        let is_over = deadline.is_some_and(|deadline| home.now() >= deadline);
        // One that is not dealt and has its uploads only waits to be dealt again.
        if is_over && (is_dealt || !is_enough) {
            let times = patience.persist(epochs).await?;
            if let Err(error) = home.check_clock(times.iter().filter_map(|it| it.time()).max()) {
                patience.pause(&error).await;
                continue;
            }
            let undealt = || {
                Error::failed(format!("epoch {epoch} was not dealt in its time")).help(DEAL_FIRST)
            };
            return Ok(is_dealt.then_some(()).ok_or_else(undealt));
        }

        let (session, wait) =
            (home.single_try_session()?, if end.is_some() { LONG_WAIT } else { PAUSE });
        let news = async {
            if is_dealt && !is_complete {
                if until_complete(&session, epoch, wait).await.is_ok() {
                    return;
                }
                patience.note_outage();
            }
            sleep(PAUSE).await;
        };
        let time = async {
            while is_over || deadline.is_none_or(|deadline| home.now() < deadline) {
                sleep(TICK).await;
            }
        };
        select(pin!(news), pin!(time)).await;
    }
}

pub(super) async fn epochs(home: &Home) -> Result<Vec<Epochs>> {
    let session = home.single_try_session()?;
    Ok(try_join_all(home.agreement.job.nodes.ids().map(|node| session.epochs(node))).await?)
}

/// Whether the users have moved on. The last epoch in use may still be filling, so the one before counts too.
async fn is_overtaken(home: &Home, epoch: Epoch, grace: Option<u64>) -> Result<bool> {
    let used =
        epochs(home).await?.iter().filter_map(|it| it.last_used()).max().map_or(0, Epoch::get);
    let mut later = vec![epoch.get().saturating_add(1), used.saturating_sub(1), used];
    later.retain(|&it| epoch.get() < it && it <= used);
    later.dedup();
    for later in later.into_iter().filter_map(Epoch::new) {
        if Progress::of(home, later).await.is_ok_and(|it| it.is_none_or(|it| it.is_ready(grace))) {
            return Ok(true);
        }
    }
    Ok(false)
}

async fn until_complete(session: &Session, epoch: Epoch, wait: Duration) -> Result<()> {
    let nodes = session.member().deployment().layout().nodes.ids();
    try_join_all(nodes.map(|node| session.status_when(node, epoch, Until::Complete, wait))).await?;
    Ok(())
}
