//! One epoch after the other, and the record of how far that has come.

use std::ops::ControlFlow;
use std::time::Duration;

use fmpc_core::Epoch;
use fmpc_node::{Failure, Problem};
use serde::{Deserialize, Serialize};

use super::due::{epochs, until_due};
use super::patience::{Patience, failure};
use crate::deploy::call::Options;
use crate::deploy::collect::collect;
use crate::deploy::document::{self, Version};
use crate::deploy::home::{Home, Locked};
use crate::{Result, Results};

const FILE: &str = "followed.toml";

/// How often an epoch may fail at nodes that are otherwise well, before it is passed over.
const TRIES: u32 = 5;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    version: Version,
    /// The first epoch that has not been reported.
    next: u32,
}

/// Returns the epoch at which `report` stopped it.
pub(in crate::deploy) async fn follow(
    home: &Home,
    options: &Options,
    report: &mut dyn FnMut(Epoch, Result<Results>) -> ControlFlow<()>,
) -> Result<Epoch> {
    home.check_collector()?;
    // It guards the record, for as long as this runs.
    let locked = home.folder.lock_on("follow.lock")?;
    let mut patience = Patience::new(home, &options.warn);
    let mut epoch =
        match options.epoch.map_or_else(|| recorded(&locked), |first| Ok(Some(first)))? {
            Some(epoch) => epoch,
            None => patience.persist(first_epoch).await?,
        };
    record(&locked, epoch)?;
    let grace = options.wait.map(|it| it.as_secs().saturating_add((it.subsec_nanos() > 0).into()));
    loop {
        // A crash before the record repeats a line, and never loses one.
        let flow = report(epoch, outcome(&mut patience, epoch, grace).await?);
        patience.note_progress();
        let next = epoch.get().checked_add(1).and_then(Epoch::new);
        next.map(|next| record(&locked, next)).transpose()?;
        match next.filter(|_| flow.is_continue()) {
            Some(next) => epoch = next,
            None => return Ok(epoch),
        }
    }
}

/// The results of `epoch`, or why it is passed over.
async fn outcome(
    patience: &mut Patience<'_>,
    epoch: Epoch,
    grace: Option<u64>,
) -> Result<Result<Results>> {
    if let Ok(Some(results)) = patience.home()?.kept(epoch) {
        return Ok(Ok(results));
    }
    let mut tries = 0;
    loop {
        if let Err(error) = until_due(patience, epoch, grace).await? {
            return Ok(Err(error));
        }
        let home = patience.home()?;
        let error = match collect(&home, epoch, Duration::ZERO, &|_, _| {}, patience.warn).await {
            Ok(collected) => return collected.kept.map(|()| Ok(collected.results)),
            Err(error) => error,
        };
        match failure(&error) {
            // The next epoch would fare no better.
            Some(
                Failure::Outage(_)
                | Failure::Refused(
                    Problem::StorageFull
                    | Problem::Unavailable
                    | Problem::RateLimited
                    | Problem::Stalled
                    | Problem::OtherAmendment,
                ),
            ) => {}
            Some(Failure::Refused(problem)) if *problem != Problem::NotDealt => {
                return Ok(Err(error));
            }
            Some(_) if tries < TRIES => tries += 1,
            _ => return Ok(Err(error)),
        }
        patience.pause(&error).await;
    }
}

/// The first that is open, or else the first that may come.
async fn first_epoch(home: &Home) -> Result<Epoch> {
    let answers = epochs(home).await?;
    home.check_clock(answers.iter().filter_map(|it| it.time()).max())?;
    let open =
        answers.iter().flat_map(|it| [it.first_open(), it.awaited().map(|(first, _)| first)]);
    let dealt = answers.iter().filter_map(|it| it.last_dealt()).max();
    let next = dealt.and_then(|dealt| Epoch::new(dealt.get().saturating_add(1)));
    let first = open.flatten().min().or(next.max(home.current_epoch().ok()));
    Ok(first.unwrap_or(Epoch::FIRST).max(home.first_epoch()))
}

fn recorded(folder: &Locked<'_>) -> Result<Option<Epoch>> {
    let file = folder.read::<File>(FILE, 1, "a collector's record")?;
    Ok(file.and_then(|file| Epoch::new(file.next)))
}

fn record(folder: &Locked<'_>, next: Epoch) -> Result<()> {
    folder.write(FILE, document::render(&File { version: Version, next: next.get() })?)
}
