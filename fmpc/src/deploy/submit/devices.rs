//! Devices on a host: one real device, or every device of a trial fleet. Each masks and seals its
//! own row, and their frames travel together, as through a gateway.

use fmpc_core::plan::Plan;
use fmpc_core::user::{Masks, Totals};
use fmpc_core::wire::Header;
use fmpc_core::{Elements, Row, UserId};
use fmpc_field::PrimeField;
use fmpc_node::client::Outbox;
use fmpc_node::{Failure, Frames, Member};
use futures_util::future::join_all;
use futures_util::{StreamExt, TryStreamExt, stream};
use rayon::prelude::*;

use super::corrections::Corrections;
use super::record::{InputDigest, Record, Spent};
use super::{Call, Submitted};
use crate::deploy::{RowList, role_name};
use crate::run::{Cells, row_of};
use crate::table::Reader;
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

pub(super) async fn submit<F: PrimeField>(
    call: &Call<'_>,
    plan: &Plan<F>,
    first: UserId,
    listed: Option<RowList>,
) -> Result<Submitted> {
    let Call { home, epoch, .. } = *call;
    let (devices, left_out) = choose(call, plan, first, listed)?;
    let rows: Vec<Row> = devices.rows().collect();
    let bytes = plan.layout.nodes.get() * F::BYTES * plan.party(first)?.rows.slots.len();
    let batches = rows.chunks((BATCH_BYTES / bytes.max(1)).clamp(1, BATCH));

    let blank = InputDigest::new(home, epoch, &plan.party(first)?.bounds)?;
    let (mut claims, mut reader) = (Vec::new(), call.table.reader()?);
    for batch in batches.clone() {
        claims.extend(read(&mut reader, first, batch)?.into_iter().map(|reading| {
            let mut digest = blank.clone();
            digest.cells(&reading.cells);
            digest.finish(reading.user)
        }));
    }
    reader.finish()?;

    let record = Record { home, epoch };
    let new = record.check(&claims)?;
    let on_record = new.is_empty();
    let asking = if on_record { rows[..1].to_vec() } else { spread(&new) };
    let asking = stream::iter(asking).map(|row| async move {
        record.ask(&call.network.client.session(home.device(row)?)?, on_record).await
    });
    asking.buffered(REQUESTS).try_collect::<()>().await?;
    let spent = record.spend(&claims)?;

    let (mut is_new, mut done, mut reader) = (false, 0, call.table.reader()?);
    for batch in batches {
        (call.progress)(done, rows.len() as u64);
        let frames = seal(call, plan, &spent, &read(&mut reader, first, batch)?).await?;
        is_new |= relay(call, &frames).await?;
        done += batch.len() as u64;
    }
    Ok(Submitted { rows: call.table.rows().get(), is_new, left_out })
}

/// The devices that the file's rows are for, and those that it leaves out without saying so.
fn choose<F>(
    call: &Call<'_>,
    plan: &Plan<F>,
    first: UserId,
    listed: Option<RowList>,
) -> Result<(RowList, Option<RowList>)> {
    let (found, all) = (call.table.rows().get(), plan.layout.rows.get());
    let run = |start, end| RowList(vec![(start, end)].into());
    match (listed, first) {
        (Some(listed), _) if listed.0.runs().any(|run| run.end > all) => {
            Err(Error::invalid(format!("--devices goes past the fleet's {all} devices")))
        }
        (Some(listed), _) if listed.0.count() == found => Ok((listed, None)),
        (Some(listed), _) => Err(call
            .wrong_rows(format_args!("--devices names {}", listed.0.count()))
            .help("give a row for each of them, in order")),
        (None, UserId::Device(_, Row(row))) if !call.home.is_fleet() => match found {
            1 => Ok((run(row, row + 1), None)),
            _ => Err(call.wrong_rows("a device holds one").help("give a header and one row")),
        },
        _ if found == all => Ok((run(0, all), None)),
        _ if found < all && plan.min_rows.is_some() => Ok((run(0, found), Some(run(found, all)))),
        _ => Err(call
            .wrong_rows(format_args!("the fleet has {all} devices"))
            .help("give a row for each device, or say with --devices whose rows these are")),
    }
}

/// The rows of up to [`MOST_ASKING`] devices, from all over `users`.
fn spread(users: &[UserId]) -> Vec<Row> {
    let users = users.iter().step_by(users.len().div_ceil(MOST_ASKING));
    users
        .filter_map(|user| if let UserId::Device(_, row) = user { Some(*row) } else { None })
        .collect()
}

/// The file's next rows, which are those of the devices of `rows`.
fn read(reader: &mut Reader<'_>, fleet: UserId, rows: &[Row]) -> Result<Vec<Reading>> {
    let cells = reader.read(rows.len())?;
    let reading = |(offset, &row)| Reading {
        user: UserId::Device(fleet.party(), row),
        row,
        cells: row_of(&cells, rows.len(), offset),
    };
    Ok(rows.iter().enumerate().map(reading).collect())
}

/// The frames of all `readings`, for each node.
async fn seal<F: PrimeField>(
    call: &Call<'_>,
    plan: &Plan<F>,
    spent: &Spent,
    readings: &[Reading],
) -> Result<Vec<Frames>> {
    let home = call.home;
    let members: Vec<_> = readings.par_iter().map(|reading| home.device(reading.row)).collect();
    let members = members.into_iter().collect::<Result<Vec<_>>>()?;
    let fetches = stream::iter(members.iter().zip(readings))
        .map(|(member, reading)| corrections(call, plan, member, reading.user));
    let corrections: Vec<_> = fetches.buffered(REQUESTS).try_collect().await?;

    let sealed =
        readings.par_iter().zip(members).zip(corrections).map(|((reading, member), dealt)| {
            let mut outbox = Outbox::new(&member, spent.epoch(), None)?;
            let mut masks =
                Masks::new(plan.layout, reading.user, member.masks_source(spent.epoch())?);
            let totals = Totals::new(plan, reading.user)?;
            for (mask, corrections) in masks.remaining().zip(&dealt) {
                outbox.write(&mask.upload(&totals, &reading.cells, corrections)?.0)?;
            }
            Ok(outbox.finish()?)
        });
    let mut all = vec![Frames::default(); plan.layout.nodes.get()];
    for frames in sealed.collect::<Result<Vec<_>>>()? {
        all.iter_mut().zip(&frames).for_each(|(all, frames)| all.append(frames));
    }
    Ok(all)
}

/// Those of each of a device's steps. Most devices have none.
async fn corrections<F: PrimeField>(
    call: &Call<'_>,
    plan: &Plan<F>,
    member: &Member,
    user: UserId,
) -> Result<Vec<Elements<F>>> {
    let (mut source, mut all) = (Corrections::open(call, plan, user, member)?, Vec::new());
    for step in plan.layout.steps_of(user) {
        all.push(source.next(step).await?);
    }
    Ok(all)
}

/// Hands each node its frames, and says whether any was new.
async fn relay(call: &Call<'_>, frames: &[Frames]) -> Result<bool> {
    let agreement = &call.home.agreement;
    let nodes = agreement.deployment.layout().nodes.ids();
    let sends = nodes.zip(frames).map(|(node, frames)| async move {
        let receipt = call.network.client.send(node, frames).await?;
        let Some(refusal) = receipt.refused.first() else { return Ok(receipt.accepted > 0) };
        let header = Header::parse(frames.iter().nth(refusal.index).unwrap_or_default())?;
        let (url, failure) =
            (agreement.urls[node.index()].clone(), Failure::Refused(refusal.problem));
        Err(Error::from(fmpc_node::Error::Node { node, url, failure })
            .within(role_name(&agreement.job, header.from)))
    });
    Ok(join_all(sends).await.into_iter().collect::<Result<Vec<_>>>()?.contains(&true))
}
