//! Connections, each lent out for one transaction.
//!
//! sqlx's pool will not do: it hides why it cannot connect until it times out, waits without end
//! when a silent server's connection is returned, and cannot connect through a relay.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::runtime::Handle;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::{Instant, sleep, timeout};

use super::connection::{Connection, Query, Row};
use super::fault::{Cause, Fault};
use super::{postgres, sqlite};
use crate::task;

/// A server that takes longer than this to begin a transaction counts as silent.
const SILENCE: Duration = Duration::from_secs(3);
/// The part of that which a connection from the pool gets, before a new one is tried.
const STALE: Duration = Duration::from_secs(2);
/// How long a caller waits for its turn while the database works.
const QUEUE: Duration = Duration::from_secs(15);

pub(super) enum Backend {
    Sqlite(sqlite::File),
    Postgres(Box<postgres::Server>),
}

impl Backend {
    pub(super) fn is_server(&self) -> bool {
        matches!(self, Self::Postgres(_))
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Sqlite(file) => file.fmt(f),
            Self::Postgres(server) => server.fmt(f),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Access {
    /// Each statement sees what was committed before it.
    Read,
    Write,
}

pub(super) struct Pool {
    backend: Arc<Backend>,
    size: u32,
    /// How long to keep trying a database that refuses connections.
    persistence: Duration,
    turns: Arc<Semaphore>,
    idle: Mutex<Vec<Connection>>,
    /// Why the latest transaction could not begin, if it could not.
    outage: Mutex<Option<Fault>>,
}

impl Pool {
    pub(super) fn new(backend: &Arc<Backend>, size: u32, persistence: Duration) -> Arc<Self> {
        let (backend, turns) = (backend.clone(), Semaphore::new(size as usize).into());
        let (idle, outage) = Default::default();
        Arc::new(Self { backend, size, persistence, turns, idle, outage })
    }

    pub(super) async fn begin(self: &Arc<Self>, access: Access) -> Result<Lease, Fault> {
        let lease = self.turn().await?.begin(access);
        let lease = if self.backend.is_server() {
            // As a task, a slow connection is still made, and serves the next caller.
            let lease = timeout(SILENCE, task::spawn(lease)).await;
            lease.ok().and_then(Result::ok).unwrap_or(Err(Cause::Silent.into()))
        } else {
            lease.await
        };
        *lock(&self.outage) = lease.as_ref().err().cloned();
        lease
    }

    /// Waits in the queue, unless those in front find the database down.
    async fn turn(self: &Arc<Self>) -> Result<Lease, Fault> {
        let outage = async {
            loop {
                sleep(Duration::from_secs(1)).await;
                if let Some(fault) = lock(&self.outage).clone() {
                    return fault;
                }
            }
        };
        let turn = tokio::select! {
            biased;
            turn = self.turns.clone().acquire_owned() => turn.or(Err(Cause::Unreachable))?,
            fault = timeout(QUEUE, outage) => return Err(fault.unwrap_or(Cause::Busy.into())),
        };
        Ok(Lease { pool: self.clone(), turn: Some(turn), connection: None, open: false })
    }

    async fn connect(&self) -> Result<Connection, Fault> {
        let start = Instant::now();
        loop {
            let connection = match &*self.backend {
                Backend::Sqlite(file) => file.connect().await,
                Backend::Postgres(server) => server.connect().await,
            };
            match connection {
                Err(fault) if fault.may_pass() && start.elapsed() < self.persistence => {}
                ended => return ended,
            }
            sleep(Duration::from_millis(100)).await;
        }
    }

    /// Lets running transactions end, and lends nothing more.
    pub(super) async fn close(&self) {
        let patience = if self.backend.is_server() { STALE } else { QUEUE };
        let _all = timeout(patience, self.turns.acquire_many(self.size)).await;
        self.turns.close();
        let idle = std::mem::take(&mut *lock(&self.idle));
        let closed = futures_util::future::join_all(idle.into_iter().map(Connection::close));
        // All that was committed is on disk, however the connections end.
        timeout(patience, closed).await.ok();
    }
}

/// A connection in a transaction. Dropping it undoes the transaction.
pub(super) struct Lease {
    pool: Arc<Pool>,
    turn: Option<OwnedSemaphorePermit>,
    connection: Option<Connection>,
    open: bool,
}

impl Lease {
    async fn begin(mut self, access: Access) -> Result<Self, Fault> {
        let sql = match (&*self.pool.backend, access) {
            (Backend::Sqlite(_), Access::Read) => None,
            (Backend::Sqlite(_), Access::Write) => Some("BEGIN IMMEDIATE"),
            (Backend::Postgres(_), Access::Read) => Some(postgres::BEGIN_READ),
            (Backend::Postgres(_), Access::Write) => Some(postgres::BEGIN_WRITE),
        };
        self.open = sql.is_some();
        self.connection = lock(&self.pool.idle).pop();
        if let (Some(sql), Some(Connection::Postgres { .. })) = (sql, &self.connection) {
            if let Ok(Ok(_)) = timeout(STALE, self.run(Query::new(sql))).await {
                return Ok(self);
            }
            // What broke one idle connection has most likely broken all.
            lock(&self.pool.idle).clear();
        }
        if self.connection.is_none() {
            self.connection = Some(self.pool.connect().await?);
        }
        if let Some(sql) = sql {
            timeout(QUEUE, self.run(Query::new(sql))).await.or(Err(Cause::Silent))??;
        }
        Ok(self)
    }

    /// A server's connection is dropped if the query fails or is cancelled: its state is unknown,
    /// and after a failover only a new connection finds the new primary.
    pub(super) async fn run(&mut self, query: Query<'_>) -> Result<Vec<Row>, Fault> {
        if let Some(connection @ Connection::Sqlite(_)) = &mut self.connection {
            return connection.run(query).await;
        }
        let mut connection = self.connection.take().ok_or(Cause::Unreachable)?;
        let rows = connection.run(query).await?;
        self.connection = Some(connection);
        Ok(rows)
    }

    pub(super) async fn commit(&mut self) -> Result<(), Fault> {
        if self.open {
            self.run(Query::new("COMMIT")).await?;
            self.open = false;
        }
        Ok(())
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let Some(connection) = self.connection.take() else { return };
        if !self.open {
            return lock(&self.pool.idle).push(connection);
        }
        if Handle::try_current().is_err() {
            return;
        }
        let (pool, turn, mut connection) = (self.pool.clone(), self.turn.take(), connection);
        task::spawn(async move {
            let undone = timeout(STALE, connection.run(Query::new("ROLLBACK"))).await;
            // SQLite fails here when an error has undone the transaction already. Its connection
            // is kept, because a new one may not open on a full disk.
            if matches!(undone, Ok(Ok(_))) || undone.is_ok() && !pool.backend.is_server() {
                lock(&pool.idle).push(connection);
            }
            drop(turn);
        });
    }
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
