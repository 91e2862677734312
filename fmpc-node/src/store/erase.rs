//! Erasing what deleted frames leave in an SQLite file.
//!
//! `secure_delete` overwrites a deleted row and the pages that it frees. Two traces remain: earlier
//! images of pages in the log, and stray copies of the few rows that SQLite once moved between
//! pages. Emptying the log removes the first, and only rewriting the file removes the second.

use std::sync::atomic::Ordering;
use std::time::Duration;

use super::connection::{Query, only};
use super::database::Store;
use super::fault::{Cause, Fault};
use super::pool::{Access, Lease};

/// Uploads wait while a file is rewritten, so a running node does that only up to this many bytes.
const SMALL_FILE: i64 = 32 << 20;

impl Store {
    /// To be called once frames are deleted.
    pub(super) fn note_traces(&self) {
        self.0.has_traces.store(true, Ordering::Relaxed);
    }

    /// What cannot be done now, because another process is reading, is left for the next call.
    pub(super) async fn erase_traces(&self) {
        self.erase(false).await;
    }

    /// As [`Self::erase_traces`], but a file of the first release, whose free pages hold whole
    /// frames, is rewritten whatever its size.
    pub(super) async fn erase_old_traces(&self) {
        self.erase(true).await;
    }

    async fn erase(&self, starting: bool) {
        if self.0.backend.is_server() || !self.0.has_traces.swap(false, Ordering::Relaxed) {
            return;
        }
        let erased = async {
            // These statements cannot run in a transaction, and on SQLite a read begins none.
            let mut writer = self.0.writers.begin(Access::Read).await?;
            empty_log(&mut writer).await?;
            let rewritten = rewrite(&mut writer, starting).await;
            empty_log(&mut writer).await.and(rewritten)
        };
        if let Err(fault) = erased.await {
            tracing::warn!("deleted frames are not erased yet: the database {fault}");
            self.note_traces();
        }
    }
}

/// Uploads wait for as long as this waits for readers, or for another process that does the same.
async fn empty_log(writer: &mut Lease) -> Result<(), Fault> {
    for _ in 0..3 {
        writer.run(Query::new("PRAGMA busy_timeout = 100")).await?;
        let blocked = number(writer, "PRAGMA wal_checkpoint(TRUNCATE)").await;
        writer.run(Query::new("PRAGMA busy_timeout = 5000")).await?;
        if blocked? == 0 {
            return Ok(());
        }
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
    Err(Cause::Busy.into())
}

/// `user_version` is 0 until the first rewrite, after which no free page holds a frame.
async fn rewrite(writer: &mut Lease, starting: bool) -> Result<(), Fault> {
    let sql = "SELECT (page_count - freelist_count) * page_size \
        FROM pragma_page_count, pragma_freelist_count, pragma_page_size";
    let sql = if number(writer, sql).await? <= SMALL_FILE {
        "PRAGMA temp_store = MEMORY; VACUUM; PRAGMA user_version = 1"
    } else if starting && number(writer, "PRAGMA user_version").await? == 0 {
        tracing::info!("rewriting the database once, to erase deleted frames");
        "VACUUM; PRAGMA user_version = 1"
    } else {
        return Ok(());
    };
    writer.run(Query::new(sql)).await.map(drop)
}

async fn number(writer: &mut Lease, sql: &'static str) -> Result<i64, Fault> {
    let rows = writer.run(Query::new(sql)).await?;
    only(rows).and_then(|row| row.get(0)).map_err(|_| Cause::Damaged.into())
}
