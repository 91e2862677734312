//! Devices on a host: one real device, or every device of a trial fleet. Each masks and seals its
//! own row, and their frames travel together, as through a gateway.

use std::collections::HashSet;

use fmpc_core::wire::Header;
use fmpc_core::{Row, UserId};
use fmpc_node::client::Outbox;
use fmpc_node::{Failure, Frames};
use futures_util::future::join_all;
use futures_util::{StreamExt, TryStreamExt, stream};
use rayon::prelude::*;

use super::corrections::{Stash, fetch, is_anchor};
use super::record::{Claim, InputDigest, Record, Recorded, Spent};
use super::upload::Upload;
use crate::deploy::names::{RowList, role_name};
use crate::engine::{Cells, Feed, row_of};
use crate::{Error, Result};

/// Devices whose frames are in memory at a time, unless they are large.
const BATCH: usize = 4096;
const BATCH_BYTES: usize = 16 << 20;
/// Requests that are under way at a time.
const REQUESTS: usize = 16;
/// A request for each device of a large trial fleet would take longer than all the rest.
const MOST_ASKING: usize = 64;

/// A device and its row.
struct Reading {
    user: UserId,
    row: Row,
    cells: Cells,
}

/// Says whether any node lacked any frame, and which devices the file leaves out.
pub(super) async fn submit(
    upload: &Upload<'_>,
    first: UserId,
    listed: Option<RowList>,
) -> Result<(bool, Option<RowList>)> {
    let Upload { home, plan, layout, epoch, .. } = *upload;
    let (devices, left_out) = choose(upload, first, listed)?;
    let rows: Vec<Row> = devices.rows().collect();
    // Before anything is spent.
    for row in home.agreement.changed_rows(first.party()).filter(|&row| devices.0.contains(row)) {
        home.device(row)?;
    }
    let sizes = layout.steps_of(first).map(|step| plan.upload_bytes(first, step));
    let bytes = layout.nodes.get() * sizes.sum::<Result<usize, _>>()?;
    let batches = rows.chunks((BATCH_BYTES / bytes.max(1)).clamp(1, BATCH));

    let blank = InputDigest::new(home, epoch, plan.bounds(first)?)?;
    let (mut claims, mut feed) = (Vec::new(), upload.supply().feed(true)?);
    for batch in batches.clone() {
        claims.extend(read(&mut feed, first, batch)?.into_iter().map(|reading| {
            let mut digest = blank.clone();
            digest.cells(&reading.cells);
            digest.finish(reading.user)
        }));
    }
    feed.finish()?;

    let record = Record { home, epoch };
    let recorded = record.check(&claims)?;
    let asking = stream::iter(spread(&rows, &recorded)).map(|(row, recorded)| async move {
        record.ask(&home.client()?.session(home.device(row)?)?, recorded).await.map(drop)
    });
    asking.buffered(REQUESTS).try_collect::<()>().await?;
    let (mut stash, delivered) = fetch_all(upload, &rows, &mut claims, &recorded).await?;
    let spent = record.spend(&claims)?;

    let (mut is_new, mut done, mut feed) = (false, 0, upload.supply().feed(true)?);
    for batch in batches {
        (upload.progress)(done, rows.len() as u64);
        let mut readings = read(&mut feed, first, batch)?;
        readings.retain(|reading| !delivered.contains(&reading.row));
        if !readings.is_empty() {
            is_new |= relay(upload, &seal(upload, &spent, &readings, &mut stash)?).await?;
        }
        done += batch.len() as u64;
    }
    Ok((is_new, left_out))
}

/// Stashes the anchors' corrections, and adds their digests to the claims. It also returns the
/// anchors that must not seal again, as [`Recorded::Input`] explains.
async fn fetch_all<'a>(
    upload: &Upload<'a>,
    rows: &[Row],
    claims: &mut [Claim],
    recorded: &[Recorded],
) -> Result<(Stash<'a>, HashSet<Row>)> {
    let Upload { home, epoch, .. } = *upload;
    let devices = claims.iter_mut().zip(rows).zip(recorded);
    let anchors = devices.filter(|((claim, _), _)| is_anchor(upload, claim.user));
    let fetches = stream::iter(anchors).map(|((claim, &row), &recorded)| async move {
        let (session, mut steps) = (home.client()?.session(home.device(row)?)?, Vec::new());
        if recorded == Recorded::Input
            && (Record { home, epoch }).ask(&session, recorded).await?.is_whole
        {
            return Ok((row, None));
        }
        let keep = |bytes| {
            steps.push(bytes);
            Ok(())
        };
        claim.corrections = Some(fetch(upload, claim.user, &session, keep).await?);
        Ok::<_, Error>((row, Some(steps)))
    });
    let (mut stash, mut delivered) = (Stash::new(&home.folder), HashSet::new());
    let mut fetches = fetches.buffered(REQUESTS);
    while let Some((row, steps)) = fetches.try_next().await? {
        match steps {
            Some(steps) => steps.iter().try_for_each(|bytes| stash.push(bytes))?,
            None => drop(delivered.insert(row)),
        }
    }
    stash.rewind()?;
    Ok((stash, delivered))
}

/// The devices that the file's rows are for, and those that it leaves out without saying so.
fn choose(
    upload: &Upload<'_>,
    first: UserId,
    listed: Option<RowList>,
) -> Result<(RowList, Option<RowList>)> {
    let (found, all) = (upload.table.rows(), upload.layout.rows.get());
    let held = u32::try_from(upload.home.key_count()).unwrap_or(u32::MAX);
    // A trial fleet that has grown has no keys for its new rows.
    let all = if upload.home.is_fleet() { all.min(held) } else { all };
    let run = |start, end| RowList(vec![(start, end)].into());
    match (listed, first) {
        (Some(listed), _) if listed.0.runs().any(|run| run.end > all) => {
            Err(Error::invalid(format!("--devices goes past the fleet's {all} devices")))
        }
        (Some(listed), _) if listed.0.count() == found => Ok((listed, None)),
        (Some(listed), _) => Err(upload
            .wrong_rows(format_args!("--devices names {}", listed.0.count()))
            .help("give a row for each of them, in order")),
        (None, UserId::Device(_, Row(row))) if !upload.home.is_fleet() => match found {
            1 => Ok((run(row, row + 1), None)),
            _ => Err(upload.wrong_rows("a device holds one").help("give a header and one row")),
        },
        _ if found == all => Ok((run(0, all), None)),
        _ if found < all && upload.home.agreement.job.min_rows.is_some() => {
            Ok((run(0, found), Some(run(found, all))))
        }
        _ => Err(upload
            .wrong_rows(format_args!("the fleet has {all} devices"))
            .help("give a row for each device, or say with --devices whose rows these are")),
    }
}

/// Up to [`MOST_ASKING`] devices from all over those that are not on record, or else the first.
fn spread(rows: &[Row], recorded: &[Recorded]) -> Vec<(Row, Recorded)> {
    let all = || rows.iter().copied().zip(recorded.iter().copied());
    let new = || all().filter(|&(_, recorded)| recorded == Recorded::Nothing);
    match new().count() {
        0 => all().take(1).collect(),
        count => new().step_by(count.div_ceil(MOST_ASKING)).collect(),
    }
}

/// The file's next rows, which are those of the devices of `rows`.
fn read(feed: &mut Feed<'_>, fleet: UserId, rows: &[Row]) -> Result<Vec<Reading>> {
    let cells = feed.read(rows.len())?;
    let reading = |(offset, &row)| Reading {
        user: UserId::Device(fleet.party(), row),
        row,
        cells: row_of(&cells, rows.len(), offset),
    };
    Ok(rows.iter().enumerate().map(reading).collect())
}

/// The frames of all `readings`, for each node.
fn seal(
    upload: &Upload<'_>,
    spent: &Spent,
    readings: &[Reading],
    stash: &mut Stash<'_>,
) -> Result<Vec<Frames>> {
    let Upload { home, plan, layout, .. } = *upload;
    let corrections = readings.iter().map(|&Reading { user, .. }| {
        layout.steps_of(user).map(|step| stash.pop(plan.corrections_bytes(user, step)?)).collect()
    });
    let corrections = corrections.collect::<Result<Vec<Vec<_>>>>()?;

    let sealed = readings.par_iter().zip(corrections).map(|(reading, dealt)| -> Result<_> {
        let member = home.device(reading.row)?;
        let mut outbox = Outbox::new(&member, spent.epoch(), None)?;
        let mut device = plan.user(reading.user, member.masks_source(spent.epoch())?)?;
        for corrections in &dealt {
            outbox.write_bytes(&device.advance(&reading.cells, corrections)?)?;
        }
        Ok(outbox.finish()?)
    });
    let mut all = vec![Frames::default(); layout.nodes.get()];
    for frames in sealed.collect::<Vec<_>>() {
        all.iter_mut().zip(&frames?).for_each(|(all, frames)| all.append(frames));
    }
    Ok(all)
}

/// Hands each node its frames, and says whether any was new.
async fn relay(upload: &Upload<'_>, frames: &[Frames]) -> Result<bool> {
    let agreement = &upload.home.agreement;
    let sends = upload.layout.nodes.ids().zip(frames).map(|(node, frames)| async move {
        let receipt = upload.home.client()?.send(node, frames).await?;
        let Some(refusal) = receipt.refused.first() else { return Ok(receipt.accepted > 0) };
        let header = Header::parse(frames.iter().nth(refusal.index).unwrap_or_default())?;
        let (url, failure) =
            (agreement.urls()[node.index()].clone(), Failure::Refused(refusal.problem));
        Err(Error::from(fmpc_node::Error::Node { node, url, failure })
            .within(role_name(&agreement.job, header.from)))
    });
    Ok(join_all(sends).await.into_iter().collect::<Result<Vec<_>>>()?.contains(&true))
}
