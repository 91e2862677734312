//! The plan of each version of a deployment.

use std::sync::Arc;

use fmpc_core::{RowCount, Scheme};

use super::contents::Contents;
use crate::deploy::deal::participants;
use crate::engine::{Compiled, compile};
use crate::{Error, Job, Result};

pub(in crate::deploy) fn compile_to_deploy(job: &Job) -> Result<Arc<Compiled>> {
    let rows = job.stated_rows().map_err(|error| Error(error).within(&job.source.name))?;
    let compiled = compile(job, rows)?;
    if !job.dealer {
        participants(&*compiled.protocol).map_err(|error| job.at_setting("dealer", error))?;
    }
    Ok(compiled.into())
}

/// Whether users make their masks with each other, so that none of them can change alone.
pub(super) fn users_meet(job: &Job, compiled: &Compiled) -> Result<bool> {
    let plan = &*compiled.protocol;
    let is_parseval = plan.outline().layout.scheme == Scheme::Parseval;
    Ok(!job.dealer && is_parseval && participants(plan)?.leader().is_some())
}

/// One for each version. Those with the same rows share it.
pub(super) fn plans(contents: &Contents, first: Arc<Compiled>) -> Result<Vec<Arc<Compiled>>> {
    let mut plans = vec![first];
    for (before, amended) in contents.amendments.iter().enumerate() {
        let last = &plans[before];
        plans.push(match amended.rows {
            Some(rows) => grow(&contents.job_at(before), last, rows)?,
            None => last.clone(),
        });
    }
    Ok(plans)
}

/// The plan for more `rows`, if the devices can go on as they are.
fn grow(job: &Job, last: &Compiled, rows: RowCount) -> Result<Arc<Compiled>> {
    let Some(now) = job.rows.filter(|_| job.has_fleet()) else {
        return Err(Error::invalid("only a job with a fleet can grow")
            .help("for other rows, change the job and run `fmpc assemble --from`"));
    };
    if rows <= now {
        return Err(Error::invalid(format!(
            "the fleet has {now} rows, so it cannot grow to {rows}"
        ))
        .help("give more; --remove empties rows, and they need not be filled under `min_rows`"));
    }
    let grown = compile_to_deploy(&job.clone().with_rows(rows));
    let grown = grown.map_err(|error| error.within(format_args!("with {rows} rows")))?;
    if grown.protocol.devices_digest() == last.protocol.devices_digest() {
        return Ok(grown);
    }
    let (old, new) = (last.protocol.outline(), grown.protocol.outline());
    let reason = if old.element_len != new.element_len {
        let [old, new] = [old, new].map(|it| 8 * it.element_len);
        format!("the values would need a field of {new} bits, and the devices work in {old}")
    } else if old.layout.scheme != new.layout.scheme {
        let [old, new] = [old, new].map(|it| it.layout.scheme);
        format!("the scheme would be {new}, and the devices use {old}")
    } else {
        "the devices would have to run another program".into()
    };
    Err(Error::invalid(format!("with {rows} rows, {reason}")).help(
        "grow by less, or change `rows` in the job and run `fmpc assemble --from`, \
         which gives each device a new file",
    ))
}
