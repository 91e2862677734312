//! Sealed frames, written in batches and read in pages.

use std::num::NonZeroU64;
use std::ops::RangeInclusive;

use fmpc_core::wire::{Header, Kind, MAX_PAYLOAD, Role, Tag};
use serde::{Deserialize, Serialize};
use sqlx::AssertSqlSafe;

use super::database::{Store, Transaction};
use super::fault::corrupt;
use super::key::Key;
use crate::Problem;
use crate::deployment::role_number;
use crate::stream::{Source, paged};

/// Rows in one statement. A database prepares one for each length that it meets.
pub(super) const STATEMENT_ROWS: usize = 128;

/// An epoch's uploads, or one delivery of its material or of a round's shares.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Stream(pub(super) i64);

impl Stream {
    pub(crate) const UPLOADS: Self = Self(0);
}

impl From<NonZeroU64> for Stream {
    fn from(delivery: NonZeroU64) -> Self {
        Self(delivery.get().cast_signed())
    }
}

/// A frame's place in its stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Place {
    pub(super) role: i64,
    pub(super) chunk: i64,
}

impl Place {
    pub(crate) fn new(role: Role, chunk: u32) -> Self {
        Self { role: role_number(role), chunk: chunk.into() }
    }

    pub(crate) fn of(header: &Header) -> Self {
        Self::new(if header.kind == Kind::Material { header.to } else { header.from }, header.chunk)
    }

    pub(crate) fn before(self) -> Option<Self> {
        (self.chunk > 0).then_some(Self { chunk: self.chunk - 1, ..self })
    }
}

/// Stores those of `frames` whose places are free.
pub(super) async fn insert(
    tx: &mut Transaction<'_>,
    key: Key,
    stream: Stream,
    frames: &[(Header, &[u8])],
) -> Result<(), Problem> {
    for frames in frames.chunks(STATEMENT_ROWS) {
        let sql = format!(
            "INSERT INTO frames (route, epoch, stream, role, chunk, is_last, tag, frame) \
             SELECT ?, ?, ?, sent.* FROM (VALUES {}) AS sent WHERE true ON CONFLICT DO NOTHING",
            vec!["(?, ?, ?, ?, ?)"; frames.len()].join(", ")
        );
        let tags = frames.iter().map(|(_, frame)| Tag::of(frame)).collect::<Result<Vec<_>, _>>()?;
        let mut query = key.query(AssertSqlSafe(sql)).int(stream.0);
        for ((header, frame), tag) in frames.iter().zip(&tags) {
            let place = Place::of(header);
            query = query.int(place.role).int(place.chunk).int(header.last.into());
            query = query.bytes(&tag.0).bytes(frame);
        }
        tx.run(query).await?;
    }
    Ok(())
}

impl Store {
    /// About a mebibyte of frames, from `first` on and up to the role `last`, and the place after
    /// them. `message_len` says about how long each role's message is.
    pub(crate) async fn page(
        &self,
        (key, stream): (Key, Stream),
        first: Place,
        last: Role,
        message_len: u64,
    ) -> Result<Option<(Vec<Vec<u8>>, Place)>, Problem> {
        let limit = (1 << 20) / message_len.clamp(256, MAX_PAYLOAD as u64);
        let sql = "SELECT role, chunk, frame FROM frames \
            WHERE route = $1 AND epoch = $2 AND stream = $3 \
            AND (role, chunk) >= ($4, $5) AND role <= $6 ORDER BY role, chunk LIMIT $7";
        let query = key.query(sql).int(stream.0).int(first.role).int(first.chunk);
        let query = query.int(role_number(last)).int(i64::try_from(limit).map_err(corrupt)?);
        let rows = self.read(query).await?;
        let Some(end) = rows.last() else { return Ok(None) };
        let next = Place { role: end.get(0)?, chunk: end.get::<i64>(1)? + 1 };
        Ok(Some((rows.iter().map(|row| row.get(2)).collect::<Result<_, _>>()?, next)))
    }

    /// Every frame of `roles`, in order. No transaction is held between pages.
    pub(crate) fn frames(
        &self,
        from: (Key, Stream),
        roles: RangeInclusive<Role>,
        message_len: u64,
    ) -> Source<Problem> {
        self.frames_from(from, Place::new(*roles.start(), 0), *roles.end(), message_len)
    }

    /// As [`Self::frames`], from `first` on and up to the role `last`.
    pub(crate) fn frames_from(
        &self,
        from: (Key, Stream),
        first: Place,
        last: Role,
        message_len: u64,
    ) -> Source<Problem> {
        let store = self.clone();
        paged(first, move |place| {
            let store = store.clone();
            async move { store.page(from, place, last, message_len).await }
        })
    }
}
