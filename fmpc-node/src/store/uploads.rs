//! Uploads: the first frame in each place stays.

use std::collections::HashMap;

use fmpc_core::wire::{Header, Role, Tag};
use fmpc_core::{Row as DataRow, UserId};
use sqlx::AssertSqlSafe;

use super::connection::{Query, only};
use super::database::{Store, Transaction};
use super::fault::corrupt;
use super::frames::{self, Place, STATEMENT_ROWS, Stream};
use super::key::Key;
use super::pool::Access;
use crate::deployment::{Fingerprint, role_number};
use crate::status::Held;
use crate::{Deployment, Missing, Problem, RowSet, Uploaded};

/// An authentic upload frame.
pub(crate) struct Verified<'a> {
    pub(crate) header: Header,
    pub(crate) frame: &'a [u8],
    /// The tag that it was found to follow.
    pub(crate) previous: Option<Tag>,
    /// The amendment whose keys it was checked with.
    pub(crate) amendment: Option<Fingerprint>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Accepted,
    Repeated,
}

/// The stored tags at `places`, and maybe more.
async fn tags(
    tx: &mut Transaction<'_>,
    key: Key,
    places: &[Place],
) -> Result<HashMap<Place, Tag>, Problem> {
    let mut roles: Vec<_> = places.iter().map(|place| place.role).collect();
    roles.sort_unstable();
    roles.dedup();
    let chunks = || places.iter().map(|place| place.chunk);
    let (low, high) = (chunks().min().unwrap_or(0), chunks().max().unwrap_or(0));
    let mut tags = HashMap::new();
    for roles in roles.chunks(STATEMENT_ROWS) {
        let sql = format!(
            "SELECT role, chunk, tag FROM frames WHERE route = ? AND epoch = ? AND stream = 0 \
             AND chunk BETWEEN ? AND ? AND role IN ({})",
            vec!["?"; roles.len()].join(", ")
        );
        let query = key.query(AssertSqlSafe(sql)).int(low).int(high);
        let query = roles.iter().copied().fold(query, Query::int);
        for row in tx.run(query).await? {
            let tag = row.get::<&[u8]>(2)?.try_into().map_err(corrupt)?;
            tags.insert(Place { role: row.get(0)?, chunk: row.get(1)? }, Tag(tag));
        }
    }
    Ok(tags)
}

impl Store {
    pub(crate) async fn tags(
        &self,
        key: Key,
        places: &[Place],
    ) -> Result<HashMap<Place, Tag>, Problem> {
        if places.is_empty() {
            return Ok(HashMap::new());
        }
        let mut tx = self.begin(Access::Read).await?;
        let tags = tags(&mut tx, key, places).await?;
        tx.commit().await?;
        Ok(tags)
    }

    /// Stores each frame that continues its user's upload. Returns, once they are on disk, what
    /// became of each, and how many uploads are now whole.
    pub(crate) async fn upload(
        &self,
        key: Key,
        frames: &[Verified<'_>],
    ) -> Result<(Vec<Result<Outcome, Problem>>, u64), Problem> {
        let (mut tx, record) = self.lock(key).await?;
        match record.material() {
            // A device's upload does not depend on the deal, and it may not be able to wait for one.
            Err(Problem::NotDealt) if record.begun => {}
            Err(problem) => return Ok((vec![Err(problem); frames.len()], record.whole)),
            Ok(_) => {}
        }
        let places = frames.iter().map(|it| Place::of(&it.header));
        let places: Vec<_> = places.flat_map(|it| [it.before(), Some(it)]).flatten().collect();
        let mut held = tags(&mut tx, key, &places).await?;

        let mut new = Vec::new();
        let decide = |&Verified { header, frame, previous, amendment }| {
            record.check(amendment)?;
            let (place, tag) = (Place::of(&header), Tag::of(frame)?);
            match held.get(&place) {
                Some(&first) if first == tag => return Ok(Outcome::Repeated),
                Some(_) => return Err(Problem::OtherUpload),
                None if record.closed.is_some() => return Err(Problem::Closed),
                None => {}
            }
            if place.before().and_then(|before| held.get(&before).copied()) != previous {
                return Err(Problem::OtherUpload);
            }
            held.insert(place, tag);
            new.push((header, frame));
            Ok(Outcome::Accepted)
        };
        let outcomes = frames.iter().map(decide).collect();

        let whole = record.whole + new.iter().filter(|(header, _)| header.last).count() as u64;
        if !new.is_empty() {
            frames::insert(&mut tx, key, Stream::UPLOADS, &new).await?;
            let sql = "UPDATE epochs SET whole = $3 WHERE route = $1 AND epoch = $2";
            tx.run(key.query(sql).int(whole.cast_signed())).await?;
            tx.commit().await?;
        }
        Ok((outcomes, whole))
    }

    pub(crate) async fn upload_frame(&self, key: Key, place: Place) -> Result<Vec<u8>, Problem> {
        let sql = "SELECT frame FROM frames \
            WHERE route = $1 AND epoch = $2 AND stream = 0 AND role = $3 AND chunk = $4";
        let query = key.query(sql).int(place.role).int(place.chunk);
        only(self.read(query).await?)?.get(0)
    }

    pub(crate) async fn uploaded(
        &self,
        key: Key,
        user: UserId,
    ) -> Result<(Uploaded, Option<Held>), Problem> {
        let sql = "SELECT is_last, chunk, tag FROM frames \
            WHERE route = $1 AND epoch = $2 AND stream = 0 AND role = $3 \
            ORDER BY chunk DESC LIMIT 1";
        let query = key.query(sql).int(role_number(user.into()));
        let Some(row) = self.read(query).await?.pop() else {
            return Ok((Uploaded::Nothing, None));
        };
        let uploaded = if row.get::<i64>(0)? == 0 { Uploaded::Part } else { Uploaded::Whole };
        let chunk = row.get::<i64>(1)?.try_into().map_err(corrupt)?;
        let tag = row.get::<&[u8]>(2)?.try_into().map_err(corrupt)?;
        Ok((uploaded, Some(Held { chunk, tag })))
    }

    pub(crate) async fn missing(
        &self,
        key: Key,
        deployment: &Deployment,
    ) -> Result<Missing, Problem> {
        // Runs of consecutive roles: within one, the role less its rank is constant.
        let sql = "SELECT min(role), max(role) FROM (\
                SELECT role, role - row_number() OVER (ORDER BY role) AS run FROM frames \
                WHERE route = $1 AND epoch = $2 AND stream = 0 AND is_last = 1\
            ) AS whole GROUP BY run";
        let runs = self.read(key.query(sql)).await?;
        let runs = runs.iter().map(|run| Ok((run.get(0)?, run.get(1)?)));
        let runs: Vec<(i64, i64)> = runs.collect::<Result<_, Problem>>()?;
        let present = |first: UserId| {
            let base = role_number(Role::User(first));
            let row = |role: i64| u32::try_from(role - base).ok();
            let own = runs.iter().filter_map(|&(low, high)| row(low).zip(row(high + 1)));
            RowSet::from(own.collect::<Vec<_>>())
        };

        let mut missing = Missing::default();
        for (party, fleet) in deployment.parties() {
            if fleet {
                let rows = deployment.layout().rows;
                let present = present(UserId::Device(party, DataRow(0)));
                let absent = deployment.enrolled(party).without(&present, rows);
                missing.devices.extend((absent.count() > 0).then_some((party.0, absent)));
            } else if present(UserId::Table(party)).count() == 0 {
                missing.tables.insert(party.0);
            }
        }
        Ok(missing)
    }
}
