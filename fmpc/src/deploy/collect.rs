//! The collector closes an epoch, and opens its results.

use std::time::Duration;

use fmpc_core::Epoch;
use fmpc_core::any::{AnyCollecting, Residues};
use fmpc_core::wire::Role;
use fmpc_node::client::Shares;

use super::agreement::Agreement;
use super::call::Progress;
use super::home::Home;
use super::names::missing_names;
use crate::{Error, Job, Result, Results};

/// The results of `epoch`, after waiting up to `wait` for every upload.
pub(super) async fn collect(
    home: &Home,
    epoch: Epoch,
    wait: Duration,
    progress: Progress<'_>,
) -> Result<Results> {
    if home.role() != Role::Collector {
        return Err(home.is_not("the collector"));
    }
    let Agreement { job, compiled, .. } = home.agreement();
    let shares = home.network()?.session.collect(epoch, wait).await;
    let shares = shares.map_err(|error| explain(job, epoch, error))?;
    let rows = shares.row_count();
    let opened = open(&home.agreement, shares, progress).await?;
    Ok(compiled.results(job, &opened, rows)?)
}

async fn open(
    agreement: &Agreement,
    mut shares: Shares,
    progress: Progress<'_>,
) -> Result<Residues> {
    let mut collecting = agreement.plan().collector(shares.row_count(), shares.tag_source())?;
    let mut collector = loop {
        match collecting {
            AnyCollecting::Relay(mut relay) => {
                shares.carry_round(&mut *relay).await?;
                collecting = relay.finish()?;
            }
            AnyCollecting::Last(collector) => break collector,
        }
    };
    let layout = agreement.deployment.layout();
    for step in layout.steps() {
        collector.advance(&shares.read_bytes(step).await?)?;
        progress(step.position(), layout.rows.get().into());
    }
    Ok(collector.finish()?)
}

fn explain(job: &Job, epoch: Epoch, error: fmpc_node::Error) -> Error {
    let fmpc_node::Error::Missing(_, missing) = &error else {
        return Error::from(error).within(format_args!("epoch {epoch}"));
    };
    let short = job.min_rows.zip(job.rows).map(|(least, rows)| {
        format!(
            " (`min_rows` is {least}, and the number of complete rows is {})",
            missing.complete_rows(rows).count()
        )
    });
    let (names, short) = (missing_names(job, missing), short.unwrap_or_default());
    Error::failed(format!("epoch {epoch} is missing the upload of {names}{short}"))
        .help("the epoch still takes uploads; collect again later, or with --wait")
        .caused_by(error)
}
