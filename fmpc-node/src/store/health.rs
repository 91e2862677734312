//! Whether the node can store an upload, found out by storing something.

use std::sync::atomic::Ordering;
use std::time::Duration;

use tokio::time::{Instant, timeout};

use super::connection::Query;
use super::database::Store;
use super::fault::{Cause, Fault};
use super::pool::Access;
use crate::{Problem, task};

/// Anyone can ask, so one check serves all who do within this time.
const FRESH: Duration = Duration::from_secs(1);
const PATIENCE: Duration = Duration::from_secs(2);

/// A disk that had no room for an upload may well take a few bytes, so it must take this many.
const ROOM: usize = 2 << 20;

impl Store {
    /// Answers within two seconds.
    pub(crate) async fn ping(&self) -> Result<(), Problem> {
        let check = async {
            let mut checked = self.0.checked.clone().lock_owned().await;
            if let Some((_, health)) = checked.as_ref().filter(|(at, _)| at.elapsed() < FRESH) {
                return Some(health.clone());
            }
            // As a task, the check keeps its lock to its end, so that checks cannot pile up.
            let store = self.clone();
            let check = task::spawn(async move {
                let health = store.watch(store.write_and_delete()).await;
                *checked = Some((Instant::now(), health.clone()));
                health
            });
            check.await.ok()
        };
        let health = timeout(PATIENCE, check).await.ok().flatten();
        health.unwrap_or(Err(Cause::Silent.into())).map_err(|fault| self.report(&fault))
    }

    async fn write_and_delete(&self) -> Result<(), Fault> {
        let lacked_room = self.0.lacked_room.load(Ordering::Relaxed);
        // Random, so that PostgreSQL cannot compress it and no two replicas wait for one row.
        let mut filler = vec![0; if lacked_room { ROOM } else { 0 }];
        let chunk = getrandom::fill(&mut filler).and_then(|()| getrandom::u32());
        let chunk = chunk.map_err(|error| Fault::new(Cause::Other, error))?.into();

        let mut tx = self.0.probes.begin(Access::Write).await?;
        // No deployment has a negative route.
        let sql = "INSERT INTO frames (route, epoch, stream, role, chunk, is_last, tag, frame) \
            VALUES (-1, 0, 0, 0, $1, 0, $2, $3)";
        tx.run(Query::new(sql).int(chunk).bytes(&[0]).bytes(&filler)).await?;
        let sql = "DELETE FROM frames \
            WHERE route = -1 AND epoch = 0 AND stream = 0 AND role = 0 AND chunk = $1";
        tx.run(Query::new(sql).int(chunk)).await?;
        tx.commit().await?;
        self.0.lacked_room.fetch_and(!lacked_room, Ordering::Relaxed);
        Ok(())
    }
}
