//! The node's database.
//!
//! Every change to an epoch is one transaction that begins by locking the epoch's row. That alone
//! orders uploads, deals and closes, within a process and among replicas.

mod epochs;
mod frames;
mod uploads;

use std::fmt::{self, Display, Write};
use std::num::NonZeroU64;
use std::path::Path;
use std::time::Duration;

use fmpc_core::wire::{DeploymentId, Route};
use fmpc_core::{Epoch, NodeId};
use sqlx::any::AnyPoolOptions;
use sqlx::error::DatabaseError;
use sqlx::migrate::{MigrateError, Migration, MigrationType, Migrator};
use sqlx::{AnyPool, AssertSqlSafe, SqlSafeStr};

pub(crate) use self::epochs::Record;
pub(crate) use self::frames::{Place, Stream};
pub(crate) use self::uploads::{Outcome, Verified};
use crate::{Error, Problem};

/// Each migration's version is its place here, from 1. Never edit one that was released.
const MIGRATIONS: &[(&str, &str)] = &[("create", include_str!("../../migrations/0001_create.sql"))];

/// The page of a new SQLite file. Each page is a system call, and a long frame spans 17 of the usual size.
const PAGE: u64 = 32 << 10;

/// A commit returns only once it is on disk.
const SQLITE_SESSION: &str = "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; \
    PRAGMA fullfsync = ON; PRAGMA journal_size_limit = 67108864;";

/// As for SQLite, whatever the server's defaults are. Every query is meant to use the primary key,
/// also while the statistics of a table that fills and empties with each epoch say otherwise.
const POSTGRES_SESSION: &str = "SELECT set_config('synchronous_commit', 'on', false) \
    WHERE current_setting('synchronous_commit') = 'off'; \
    SET default_transaction_isolation = 'read committed'; \
    SET idle_in_transaction_session_timeout = '60s'; SET client_min_messages = warning; \
    SET enable_seqscan = off; SET enable_bitmapscan = off; SET enable_sort = off; SET jit = off;";

/// Where a node keeps its epochs. Clones share the connections.
#[derive(Clone)]
pub struct Store {
    readers: AnyPool,
    /// SQLite takes one writer at a time, and a queue here is fairer than its retries.
    writers: AnyPool,
}

/// One epoch of one deployment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Key {
    pub(crate) route: Route,
    pub(crate) epoch: Epoch,
}

type Query<'a> = sqlx::query::Query<'a, sqlx::Any, sqlx::any::AnyArguments>;

impl Key {
    /// A query in which `$1` and `$2` are the route and the epoch.
    fn query<'a>(self, sql: impl SqlSafeStr) -> Query<'a> {
        sqlx::query(sql).bind(route_number(self.route)).bind(i64::from(self.epoch.get()))
    }
}

fn route_number(route: Route) -> i64 {
    u32::from_be_bytes(route.0).into()
}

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
        let named = |reason: &dyn Display| unusable(format_args!("{}: {reason}", path.display()));
        let absolute = std::path::absolute(path).map_err(|error| named(&error))?;
        let name = absolute.to_str().ok_or_else(|| named(&"the name is not Unicode"))?;
        let escaped = name.bytes().fold(String::new(), |mut url, byte| {
            let _ = write!(url, "%{byte:02x}");
            url
        });
        let url = format!("sqlite:{escaped}?mode=rwc");
        let pages = max_bytes.get().div_ceil(PAGE).min(u64::from(u32::MAX) - 1);
        let session =
            format!("PRAGMA page_size = {PAGE}; {SQLITE_SESSION} PRAGMA max_page_count = {pages};");
        let writers = connect(&url, 1, &session).await.map_err(|error| named(&error))?;
        migrate(&writers, "BLOB", named).await?;
        let readers = connect(&url, 4, &session).await.map_err(|error| named(&error))?;
        Ok(Self { readers, writers })
    }

    /// Connects to `postgres://…`, which several replicas of one node may share, or opens
    /// `sqlite:PATH`. The tables are made and migrated as needed.
    ///
    /// # Errors
    /// If the database cannot be reached, or a later release has written it.
    pub async fn connect(url: &str) -> Result<Self, Error> {
        match url.split_once(':') {
            Some(("sqlite", path)) => {
                Self::sqlite(path.strip_prefix("//").unwrap_or(path).as_ref()).await
            }
            Some(("postgres" | "postgresql", _)) => {
                let pool = connect(url, 8, POSTGRES_SESSION).await.map_err(unusable)?;
                migrate(&pool, "BYTEA", |error| unusable(error)).await?;
                Ok(Self { readers: pool.clone(), writers: pool })
            }
            // The address may hold a password, so it is not repeated.
            _ => Err(wrong("its address must begin with postgres:// or sqlite:")),
        }
    }

    /// Records whose data this is. Two nodes in one database would put both shares in one place.
    pub(crate) async fn register(&self, id: DeploymentId, node: NodeId) -> Result<(), Error> {
        let own = (id.as_bytes().to_vec(), i64::from(node.0));
        let mut tx = self.writers.begin().await.map_err(unusable)?;
        let sql = "INSERT INTO deployments (route, id, node) VALUES ($1, $2, $3) \
            ON CONFLICT (route) DO UPDATE SET route = excluded.route RETURNING id, node";
        let query = sqlx::query_as(sql).bind(route_number(id.route())).bind(&own.0).bind(own.1);
        let found: (Vec<u8>, i64) = query.fetch_one(&mut *tx).await.map_err(unusable)?;
        if found.0 != own.0 {
            let route = id.route();
            return Err(wrong(format_args!("another deployment's id begins with {route} too")));
        }
        if found.1 != own.1 {
            return Err(wrong(format_args!("it belongs to node-{}, not {node}", found.1 + 1)));
        }
        tx.commit().await.map_err(unusable)
    }

    pub(crate) async fn ping(&self) -> Result<(), Problem> {
        sqlx::query("SELECT route FROM deployments LIMIT 1").fetch_all(&self.readers).await?;
        Ok(())
    }

    pub(crate) async fn disconnect(&self) {
        self.readers.close().await;
        self.writers.close().await;
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Store").finish_non_exhaustive()
    }
}

async fn connect(url: &str, connections: u32, session: &str) -> Result<AnyPool, sqlx::Error> {
    sqlx::any::install_default_drivers();
    let session = AssertSqlSafe(std::sync::Arc::<str>::from(session)).into_sql_str();
    let options = AnyPoolOptions::new().max_connections(connections);
    // Only a connection to a server can break while it is idle.
    let options = options.test_before_acquire(!url.starts_with("sqlite:"));
    let options = options.acquire_timeout(Duration::from_secs(15));
    let options = options.after_connect(move |connection, _| {
        let session = sqlx::raw_sql(session.clone());
        Box::pin(async move { sqlx::Executor::execute(connection, session).await.map(drop) })
    });
    options.connect(url).await
}

async fn migrate(
    pool: &AnyPool,
    bytes_type: &str,
    failed: impl Fn(&dyn Display) -> Error,
) -> Result<(), Error> {
    let migrations = (1..).zip(MIGRATIONS).map(|(version, &(name, sql))| {
        // A checkout's line ends must not change the checksum.
        let sql = AssertSqlSafe(sql.replace('\r', "").replace("BYTEA", bytes_type));
        Migration::new(version, name.into(), MigrationType::Simple, sql.into_sql_str(), false)
    });
    Migrator::with_migrations(migrations.collect()).run(pool).await.map_err(|error| match error {
        MigrateError::VersionMissing(_) => wrong("a later release has written it"),
        error => failed(&error),
    })
}

fn wrong(reason: impl Display) -> Error {
    Error::WrongDatabase(reason.to_string())
}

fn unusable(reason: impl Display) -> Error {
    Error::Database(reason.to_string())
}

/// The operator gets the cause, and the caller only learns that nothing was acknowledged.
impl From<sqlx::Error> for Problem {
    fn from(error: sqlx::Error) -> Self {
        const SQLITE_FULL: &str = "13";
        const POSTGRES_DISK_FULL: &str = "53100";
        tracing::error!(%error, "the database failed");
        match error.as_database_error().and_then(DatabaseError::code).as_deref() {
            Some(SQLITE_FULL | POSTGRES_DISK_FULL) => Self::StorageFull,
            _ => Self::Unavailable,
        }
    }
}

/// A stored value that this release cannot have written.
fn corrupt<E>(_: E) -> sqlx::Error {
    sqlx::Error::Decode("a stored value is out of range".into())
}
