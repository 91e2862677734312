//! Deleting the frames of old epochs.

use std::time::{Duration, SystemTime};

use fmpc_core::{Epoch, UnixTime};

use super::database::Store;
use super::epochs::millis;
use super::fault::corrupt;
use super::key::{Key, route_query};
use crate::{Deployment, Problem};

/// Frames deleted in one transaction. Overwriting them takes as much room in SQLite's log as they
/// had in the file, and uploads wait meanwhile.
const BATCH: i64 = 256;

/// Values of the column `expired`, other than 0.
const GONE: i64 = 1;
const GOING: i64 = 2;

impl Store {
    /// Deletes the frames of the epochs that were closed `retention` ago, or that are not closed so
    /// long after their time. It counts those epochs.
    pub(crate) async fn expire(
        &self,
        deployment: &Deployment,
        retention: Duration,
    ) -> Result<u64, Problem> {
        let route = deployment.id().route();
        let before = SystemTime::now().checked_sub(retention).map_or(0, millis);
        let then = UnixTime(before.cast_unsigned() / 1000);
        let kept = deployment.schedule().and_then(|schedule| schedule.epoch_at(then));
        let sql = "SELECT epoch FROM epochs WHERE route = $1 AND (expired = $3 OR expired = 0 \
            AND (closed_at <= $2 OR closed_at IS NULL AND epoch < $4))";
        let query = route_query(route, sql).int(before).int(GOING);
        let query = query.int(kept.map_or(0, Epoch::get).into());
        let due = self.read(query).await?;
        for row in &due {
            let epoch = u32::try_from(row.get::<i64>(0)?).ok().and_then(Epoch::new);
            let key = Key { route, epoch: epoch.ok_or(()).map_err(corrupt)? };
            let mut batch = BATCH;
            loop {
                match self.delete_batch(key, batch).await {
                    Ok(GOING) => {}
                    // Deleting is the cure for a full disk, so it must do with little room.
                    Err(Problem::StorageFull) if batch > 1 => batch /= 16,
                    ended => break ended.map(drop)?,
                }
            }
        }
        self.erase_traces().await;
        Ok(due.len() as u64)
    }

    async fn delete_batch(&self, key: Key, batch: i64) -> Result<i64, Problem> {
        let (mut tx, _) = self.lock(key).await?;
        let sql = "SELECT stream, role, chunk FROM frames WHERE route = $1 AND epoch = $2 \
            ORDER BY stream, role, chunk LIMIT 1 OFFSET $3";
        let (delete, state) = match tx.run(key.query(sql).int(batch)).await?.pop() {
            Some(next) => {
                let sql = "DELETE FROM frames \
                    WHERE route = $1 AND epoch = $2 AND (stream, role, chunk) < ($3, $4, $5)";
                (key.query(sql).int(next.get(0)?).int(next.get(1)?).int(next.get(2)?), GOING)
            }
            None => (key.query("DELETE FROM frames WHERE route = $1 AND epoch = $2"), GONE),
        };
        tx.run(delete).await?;
        let sql = "UPDATE epochs SET expired = $3, closed_at = coalesce(closed_at, $4) \
            WHERE route = $1 AND epoch = $2";
        tx.run(key.query(sql).int(state).int(millis(SystemTime::now()))).await?;
        tx.commit().await?;
        self.note_traces();
        Ok(state)
    }
}
