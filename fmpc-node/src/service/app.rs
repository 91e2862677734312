//! What all requests share.

use std::sync::{Arc, PoisonError, RwLock};
use std::time::Duration;

use tokio::sync::{Semaphore, oneshot};
use tokio::time::{Instant, timeout_at};
use tokio_util::sync::CancellationToken;

use super::caller::Caller;
use super::commit::Queues;
use super::config::Config;
use super::hosted::{Hosted, Served};
use super::limits::Limits;
use super::links;
use super::mail::Mailboxes;
use super::metrics::Metrics;
use super::offers::Following;
use crate::store::{Key, Record};
use crate::{Missing, Problem, Store, Until, task};

/// How many shares are worked out at a time. Each holds a thread and a step's worth of memory.
const COMPUTATIONS: usize = 4;

/// How often a waiting request looks for what another replica has stored.
pub(super) const POLL: Duration = Duration::from_millis(100);

pub(super) struct App {
    pub(super) config: Config,
    pub(super) store: Store,
    pub(super) served: RwLock<Arc<Served>>,
    pub(super) following: Option<Following>,
    pub(super) limits: Limits,
    pub(super) uploads: Queues,
    pub(super) mail: Mailboxes,
    pub(super) metrics: Metrics,
    pub(super) computations: Arc<Semaphore>,
    pub(super) stopping: CancellationToken,
}

impl App {
    pub(super) fn new(config: Config, store: Store, following: Option<Following>) -> Self {
        Self {
            limits: Limits::new(&config),
            config,
            uploads: Queues::new(store.clone()),
            store,
            served: RwLock::default(),
            following,
            mail: Mailboxes::default(),
            metrics: Metrics::new(),
            computations: Semaphore::new(COMPUTATIONS).into(),
            stopping: CancellationToken::new(),
        }
    }

    pub(super) fn served(&self) -> Arc<Served> {
        self.served.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// The epoch's record, if it belongs to the version that `hosted` shows.
    pub(super) async fn record(&self, hosted: &Hosted, key: Key) -> Result<Record, Problem> {
        let record = self.store.record(key).await?;
        record.check(hosted.deployment().amendment()).map(|()| record)
    }

    /// The epoch's record, as soon as `until` holds or `wait` has passed.
    pub(super) async fn wait(
        &self,
        Caller { hosted, key, .. }: &Caller,
        until: Until,
        wait: Duration,
    ) -> Result<Record, Problem> {
        let deadline = Instant::now() + wait;
        let mut news = hosted.news.subscribe();
        loop {
            let record = self.record(hosted, *key).await?;
            let complete = record.whole == hosted.deployment().user_count();
            if until.holds(record.state(), complete) || Instant::now() >= deadline {
                return Ok(record);
            }
            let changed = timeout_at(deadline.min(Instant::now() + POLL), news.changed());
            self.stopping.run_until_cancelled(changed).await.ok_or(Problem::Unavailable)?.ok();
        }
    }

    /// The users whose uploads are not whole, in the epoch of `record`.
    pub(super) async fn missing(
        &self,
        caller: &Caller,
        record: &Record,
    ) -> Result<Missing, Problem> {
        let deployment = caller.hosted.deployment();
        if record.whole == deployment.user_count() {
            return Ok(Missing::default());
        }
        self.store.missing(caller.key, deployment).await
    }

    /// Deletes what is due, and keeps the links that were too few to be worth a write of their own.
    pub(super) async fn tidy(&self) {
        self.mail.expire(Instant::now());
        for (route, hosted) in &self.served().0 {
            links::keep(&self.store, &hosted.member, 1).await;
            let expired = self.store.expire(hosted.deployment(), self.config.retention);
            if let Ok(epochs @ 1..) = expired.await {
                tracing::info!(deployment = %route, epochs, "deleted the frames of old epochs");
            }
        }
    }
}

/// Runs cryptography or arithmetic off the threads that serve connections.
pub(super) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Problem> + Send + 'static,
) -> Result<T, Problem> {
    let (sender, outcome) = oneshot::channel();
    // Boxed, so that tokio's machinery is compiled once.
    let work: Box<dyn FnOnce() + Send> = Box::new(|| drop(sender.send(work())));
    tokio::task::spawn_blocking(work);
    outcome.await.or(Err(Problem::Unavailable))?
}

/// Runs `work` to its end even if the caller hangs up, so that no transaction is cut short.
pub(super) async fn detached<T: Send + 'static>(
    work: impl Future<Output = Result<T, Problem>> + Send + 'static,
) -> Result<T, Problem> {
    task::spawn(work).await.or(Err(Problem::Unavailable))?
}
