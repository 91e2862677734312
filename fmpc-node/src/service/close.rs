//! Closes an epoch over one set of rows, once: shares over two sets would open their difference.

use std::sync::Arc;
use std::time::Duration;

use fmpc_core::wire::{Kind, Role};
use fmpc_core::{RoundId, UserId, WipedBytes};

use super::app::{App, blocking, detached};
use super::caller::Caller;
use super::links;
use crate::deployment::KEY;
use crate::store::{Place, Record, Stream};
use crate::{DealId, Problem, RowSet, State, Until};

/// Proof that the record of these rows is on disk. No share is made without it.
pub(super) struct Closed {
    pub(super) rows: RowSet,
    pub(super) deal: DealId,
    pub(super) material: Stream,
    /// The shares of each round that the node has taken.
    pub(super) rounds: Vec<Stream>,
}

/// The closed epoch, if the node has taken the shares of every round before `round`.
pub(super) async fn reached(app: &App, caller: &Caller, round: RoundId) -> Result<Closed, Problem> {
    if caller.role != Role::Collector {
        return Err(Problem::Forbidden);
    }
    let record = app.record(&caller.hosted, caller.key).await?;
    let (deal, material) = record.material()?;
    let rows = record.closed.filter(|_| record.rounds.len() >= round.index());
    Ok(Closed { rows: rows.ok_or(Problem::TooEarly)?, deal, material, rounds: record.rounds })
}

pub(super) async fn close(
    app: &Arc<App>,
    caller: &Caller,
    rows: RowSet,
    wait: Duration,
) -> Result<Closed, Problem> {
    let deployment = caller.hosted.deployment();
    if caller.role != Role::Collector {
        return Err(Problem::Forbidden);
    }
    if !rows.is_within(&RowSet::all(deployment.layout().rows)) {
        return Err(Problem::Malformed);
    }
    if rows.count() < deployment.least_rows().get() {
        return Err(Problem::TooFewRows);
    }
    let mut record = app.wait(caller, Until::Complete, wait).await?;
    if record.state() == State::Open {
        // Only an amendment takes a whole upload away, and the commit notices one.
        let missing = app.missing(caller, &record).await?;
        if !rows.is_within(&deployment.complete_rows(&missing)) {
            return Err(Problem::Incomplete);
        }
        check_row_keys(app, caller).await?;
        record = detached(commit(app.clone(), caller.clone(), rows.clone())).await?;
    }
    let (deal, material) = record.material()?;
    if record.closed.as_ref() != Some(&rows) {
        return Err(Problem::OtherRows);
    }
    links::catch_up(&app.store, &caller.hosted.member, &rows).await;
    Ok(Closed { rows, deal, material, rounds: record.rounds })
}

async fn commit(app: Arc<App>, caller: Caller, rows: RowSet) -> Result<Record, Problem> {
    let (record, closed_now) = app.store.close(caller.place(), &rows).await?;
    if closed_now {
        let (deployment, epoch) = (caller.key.route, caller.key.epoch);
        tracing::info!(%deployment, %epoch, rows = rows.count(), "closed");
        app.metrics.closed.inc();
        caller.hosted.news.send_replace(());
    }
    Ok(record)
}

/// Each table's digest for the next table must be the next one's digest for it.
async fn check_row_keys(app: &App, caller: &Caller) -> Result<(), Problem> {
    let deployment = caller.hosted.deployment();
    let mut expected = vec![0; KEY];
    for table in deployment.keyed_tables().map(|party| Role::User(UserId::Table(party))) {
        let frame = app.store.upload_frame(caller.key, Place::new(table, 0)).await?;
        let (member, epoch) = (caller.hosted.member.clone(), caller.key.epoch);
        let mut digests = blocking(move || {
            let mut frame = WipedBytes::from(frame);
            let payload = member.opener(table, Kind::Upload, epoch)?.open(&mut frame)?;
            Ok(payload.get(..2 * KEY).ok_or(Problem::Length)?.to_vec())
        })
        .await?;
        let next = digests.split_off(KEY);
        if digests != std::mem::replace(&mut expected, next) {
            return Err(Problem::KeysDiffer);
        }
    }
    Ok(())
}
