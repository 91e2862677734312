//! Which SQLite file an address means, and the settings of a connection to it.

use std::fmt;
use std::num::NonZeroU64;
use std::path::{Path, PathBuf};

use sqlx::ConnectOptions;
use sqlx::sqlite::SqliteConnectOptions;

use super::connection::{Connection, Query};
use super::fault::{Cause, Fault};
use crate::Error;

/// The page of a new file. Each page is a system call, and a long frame spans 17 of the usual size.
const PAGE: u64 = 32 << 10;

/// The rows that a connection's thread reads before it waits for the caller: a whole page of frames.
const ROW_BUFFER: usize = 4096;

/// A commit returns only once it is on disk, and what is deleted is overwritten.
const SESSION: &str = "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; \
    PRAGMA fullfsync = ON; PRAGMA journal_size_limit = 67108864; PRAGMA secure_delete = ON;";

pub(super) struct File {
    /// Absolute, so that SQLite takes no name for a URI or for memory.
    path: PathBuf,
    max_pages: u64,
}

impl File {
    pub(super) fn new(path: &Path, max_bytes: NonZeroU64) -> Result<Self, Error> {
        let path = std::path::absolute(path)
            .map_err(|error| Error::Database(format!("{}: {error}", path.display())))?;
        if !path.exists()
            && let Some(other) = with_parameters(&path)
        {
            let (path, other) = (path.display(), other.display());
            return Err(Error::DatabaseAddress(format!(
                "there is no `{path}`, and a node's data may be in `{other}`; \
                 stop the node that uses it, and rename it together with any -wal file"
            )));
        }
        Ok(Self { path, max_pages: max_bytes.get().div_ceil(PAGE).min(u64::from(u32::MAX) - 1) })
    }

    pub(super) async fn connect(&self) -> Result<Connection, Fault> {
        let options = SqliteConnectOptions::new().filename(&self.path).create_if_missing(true);
        let connection = options.row_buffer_size(ROW_BUFFER).connect().await.map_err(|error| {
            match self.path.parent() {
                Some(folder) if !folder.is_dir() => {
                    Fault::new(Cause::Unopened, "its folder does not exist")
                }
                _ => error.into(),
            }
        });
        let (mut connection, pages) = (Connection::Sqlite(connection?), self.max_pages);
        let sql = format!("PRAGMA page_size = {PAGE}; {SESSION} PRAGMA max_page_count = {pages};");
        connection.run(Query::new(sqlx::AssertSqlSafe(sql))).await?;
        Ok(connection)
    }
}

impl fmt::Display for File {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.display().fmt(f)
    }
}

/// The file that `sqlite:ADDRESS` means.
///
/// The first release took the whole address for the name, parameters and all. So a file of that
/// name holds a node's data, and comes first.
pub(super) fn path(address: &str) -> Result<&Path, Error> {
    let address = address.strip_prefix("//").unwrap_or(address);
    let (name, parameters) = address.split_once('?').unwrap_or((address, ""));
    if Path::new(address).is_file() {
        if name != address {
            tracing::warn!("using the file `{address}`, whose name includes the parameters");
        }
        return Ok(address.as_ref());
    }
    let refuse = |reason: String| Err(Error::DatabaseAddress(reason));
    if name.is_empty() || name == ":memory:" || name.starts_with("file:") {
        return refuse("a node keeps its epochs in a file; write sqlite:FILE".into());
    }
    for parameter in parameters.split('&') {
        match parameter {
            "mode=rw" if !Path::new(name).exists() => {
                return refuse(format!("there is no `{name}`; to make it, leave out mode=rw"));
            }
            "" | "mode=rwc" | "mode=rw" | "cache=private" => {}
            _ => {
                return refuse(
                    "sqlite:FILE takes no parameter but mode=rwc, mode=rw and cache=private; \
                     leave the others out"
                        .into(),
                );
            }
        }
    }
    Ok(name.as_ref())
}

/// A file beside `path` whose name is that of `path` and then parameters.
fn with_parameters(path: &Path) -> Option<PathBuf> {
    let start = [path.file_name()?.as_encoded_bytes(), b"?"].concat();
    let entries = path.parent()?.read_dir().ok()?.flatten();
    // The database sorts before its -wal and -shm files.
    entries
        .filter(|it| it.file_name().as_encoded_bytes().starts_with(&start))
        .map(|it| it.path())
        .min()
}
