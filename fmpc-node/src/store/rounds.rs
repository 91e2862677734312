//! The padded shares of a round: of all that arrive, the node takes one set, once.

use fmpc_core::RoundId;
use fmpc_core::wire::Header;
use sqlx::AssertSqlSafe;

use super::database::Store;
use super::epochs::Record;
use super::fault::corrupt;
use super::frames::{self, Stream};
use super::key::Key;
use crate::Problem;

impl Record {
    /// Whether `stream` can still become the shares of `round`. If not, it has.
    pub(crate) fn awaits(&self, round: RoundId, stream: Stream) -> Result<bool, Problem> {
        let (_, material) = self.material()?;
        match self.rounds.get(round.index()) {
            Some(&taken) if taken == stream => Ok(false),
            Some(_) => Err(Problem::OtherShares),
            None if self.closed.is_none() || self.rounds.len() < round.index() => {
                Err(Problem::TooEarly)
            }
            None if stream == material || self.rounds.contains(&stream) => Err(Problem::Malformed),
            None => Ok(true),
        }
    }
}

impl Store {
    /// Stores frames of a set of shares, which nothing reads until it is taken.
    pub(crate) async fn hold_shares(
        &self,
        (key, stream): (Key, Stream),
        round: RoundId,
        shares: &[(Header, &[u8])],
    ) -> Result<(), Problem> {
        let (mut tx, record) = self.lock(key).await?;
        if record.awaits(round, stream)? {
            frames::insert(&mut tx, key, stream, shares).await?;
            tx.commit().await?;
        }
        Ok(())
    }

    /// Takes a whole set as the shares of `round`, for good, and deletes every other.
    pub(crate) async fn take_shares(
        &self,
        (key, stream): (Key, Stream),
        round: RoundId,
    ) -> Result<(), Problem> {
        let (mut tx, mut record) = self.lock(key).await?;
        if !record.awaits(round, stream)? {
            return Ok(());
        }
        record.rounds.push(stream);
        let json = serde_json::to_string(&record.rounds).map_err(corrupt)?;
        let sql = "UPDATE epochs SET rounds = $3 WHERE route = $1 AND epoch = $2";
        tx.run(key.query(sql).text(&json)).await?;

        let kept = [Stream::UPLOADS, record.material()?.1].into_iter().chain(record.rounds);
        let kept: Vec<_> = kept.map(|stream| stream.0.to_string()).collect();
        let sql = format!(
            "DELETE FROM frames WHERE route = $1 AND epoch = $2 AND stream NOT IN ({}) \
             RETURNING chunk",
            kept.join(", ")
        );
        let others = tx.run(key.query(AssertSqlSafe(sql))).await?;
        tx.commit().await?;
        if !others.is_empty() {
            self.note_traces();
        }
        Ok(())
    }
}
