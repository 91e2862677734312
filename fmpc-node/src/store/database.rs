//! The store's transactions, which fail soon and say why when the database is down.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use futures_util::future::BoxFuture;
use tokio::time::{Instant, sleep, timeout};

use super::connection::{Query, Row};
use super::fault::{Cause, Fault};
use super::pool::{Access, Backend, Lease, Pool, lock};
use crate::Problem;

/// How long a request waits for a database that refuses connections. With a client's retries,
/// that rides out a restart.
const PERSISTENCE: Duration = Duration::from_secs(2);

/// The longest that a server may work on one statement.
const STATEMENT: Duration = Duration::from_mins(5);

/// Where a node keeps its epochs. Clones share the connections.
#[derive(Clone)]
pub struct Store(pub(super) Arc<Shared>);

/// When the latest check of health ended, and how.
type Check = (Instant, Result<(), Fault>);

pub(super) struct Shared {
    pub(super) backend: Arc<Backend>,
    pub(super) readers: Arc<Pool>,
    /// SQLite takes one writer at a time, and a queue here is fairer than its retries.
    pub(super) writers: Arc<Pool>,
    /// For asking how the database is, without waiting behind the requests.
    pub(super) probes: Arc<Pool>,
    pub(super) checked: Arc<tokio::sync::Mutex<Option<Check>>>,
    /// Whether a write has lacked room since the last good check.
    pub(super) lacked_room: AtomicBool,
    /// Whether an SQLite file or its log may hold traces of deleted frames.
    pub(super) has_traces: AtomicBool,
    failed: Mutex<Option<(Instant, Cause)>>,
}

impl Store {
    pub(super) fn new(backend: Backend) -> Self {
        let backend = Arc::new(backend);
        let [readers, writers, probes] = if backend.is_server() {
            let requests = Pool::new(&backend, 8, PERSISTENCE);
            [requests.clone(), requests, Pool::new(&backend, 2, Duration::ZERO)]
        } else {
            let writer = Pool::new(&backend, 1, PERSISTENCE);
            [Pool::new(&backend, 4, PERSISTENCE), writer.clone(), writer]
        };
        let (checked, lacked_room, failed) = Default::default();
        // The node may have been killed between deleting frames and erasing their traces.
        let has_traces = true.into();
        let shared =
            Shared { backend, readers, writers, probes, checked, lacked_room, has_traces, failed };
        Self(shared.into())
    }

    pub(super) async fn read(&self, query: Query<'_>) -> Result<Vec<Row>, Problem> {
        let mut tx = self.begin(Access::Read).await?;
        let rows = tx.run(query).await?;
        tx.commit().await?;
        Ok(rows)
    }

    pub(super) async fn begin(&self, access: Access) -> Result<Transaction<'_>, Problem> {
        let pool = match access {
            Access::Read => &self.0.readers,
            Access::Write => &self.0.writers,
        };
        let lease = pool.begin(access).await.map_err(|fault| self.report(&fault))?;
        Ok(Transaction { store: self, lease })
    }

    /// A statement may rightly take long, so it is given up only if the server is found down.
    pub(super) async fn watch<T>(
        &self,
        work: impl Future<Output = Result<T, Fault>>,
    ) -> Result<T, Fault> {
        if !self.0.backend.is_server() {
            return work.await;
        }
        tokio::select! {
            biased;
            ended = work => ended,
            fault = timeout(STATEMENT, self.until_down()) => {
                Err(fault.unwrap_or(Cause::Silent.into()))
            }
        }
    }

    async fn until_down(&self) -> Fault {
        loop {
            sleep(Duration::from_secs(1)).await;
            // Any refusal is an answer, and a server that is shutting down may finish its work.
            if let Err(fault) = Box::pin(self.0.probes.begin(Access::Read)).await
                && fault.cause == Cause::Silent
            {
                return fault;
            }
        }
    }

    /// Logs the whole fault, and keeps its cause for the answer to the caller.
    pub(super) fn report(&self, fault: &Fault) -> Problem {
        tracing::error!("the database {fault}");
        *lock(&self.0.failed) = Some((Instant::now(), fault.cause));
        self.0
            .lacked_room
            .fetch_or(matches!(fault.cause, Cause::Full | Cause::Disk), Ordering::Relaxed);
        fault.problem()
    }

    /// Why the database failed just now, if it did.
    pub(crate) fn outage(&self) -> Option<Cause> {
        let (at, cause) = (*lock(&self.0.failed))?;
        (at.elapsed() < Duration::from_secs(2)).then_some(cause)
    }

    pub(crate) fn disconnect(&self) -> BoxFuture<'_, ()> {
        Box::pin(async move {
            tokio::join!(self.0.readers.close(), self.0.probes.close());
            self.0.writers.close().await;
        })
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Store").finish_non_exhaustive()
    }
}

/// Dropping it undoes all that it did.
pub(super) struct Transaction<'a> {
    store: &'a Store,
    lease: Lease,
}

impl Transaction<'_> {
    pub(super) async fn run(&mut self, query: Query<'_>) -> Result<Vec<Row>, Problem> {
        self.store.watch(self.lease.run(query)).await.map_err(|fault| self.store.report(&fault))
    }

    pub(super) async fn commit(mut self) -> Result<(), Problem> {
        self.store.watch(self.lease.commit()).await.map_err(|fault| self.store.report(&fault))
    }
}
