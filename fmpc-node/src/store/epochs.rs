//! An epoch's record: dealt once, closed once, and kept for good.

use std::time::SystemTime;

use fmpc_core::wire::{Header, Route};

use super::connection::{Query, Row, only};
use super::database::{Store, Transaction};
use super::fault::corrupt;
use super::frames::{self, Stream};
use super::key::{Key, route_number};
use super::pool::Access;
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
    /// Where the shares of each round are, as far as the node has taken them.
    pub(crate) rounds: Vec<Stream>,
}

macro_rules! record {
    ($before:literal, $after:literal) => {
        concat!($before, " deal, delivery, whole, closed_rows, expired, rounds ", $after)
    };
}

impl Record {
    fn read(row: Option<Row>) -> Result<Self, Problem> {
        let Some(row) = row else { return Ok(Self::default()) };
        let deal = row.get::<Option<Vec<u8>>>(0)?.map(TryInto::try_into).transpose();
        let closed = row.get::<Option<String>>(3)?.map(|rows| serde_json::from_str(&rows));
        Ok(Self {
            deal: deal.map_err(corrupt)?.map(DealId).zip(row.get::<Option<i64>>(1)?.map(Stream)),
            whole: row.get::<i64>(2)?.try_into().map_err(corrupt)?,
            closed: closed.transpose().map_err(corrupt)?,
            expired: row.get::<i64>(4)? != 0,
            rounds: serde_json::from_str(row.get(5)?).map_err(corrupt)?,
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

pub(super) fn millis(time: SystemTime) -> i64 {
    let since = time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
    since.as_millis().try_into().unwrap_or(i64::MAX)
}

impl Store {
    pub(crate) async fn record(&self, key: Key) -> Result<Record, Problem> {
        let sql = record!("SELECT", "FROM epochs WHERE route = $1 AND epoch = $2");
        Record::read(self.read(key.query(sql)).await?.pop())
    }

    /// Begins a transaction in which no one else can change the epoch. Dropping it undoes all,
    /// the record of an unknown epoch included.
    pub(super) async fn lock(&self, key: Key) -> Result<(Transaction<'_>, Record), Problem> {
        let sql = record!(
            "INSERT INTO epochs (route, epoch) VALUES ($1, $2) \
             ON CONFLICT (route, epoch) DO UPDATE SET whole = epochs.whole RETURNING",
            ""
        );
        let mut tx = self.begin(Access::Write).await?;
        let record = Record::read(tx.run(key.query(sql)).await?.pop())?;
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
        let stream = Stream::from(request.delivery);
        frames::insert(&mut tx, key, stream, material).await?;
        if !request.commit {
            return tx.commit().await;
        }
        let sql = "SELECT count(*) FROM frames WHERE route = $1 AND epoch = $2 AND stream = $3";
        let held: i64 = only(tx.run(key.query(sql).int(stream.0)).await?)?.get(0)?;
        if held.try_into() != Ok(needed) {
            return Err(Problem::PartialDeal);
        }
        let sql = "UPDATE epochs SET deal = $3, delivery = $4 WHERE route = $1 AND epoch = $2";
        tx.run(key.query(sql).bytes(&request.deal.0).int(stream.0)).await?;
        let sql = "DELETE FROM frames \
            WHERE route = $1 AND epoch = $2 AND stream NOT IN (0, $3) RETURNING chunk";
        let replaced = tx.run(key.query(sql).int(stream.0)).await?;
        tx.commit().await?;
        if !replaced.is_empty() {
            self.note_traces();
            self.erase_traces().await;
        }
        Ok(())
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
        tx.run(key.query(sql).text(&json).int(millis(SystemTime::now()))).await?;
        tx.commit().await?;
        record.closed = Some(rows.clone());
        Ok((record, true))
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
        let row = only(self.read(Query::new(sql).int(route_number(route))).await?)?;
        let number = |column: usize| {
            u32::try_from(row.get::<Option<i64>>(column)?.unwrap_or(0)).map_err(corrupt)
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
