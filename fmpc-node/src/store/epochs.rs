//! An epoch's record: dealt once, closed once, and kept for good.

use std::time::SystemTime;

use fmpc_core::wire::{Header, Route};
use fmpc_core::{PartyId, UserId};

use super::connection::{Row, only};
use super::database::{Store, Transaction};
use super::fault::corrupt;
use super::frames::{self, Stream};
use super::key::{Key, route_query};
use super::marks;
use super::pool::Access;
use crate::api::Deliver;
use crate::deployment::{Fingerprint, Mark, role_number};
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
    /// Whether it was ever dealt. It takes uploads while it waits to be dealt again.
    pub(crate) begun: bool,
    amendment: Option<Fingerprint>,
    pub(crate) withdrawn: Option<PartyId>,
}

macro_rules! record {
    ($before:literal, $after:literal) => {
        concat!(
            $before,
            " deal, delivery, whole, closed_rows, expired, rounds, amendment, withdrawn ",
            $after
        )
    };
}

impl Record {
    fn read(row: Option<Row>) -> Result<Self, Problem> {
        let Some(row) = row else { return Ok(Self::default()) };
        let deal = row.get::<Option<Vec<u8>>>(0)?.map(TryInto::try_into).transpose();
        let closed = row.get::<Option<String>>(3)?.map(|rows| serde_json::from_str(&rows));
        let amendment = row.get::<Option<Vec<u8>>>(6)?.filter(|bytes| !bytes.is_empty());
        let amendment = amendment.map(TryInto::try_into).transpose();
        let withdrawn = row.get::<Option<i64>>(7)?.map(u16::try_from);
        let delivery = row.get::<Option<i64>>(1)?.map(Stream);
        Ok(Self {
            begun: delivery.is_some(),
            amendment: amendment.map_err(corrupt)?.map(Fingerprint),
            withdrawn: withdrawn.transpose().map_err(corrupt)?.map(PartyId),
            deal: deal.map_err(corrupt)?.map(DealId).zip(delivery),
            whole: row.get::<i64>(2)?.try_into().map_err(corrupt)?,
            closed: closed.transpose().map_err(corrupt)?,
            expired: row.get::<i64>(4)? != 0,
            rounds: serde_json::from_str(row.get(5)?).map_err(corrupt)?,
        })
    }

    pub(crate) fn state(&self) -> State {
        match self {
            Self { expired: true, .. } => State::Expired,
            Self { withdrawn: Some(_), .. } => State::Withdrawn,
            Self { deal: None, .. } => State::NotDealt,
            Self { closed: None, .. } => State::Open,
            _ => State::Closed,
        }
    }

    /// The deal, while its frames are kept.
    pub(crate) fn material(&self) -> Result<(DealId, Stream), Problem> {
        match self.state() {
            State::Withdrawn => Err(Problem::Withdrawn),
            State::Expired => Err(Problem::Expired),
            _ => self.deal.ok_or(Problem::NotDealt),
        }
    }

    /// Refuses whoever works under another amendment than the epoch's frames belong to: a request
    /// that an amendment has overtaken, or a replica whose home has yet to join it.
    pub(crate) fn check(&self, amendment: Option<Fingerprint>) -> Result<(), Problem> {
        (!self.begun || self.amendment == amendment).then_some(()).ok_or(Problem::OtherAmendment)
    }
}

pub(super) fn millis(time: SystemTime) -> i64 {
    let since = time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
    since.as_millis().try_into().unwrap_or(i64::MAX)
}

async fn lock(tx: &mut Transaction<'_>, key: Key) -> Result<Record, Problem> {
    let sql = record!(
        "INSERT INTO epochs (route, epoch) VALUES ($1, $2) \
         ON CONFLICT (route, epoch) DO UPDATE SET whole = epochs.whole RETURNING",
        ""
    );
    Record::read(tx.run(key.query(sql)).await?.pop())
}

impl Store {
    pub(crate) async fn record(&self, key: Key) -> Result<Record, Problem> {
        let sql = record!("SELECT", "FROM epochs WHERE route = $1 AND epoch = $2");
        Record::read(self.read(key.query(sql)).await?.pop())
    }

    /// Begins a transaction in which no one else can change the epoch. Dropping it undoes all,
    /// the record of an unknown epoch included.
    pub(super) async fn lock(&self, key: Key) -> Result<(Transaction<'_>, Record), Problem> {
        let mut tx = self.begin(Access::Write).await?;
        let record = lock(&mut tx, key).await?;
        Ok((tx, record))
    }

    /// Stores frames of material. The epoch is dealt only by a commit that finds all `needed`.
    pub(crate) async fn deliver(
        &self,
        (key, amendment): (Key, Option<Fingerprint>),
        request: Deliver,
        material: &[(Header, &[u8])],
        needed: u64,
    ) -> Result<(), Problem> {
        let mut tx = self.begin(Access::Write).await?;
        if request.commit
            && Mark::in_force(&marks::lock(&mut tx, key.route).await?, key.epoch.get()) != amendment
        {
            return Err(Problem::OtherAmendment);
        }
        let record = lock(&mut tx, key).await?;
        let is_over = !matches!(record.state(), State::NotDealt | State::Open);
        match record.deal {
            // Another node asked for it, and this one may have forgotten that it closed it.
            _ if request.again && !record.begun => return Ok(()),
            // It has ended, and must not hold up the later ones.
            held if is_over && (request.again || held.is_none()) => return Ok(()),
            Some((held, _)) if held == request.deal => return Ok(()),
            Some((held, _)) if Some(held) != request.replaces || is_over => {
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
        let sql = "UPDATE epochs SET deal = $3, delivery = $4, amendment = $5 \
            WHERE route = $1 AND epoch = $2";
        let query = key.query(sql).bytes(&request.deal.0).int(stream.0);
        tx.run(query.bytes(marks::column(amendment.as_ref()))).await?;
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
    pub(crate) async fn close(
        &self,
        (key, amendment): (Key, Option<Fingerprint>),
        rows: &RowSet,
    ) -> Result<(Record, bool), Problem> {
        let (mut tx, mut record) = self.lock(key).await?;
        record.check(amendment)?;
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

    /// Ends an open epoch without a result, and deletes the upload of `table`.
    pub(crate) async fn withdraw(&self, key: Key, table: PartyId) -> Result<(), Problem> {
        let (mut tx, record) = self.lock(key).await?;
        match record.state() {
            _ if record.closed.is_some() => return Err(Problem::Closed),
            _ if !record.begun => return Err(Problem::NotDealt),
            State::Expired => return Ok(()),
            _ => {}
        }
        let sql = "UPDATE epochs SET withdrawn = coalesce(withdrawn, $3), \
            closed_at = coalesce(closed_at, $4) WHERE route = $1 AND epoch = $2";
        tx.run(key.query(sql).int(table.0.into()).int(millis(SystemTime::now()))).await?;
        let sql = "DELETE FROM frames WHERE route = $1 AND epoch = $2 AND stream = 0 AND role = $3";
        tx.run(key.query(sql).int(role_number(UserId::Table(table).into()))).await?;
        tx.commit().await?;
        self.note_traces();
        self.erase_traces().await;
        Ok(())
    }

    /// The amendments are for the caller to fill in.
    pub(crate) async fn epochs(&self, route: Route) -> Result<Epochs, Problem> {
        let sql = "SELECT max(epoch), min(CASE WHEN closed_at IS NULL THEN epoch END), \
            max(CASE WHEN whole > 0 THEN epoch END), count(*) - count(closed_at), \
            count(CASE WHEN whole = 0 AND closed_at IS NULL THEN epoch END), \
            (SELECT min(epoch) FROM epochs AS used WHERE route = $1 AND whole > 0 \
                AND epoch > (SELECT coalesce(max(epoch), 0) FROM epochs \
                    WHERE route = $1 AND closed_at IS NOT NULL) \
                AND NOT EXISTS (SELECT 1 FROM epochs \
                    WHERE route = $1 AND epoch = used.epoch + 1 AND whole > 0)), \
            (SELECT min(epoch) FROM epochs WHERE route = $1 \
                AND deal IS NULL AND delivery IS NOT NULL AND closed_at IS NULL), \
            (SELECT max(epoch) FROM epochs WHERE route = $1 \
                AND deal IS NULL AND delivery IS NOT NULL AND closed_at IS NULL), \
            max(CASE WHEN closed_at IS NOT NULL THEN epoch END), \
            (SELECT count(closed_rows) FROM epochs WHERE route = $1) \
            FROM epochs WHERE route = $1 AND deal IS NOT NULL";
        let row = only(self.read(route_query(route, sql)).await?)?;
        Ok(Epochs {
            last_dealt: row.number(0)?,
            first_open: row.number(1)?,
            last_used: row.number(2)?,
            open: row.number(3)?,
            unused: Some(row.number(4)?),
            in_use: Some(row.number(5)?),
            awaited: Some((row.number(6)?, row.number(7)?)).filter(|&(first, _)| first > 0),
            last_closed: Some(row.number(8)?),
            answered: Some(row.number(9)?),
            time: Some(millis(SystemTime::now()).cast_unsigned() / 1000),
            amendment: None,
            late: None,
        })
    }
}
