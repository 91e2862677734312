//! Brings the tables to this release's version.
//!
//! The record is the table that sqlx's migrator keeps. That migrator is not used, because it takes
//! no lock on SQLite, and on PostgreSQL one that a pooler can leave held for good.

use sha2::{Digest, Sha384};
use sqlx::AssertSqlSafe;

use super::connection::Query;
use super::fault::Fault;
use super::pool::{Backend, Lease};
use crate::Error;

/// Each migration's version is its place here, from 1. Never edit one that was released. SQLite skips
/// the lines that are marked [`POSTGRES_ONLY`].
const MIGRATIONS: &[(&str, &str)] = &[
    ("create", include_str!("../../migrations/0001_create.sql")),
    ("rounds", include_str!("../../migrations/0002_rounds.sql")),
    ("amendments", include_str!("../../migrations/0003_amendments.sql")),
    ("links", include_str!("../../migrations/0004_links.sql")),
];

const POSTGRES_ONLY: &str = "-- PostgreSQL only";

const RECORD: &str = "CREATE TABLE IF NOT EXISTS _sqlx_migrations (
    version BIGINT PRIMARY KEY,
    description TEXT NOT NULL,
    installed_on TIMESTAMPTZ NOT NULL DEFAULT CURRENT_TIMESTAMP,
    success BOOLEAN NOT NULL,
    checksum BYTEA NOT NULL,
    execution_time BIGINT NOT NULL
)";

/// Held to the end of the transaction. The number spells `fmpc`.
const POSTGRES_LOCK: &str = "SELECT pg_advisory_xact_lock(1718448227)";

/// Applies all that is missing in the one transaction `tx`, so that of two nodes that start
/// together, the second finds it done.
pub(super) async fn migrate(mut tx: Lease, backend: &Backend) -> Result<(), Error> {
    let failed = |fault: Fault| fault.of(backend);
    let bytes_type = match backend {
        Backend::Sqlite(_) => "BLOB",
        Backend::Postgres(_) => {
            tx.run(Query::new(POSTGRES_LOCK)).await.map_err(failed)?;
            "BYTEA"
        }
    };
    let applies =
        |line: &&str| matches!(backend, Backend::Postgres(_)) || !line.contains(POSTGRES_ONLY);
    // A checkout's line ends must not change the checksum.
    let dialect = |sql: &str| {
        let sql: String = sql.split_inclusive('\n').filter(applies).collect();
        sql.replace('\r', "").replace("BYTEA", bytes_type)
    };
    tx.run(Query::new(AssertSqlSafe(dialect(RECORD)))).await.map_err(failed)?;

    let sql = "SELECT version, checksum FROM _sqlx_migrations ORDER BY version";
    let mut applied = tx.run(Query::new(sql)).await.map_err(failed)?.into_iter();
    let later = || Error::WrongDatabase("a later release has written it".into());
    for (version, &(name, sql)) in (1..).zip(MIGRATIONS) {
        let sql = dialect(sql);
        let checksum = Sha384::digest(&sql);
        match applied.next() {
            Some(row) if row.get(0) != Ok(version) => return Err(later()),
            Some(row) if row.get(1) != Ok(checksum.to_vec()) => {
                return Err(Error::WrongDatabase("another program has made its tables".into()));
            }
            Some(_) => {}
            None => {
                tx.run(Query::new(AssertSqlSafe(sql))).await.map_err(failed)?;
                let sql = "INSERT INTO _sqlx_migrations \
                    (version, description, success, checksum, execution_time) \
                    VALUES ($1, $2, TRUE, $3, -1)";
                let done = Query::new(sql).int(version).text(name).bytes(&checksum);
                tx.run(done).await.map_err(failed)?;
            }
        }
    }
    if applied.next().is_some() {
        return Err(later());
    }
    tx.commit().await.map_err(failed)
}
