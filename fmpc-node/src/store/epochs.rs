//! An epoch's record: dealt once, closed once, and kept for good.

use std::time::{Duration, SystemTime};

use fmpc_core::Epoch;
use fmpc_core::wire::{Header, Route};
use sqlx::any::AnyRow;
use sqlx::{Any, Row, Transaction};

use super::frames::{self, Stream};
use super::{Key, Store, corrupt, route_number};
use crate::api::Deliver;
use crate::{DealId, Epochs, Problem, RowSet, State};

#[derive(Clone, Debug, Default)]
pub(crate) struct Record {
    /// The deal, and where its frames are.
    pub(crate) deal: Option<(DealId, Stream)>,
    /// How many uploads are whole.
    pub(crate) whole: u64,
    pub(crate) closed: Option<RowSet>,
    pub(crate) expired: bool,
}

macro_rules! record {
    ($before:literal, $after:literal) => {
        concat!($before, " deal, delivery, whole, closed_rows, expired ", $after)
    };
}

impl Record {
    fn read(row: Option<AnyRow>) -> Result<Self, sqlx::Error> {
        let Some(row) = row else { return Ok(Self::default()) };
        let deal = row.try_get::<Option<Vec<u8>>, _>(0)?.map(TryInto::try_into).transpose();
        let closed = row.try_get::<Option<String>, _>(3)?.map(|rows| serde_json::from_str(&rows));
        Ok(Self {
            deal: deal
                .map_err(corrupt)?
                .map(DealId)
                .zip(row.try_get::<Option<_>, _>(1)?.map(Stream)),
            whole: row.try_get::<i64, _>(2)?.try_into().map_err(corrupt)?,
            closed: closed.transpose().map_err(corrupt)?,
            expired: row.try_get::<i64, _>(4)? != 0,
        })
    }

    pub(crate) fn state(&self) -> State {
        match (self.deal, &self.closed, self.expired) {
            (None, ..) => State::NotDealt,
            (_, None, _) => State::Open,
            (_, _, false) => State::Closed,
            (_, _, true) => State::Expired,
        }
    }

    /// The deal, while its frames are kept.
    pub(crate) fn material(&self) -> Result<(DealId, Stream), Problem> {
        if self.expired { Err(Problem::Expired) } else { self.deal.ok_or(Problem::NotDealt) }
    }
}

fn millis(time: SystemTime) -> i64 {
    let since = time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
    since.as_millis().try_into().unwrap_or(i64::MAX)
}

impl Store {
    pub(crate) async fn record(&self, key: Key) -> Result<Record, Problem> {
        let sql = record!("SELECT", "FROM epochs WHERE route = $1 AND epoch = $2");
        Ok(Record::read(key.query(sql).fetch_optional(&self.readers).await?)?)
    }

    /// Begins a transaction in which no one else can change the epoch. Dropping it undoes all,
    /// the record of an unknown epoch included.
    pub(super) async fn lock(
        &self,
        key: Key,
    ) -> Result<(Transaction<'static, Any>, Record), Problem> {
        let sql = record!(
            "INSERT INTO epochs (route, epoch) VALUES ($1, $2) \
             ON CONFLICT (route, epoch) DO UPDATE SET whole = epochs.whole RETURNING",
            ""
        );
        let mut tx = self.writers.begin().await?;
        let record = Record::read(key.query(sql).fetch_all(&mut *tx).await?.pop())?;
        Ok((tx, record))
    }

    /// Stores frames of material. The epoch is dealt only by a commit that finds all `needed`.
    pub(crate) async fn deliver(
        &self,
        key: Key,
        request: Deliver,
        material: &[(Header, &[u8])],
        needed: u64,
    ) -> Result<(), Problem> {
        let (mut tx, record) = self.lock(key).await?;
        match record.deal {
            Some((held, _)) if held == request.deal => return Ok(()),
            Some((held, _)) if Some(held) != request.replaces || record.closed.is_some() => {
                return Err(Problem::OtherDeal);
            }
            _ => {}
        }
        let stream = Stream(request.delivery.get().cast_signed());
        frames::insert(&mut tx, key, stream, material).await?;
        if request.commit {
            let sql = "SELECT count(*) FROM frames WHERE route = $1 AND epoch = $2 AND stream = $3";
            let held: i64 = key.query(sql).bind(stream.0).fetch_one(&mut *tx).await?.try_get(0)?;
            if held.try_into() != Ok(needed) {
                return Err(Problem::PartialDeal);
            }
            let sql = "UPDATE epochs SET deal = $3, delivery = $4 WHERE route = $1 AND epoch = $2";
            key.query(sql).bind(request.deal.0.to_vec()).bind(stream.0).execute(&mut *tx).await?;
            let sql =
                "DELETE FROM frames WHERE route = $1 AND epoch = $2 AND stream NOT IN (0, $3)";
            key.query(sql).bind(stream.0).execute(&mut *tx).await?;
        }
        Ok(tx.commit().await?)
    }

    /// Closes the epoch over `rows`, unless it is closed. Returns the record that stands, and
    /// whether this call closed it.
    pub(crate) async fn close(&self, key: Key, rows: &RowSet) -> Result<(Record, bool), Problem> {
        let (mut tx, mut record) = self.lock(key).await?;
        if record.state() != State::Open {
            return Ok((record, false));
        }
        let json = serde_json::to_string(rows).map_err(corrupt)?;
        let sql = "UPDATE epochs SET closed_rows = $3, closed_at = $4 \
            WHERE route = $1 AND epoch = $2";
        key.query(sql).bind(json).bind(millis(SystemTime::now())).execute(&mut *tx).await?;
        tx.commit().await?;
        record.closed = Some(rows.clone());
        Ok((record, true))
    }

    /// Deletes the frames of the epochs that were closed `retention` ago, and counts those epochs.
    pub(crate) async fn expire(&self, route: Route, retention: Duration) -> Result<u64, Problem> {
        let before = SystemTime::now().checked_sub(retention).map_or(0, millis);
        let sql = "SELECT epoch FROM epochs WHERE route = $1 AND expired = 0 AND closed_at <= $2";
        let query = sqlx::query_scalar(sql).bind(route_number(route)).bind(before);
        let due: Vec<i64> = query.fetch_all(&self.readers).await?;
        for &epoch in &due {
            let epoch =
                u32::try_from(epoch).ok().and_then(Epoch::new).ok_or(()).map_err(corrupt)?;
            let key = Key { route, epoch };
            let (mut tx, _) = self.lock(key).await?;
            for sql in [
                "DELETE FROM frames WHERE route = $1 AND epoch = $2",
                "UPDATE epochs SET expired = 1 WHERE route = $1 AND epoch = $2",
            ] {
                key.query(sql).execute(&mut *tx).await?;
            }
            tx.commit().await?;
        }
        Ok(due.len() as u64)
    }

    pub(crate) async fn epochs(&self, route: Route) -> Result<Epochs, Problem> {
        let sql = "SELECT max(epoch), min(CASE WHEN closed_at IS NULL THEN epoch END), \
            max(CASE WHEN whole > 0 THEN epoch END), count(*) - count(closed_at), \
            count(CASE WHEN whole = 0 AND closed_at IS NULL THEN epoch END), \
            (SELECT min(epoch) FROM epochs AS used WHERE route = $1 AND whole > 0 \
                AND epoch > (SELECT coalesce(max(epoch), 0) FROM epochs \
                    WHERE route = $1 AND closed_at IS NOT NULL) \
                AND NOT EXISTS (SELECT 1 FROM epochs \
                    WHERE route = $1 AND epoch = used.epoch + 1 AND whole > 0)) \
            FROM epochs WHERE route = $1 AND deal IS NOT NULL";
        let row = sqlx::query(sql).bind(route_number(route)).fetch_one(&self.readers).await?;
        let number = |column: usize| {
            u32::try_from(row.try_get::<Option<i64>, _>(column)?.unwrap_or(0)).map_err(corrupt)
        };
        let (last_dealt, first_open) = (number(0)?, number(1)?);
        let (unused, in_use) = (Some(number(4)?), Some(number(5)?));
        Ok(Epochs {
            last_dealt,
            first_open,
            last_used: number(2)?,
            open: number(3)?,
            unused,
            in_use,
        })
    }
}
