//! The collector closes an epoch, and opens its results.

use std::time::Duration;

use fmpc_core::plan::Plan;
use fmpc_core::wire::Role;
use fmpc_core::{Collector, Epoch};
use fmpc_field::PrimeField;
use fmpc_node::client::Shares;

use super::names::missing_names;
use super::{Agreement, Home, Network, Progress};
use crate::compile::with_plan;
use crate::results::Gathered;
use crate::{Error, Job, Result, Results};

/// The results of `epoch`, after waiting up to `wait` for every upload.
pub(crate) fn collect(
    home: &Home,
    network: &Network,
    epoch: Epoch,
    wait: Duration,
    progress: Progress<'_>,
) -> Result<Results> {
    if home.role() != Role::Collector {
        return Err(home.is_not("the collector"));
    }
    let Agreement { job, compiled, .. } = &home.agreement;
    let shares = network.run(network.session.collect(epoch, wait));
    let shares = shares.map_err(|error| explain(job, epoch, error))?;
    let rows = shares.row_count();
    with_plan!(&compiled.protocol, |plan| {
        Ok(network.run(open(plan, shares, progress))?.finish(job, compiled, rows)?)
    })
}

async fn open<'p, F: PrimeField>(
    plan: &'p Plan<F>,
    mut shares: Shares,
    progress: Progress<'_>,
) -> Result<Gathered<'p, F>> {
    let collector = Collector::new(plan, shares.row_count(), shares.tag_source())?;
    let mut gathered = Gathered::new(plan);
    for step in plan.layout.steps() {
        gathered.push(step, &collector.open(step, &shares.read::<F>(step).await?)?);
        progress(step.position(), plan.layout.rows.get().into());
    }
    Ok(gathered)
}

fn explain(job: &Job, epoch: Epoch, error: fmpc_node::Error) -> Error {
    let fmpc_node::Error::Missing(_, missing) = error else {
        return Error::from(error).within(format_args!("epoch {epoch}"));
    };
    let short = job.min_rows.zip(job.rows).map(|(least, rows)| {
        format!(
            " (`min_rows` is {least}, and the number of complete rows is {})",
            missing.complete_rows(rows).count()
        )
    });
    let (names, short) = (missing_names(job, &missing), short.unwrap_or_default());
    Error::failed(format!("epoch {epoch} is missing the upload of {names}{short}"))
        .help("the epoch still takes uploads; collect again later, or with --wait")
}
