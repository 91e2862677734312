//! What all requests share.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use fmpc_core::wire::{Header, Route};
use tokio::sync::Semaphore;
use tokio::time::{Instant, timeout_at};
use tokio_util::sync::CancellationToken;

use super::commit::Queues;
use super::config::Config;
use super::hosted::Hosted;
use super::limits::Limits;
use super::mail::Mailboxes;
use super::metrics::Metrics;
use crate::store::{Key, Record};
use crate::{Problem, Store, Until};

/// How many shares are worked out at a time. Each holds a thread and a step's worth of memory.
const COMPUTATIONS: usize = 4;

/// How often a waiting request looks for what another replica has stored.
pub(super) const POLL: Duration = Duration::from_millis(100);

pub(super) struct App {
    pub(super) config: Config,
    pub(super) store: Store,
    pub(super) hosted: HashMap<Route, Hosted>,
    pub(super) limits: Limits,
    pub(super) uploads: Queues,
    pub(super) mail: Mailboxes,
    pub(super) metrics: Metrics,
    pub(super) computations: Arc<Semaphore>,
    pub(super) stopping: CancellationToken,
}

impl App {
    pub(super) fn new(config: Config, store: Store, hosted: HashMap<Route, Hosted>) -> Self {
        Self {
            limits: Limits::new(&config),
            config,
            uploads: Queues::new(store.clone()),
            store,
            hosted,
            mail: Mailboxes::default(),
            metrics: Metrics::new(),
            computations: Semaphore::new(COMPUTATIONS).into(),
            stopping: CancellationToken::new(),
        }
    }

    pub(super) fn hosted(&self, route: Route) -> Result<&Hosted, Problem> {
        self.hosted.get(&route).ok_or(Problem::UnknownDeployment)
    }

    /// The deployment of a frame that claims to be for this node.
    pub(super) fn recipient(&self, header: &Header) -> Result<&Hosted, Problem> {
        let hosted = self.hosted(header.route)?;
        let known =
            header.to == hosted.node.into() && hosted.deployment().key(header.from).is_some();
        known.then_some(hosted).ok_or(Problem::Misaddressed)
    }

    /// The epoch's record, as soon as `until` holds or `wait` has passed.
    pub(super) async fn wait(
        &self,
        key: Key,
        until: Until,
        wait: Duration,
    ) -> Result<Record, Problem> {
        let (hosted, deadline) = (self.hosted(key.route)?, Instant::now() + wait);
        let mut news = hosted.news.subscribe();
        loop {
            let record = self.store.record(key).await?;
            let reached = match until {
                Until::Dealt => record.deal.is_some(),
                // Waiting for the uploads of an epoch that takes none would only hide the mistake.
                Until::Complete => {
                    record.state() != crate::State::Open
                        || record.whole == hosted.deployment().user_count()
                }
            };
            if reached || Instant::now() >= deadline {
                return Ok(record);
            }
            let changed = timeout_at(deadline.min(Instant::now() + POLL), news.changed());
            self.stopping.run_until_cancelled(changed).await.ok_or(Problem::Unavailable)?.ok();
        }
    }

    /// Deletes what is due.
    pub(super) async fn tidy(&self) {
        self.mail.expire(Instant::now());
        for &route in self.hosted.keys() {
            if let Ok(epochs @ 1..) = self.store.expire(route, self.config.retention).await {
                tracing::info!(deployment = %route, epochs, "deleted the frames of old epochs");
            }
        }
    }
}

/// Runs cryptography or arithmetic off the threads that serve connections.
pub(super) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Problem> + Send + 'static,
) -> Result<T, Problem> {
    tokio::task::spawn_blocking(work).await.map_err(|_| Problem::Unavailable)?
}

/// Runs `work` to its end even if the caller hangs up, so that no transaction is cut short.
pub(super) async fn detached<T: Send + 'static>(
    work: impl Future<Output = Result<T, Problem>> + Send + 'static,
) -> Result<T, Problem> {
    tokio::spawn(work).await.map_err(|_| Problem::Unavailable)?
}
