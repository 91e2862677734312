//! What a node does with its database when it starts.
//!
//! An `async fn` is compiled again in each crate that awaits it, with all that it awaits. Boxed
//! futures keep the database drivers from being compiled into the callers of this crate.

use std::num::NonZeroU64;
use std::path::Path;
use std::time::Duration;

use fmpc_core::NodeId;
use fmpc_core::wire::DeploymentId;
use futures_util::future::BoxFuture;
use tokio::time::Instant;

use super::connection::only;
use super::database::Store;
use super::fault::{Cause, Fault};
use super::key::route_query;
use super::migrate::migrate;
use super::pool::{Access, Backend, Lease};
use super::{postgres, sqlite};
use crate::Error;

/// How long a start waits for another process to finish writing to an SQLite file.
const SQLITE_PATIENCE: Duration = Duration::from_secs(15);

impl Store {
    /// Opens an SQLite file, which is made and migrated as needed.
    ///
    /// # Errors
    /// If the file cannot be opened, or a later release has written it.
    pub async fn sqlite(path: &Path) -> Result<Self, Error> {
        Self::sqlite_within(path, NonZeroU64::MAX).await
    }

    /// As [`Self::sqlite`], but a file of `max_bytes` counts as a full disk.
    ///
    /// # Errors
    /// As [`Self::sqlite`].
    #[doc(hidden)] // For tests alone.
    pub async fn sqlite_within(path: &Path, max_bytes: NonZeroU64) -> Result<Self, Error> {
        Self::open(Backend::Sqlite(sqlite::File::new(path, max_bytes)?)).await
    }

    /// Connects to `postgres://…`, which several replicas of one node may share, or opens
    /// `sqlite:PATH`. The tables are made and migrated as needed. `docs/node.md` lists the
    /// parameters that each address takes.
    ///
    /// # Errors
    /// If the address has a parameter that cannot be honoured, the database cannot be reached or
    /// written, or a later release has written it.
    pub async fn connect(url: &str) -> Result<Self, Error> {
        match url.split_once(':') {
            Some(("sqlite", address)) => Self::sqlite(sqlite::path(address)?).await,
            Some(("postgres" | "postgresql", _)) => {
                Self::open(Backend::Postgres(postgres::Server::new(url)?.into())).await
            }
            // The address may hold a password, so it is not repeated.
            _ => Err(Error::WrongDatabase(
                "its address must begin with postgres:// or sqlite:".into(),
            )),
        }
    }

    fn open(backend: Backend) -> BoxFuture<'static, Result<Self, Error>> {
        Box::pin(async move {
            let store = Self::new(backend);
            let backend = &*store.0.backend;
            migrate(store.first_transaction().await?, backend).await?;
            store.erase_old_traces().await;
            Ok(store)
        })
    }

    /// Waits a little for a database that is starting too, and says so at once.
    async fn first_transaction(&self) -> Result<Lease, Error> {
        let backend = &*self.0.backend;
        let patience = match backend {
            Backend::Sqlite(_) => SQLITE_PATIENCE,
            Backend::Postgres(server) => server.patience,
        };
        let (start, mut told) = (Instant::now(), false);
        loop {
            match self.0.probes.begin(Access::Write).await {
                Err(fault) if fault.may_pass() && start.elapsed() < patience => {
                    if !std::mem::replace(&mut told, true) {
                        tracing::warn!("{backend} {fault}; trying again");
                    }
                    tokio::time::sleep(Duration::from_millis(200)).await;
                }
                ended => return ended.map_err(|fault| fault.of(backend)),
            }
        }
    }

    /// Records whose data this is. Two nodes in one database would put both shares in one place.
    pub(crate) async fn register(&self, id: DeploymentId, node: NodeId) -> Result<(), Error> {
        let failed = |fault: Fault| fault.of(&self.0.backend);
        let (route, mut tx) = (id.route(), self.first_transaction().await?);
        let sql = "INSERT INTO deployments (route, id, node) VALUES ($1, $2, $3) \
            ON CONFLICT (route) DO UPDATE SET route = excluded.route RETURNING id, node";
        let query = route_query(route, sql).bytes(id.as_bytes());
        let rows = self.watch(tx.run(query.int(node.0.into()))).await.map_err(failed)?;
        let found = only(rows).and_then(|row| Ok((row.get::<Vec<u8>>(0)?, row.get::<i64>(1)?)));
        let (found_id, found_node) = found.map_err(|_| failed(Cause::Damaged.into()))?;
        if found_id != id.as_bytes() {
            let reason = format!("another deployment's id begins with {route} too");
            return Err(Error::WrongDatabase(reason));
        }
        if found_node != i64::from(node.0) {
            let reason = format!("it belongs to node-{}, not {node}", found_node + 1);
            return Err(Error::WrongDatabase(reason));
        }
        self.watch(tx.commit()).await.map_err(failed)
    }
}
