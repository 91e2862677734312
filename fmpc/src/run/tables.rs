//! Opens every party's file, and checks that their rows line up.

use std::collections::BTreeMap;

use fmpc_core::{PartyId, RowCount};
use fmpc_job::job::Holding;
use rayon::prelude::*;

use crate::error::quote;
use crate::link::link_all;
use crate::table::{Table, sized};
use crate::{Data, Error, Job, Result};

/// Gives every party's table, the job with the `max_rows` that it left open, and the plan's rows.
pub(super) fn open(
    job: &Job,
    mut inputs: BTreeMap<PartyId, Data>,
) -> Result<(Vec<Table>, Job, RowCount)> {
    let files = (0..).map(PartyId).zip(job.party_names()).map(|(id, name)| {
        let missing = || {
            Error::invalid(format!("party `{name}` has no file")).help("give every party its input")
        };
        Ok((id, inputs.remove(&id).ok_or_else(missing)?))
    });
    let files = files.collect::<Result<Vec<_>>>()?;
    // Collected whole first, so that the error shown does not depend on which thread is quicker.
    let tables: Vec<_> =
        files.into_par_iter().map(|(id, data)| Table::open(job, id, data)).collect();
    let mut tables = tables.into_iter().collect::<Result<Vec<_>>>()?;
    leave_out_absent_devices(job, &mut tables);
    let capped = tables.iter().filter(|table| table.holding.is_capped());
    let job = sized(job, capped.map(|table| (table.holding, table.rows())));
    let rows = if job.is_join() { job.stated_rows()? } else { common_rows(&job, &tables)? };
    Ok((tables, job, rows))
}

/// Gives the keys of the joined tables their rows, as a deployment does.
pub(super) fn link(job: &Job, tables: &mut [Table], progress: &dyn Fn(u64, u64)) -> Result<()> {
    let keys: Vec<_> = job.joined().map(|party| tables[party.index()].distinct_keys()).collect();
    let (links, rows) = (link_all(job, &keys, progress)?, job.stated_rows()?);
    job.joined()
        .zip(links)
        .try_for_each(|(party, link)| tables[party.index()].place(&link.rows, rows))
}

/// Without a key, refuses tables whose ids show that their rows do not line up, and gives warnings.
pub(super) fn compare_ids(tables: &[Table]) -> Result<Vec<String>> {
    /// Each table is compared with this many before it, so that the cost is linear in the parties.
    const NEIGHBOURS: usize = 8;
    let tables: Vec<_> = tables.iter().filter(|table| table.holding.lines_up()).collect();
    let pairs = tables.iter().enumerate().flat_map(|(index, &table)| {
        tables[index.saturating_sub(NEIGHBOURS)..index].iter().map(move |&before| (before, table))
    });
    let pairs: Vec<_> = pairs.collect();
    let outcomes: Vec<_> = pairs.into_par_iter().map(|(a, b)| a.compare_ids(b)).collect();
    Ok(outcomes.into_iter().filter_map(Result::transpose).collect::<Result<_, _>>()?)
}

/// Under `min_rows`, a fleet's short file is for its first devices, as it is for `fmpc submit`.
fn leave_out_absent_devices(job: &Job, tables: &mut [Table]) {
    let lined_up = || tables.iter().filter(|table| table.holding.lines_up());
    let (rows, stated) = (|| lined_up().map(|it| it.rows()), job.rows.map(RowCount::get));
    let (Some(least), Some(present), Some(all)) =
        (job.min_rows, rows().min(), stated.or(rows().max()))
    else {
        return;
    };
    let fits = |table: &Table| {
        table.rows() == all
            || table.holding == Holding::Fleet && (least.get()..all).contains(&table.rows())
    };
    if lined_up().all(fits) {
        for table in tables {
            table.truncate(present);
        }
    }
}

fn common_rows(job: &Job, tables: &[Table]) -> Result<RowCount> {
    let mut named = job.party_names().zip(tables).filter(|(_, table)| table.holding.lines_up());
    let Some((first_name, first)) = named.next() else {
        return Ok(job.rows.filter(|_| job.has_rows()).unwrap_or(RowCount::ONE));
    };
    for (name, table) in named {
        if let (Some(key), Some(ours), Some(theirs)) = (&job.key, first.keys(), table.keys())
            && !ours.eq(theirs)
        {
            let columns: Vec<_> = key.iter().map(|part| quote(&part.name)).collect();
            return Err(Error::invalid(format!(
                "`{first_name}` ({}, {} rows) and `{name}` ({}, {} rows) do not hold the same keys in column {}",
                first.name(), first.rows(), table.name(), table.rows(), columns.join(" and ")
            ))
            .help(r#"agree on the list of keys first, or set `join = "inner"` to use those that all hold"#));
        }
        if table.rows() != first.rows() {
            return Err(Error::invalid(format!(
                "`{first_name}` has {} rows in {}, but `{name}` has {} in {}",
                first.rows(),
                first.name(),
                table.rows(),
                table.name()
            ))
            .help("rows are matched by position, so every party needs the same number"));
        }
    }

    let rows = RowCount::new(first.rows()).unwrap_or(RowCount::ONE);
    if let Some(stated) = job.rows
        && !(job.min_rows.unwrap_or(stated)..=stated).contains(&rows)
    {
        let message = format!(
            "the job says `rows = {stated}`, but `{first_name}` has {rows} in {}",
            first.name()
        );
        return Err(job.at_setting(
            "rows",
            Error::invalid(message).help("correct `rows`, or remove it to take it from the files"),
        ));
    }
    Ok(rows)
}
