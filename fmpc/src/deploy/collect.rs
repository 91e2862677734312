//! The collector closes an epoch, and opens its results.

use std::time::Duration;

use fmpc_core::Epoch;
use fmpc_core::any::{AnyCollecting, Residues};
use fmpc_node::Missing;
use fmpc_node::client::Shares;

use super::agreement::Agreement;
use super::call::Progress;
use super::home::Home;
use super::names::{missing_names, party_name};
use crate::{Error, Job, Result, Results};

/// An epoch that is closed and opened.
pub(super) struct Collected {
    pub(super) results: Results,
    /// Whether the home has kept them.
    pub(super) kept: Result<()>,
}

/// Waits up to `wait` for every upload.
pub(super) async fn collect(
    home: &Home,
    epoch: Epoch,
    wait: Duration,
    progress: Progress<'_>,
    warn: &dyn Fn(&str),
) -> Result<Collected> {
    home.check_collector()?;
    let home = &home.at(epoch)?;
    let Agreement { job, compiled, .. } = home.agreement();
    let shares = home.session()?.collect(epoch, wait).await;
    let shares = shares.map_err(|error| explain(home.agreement(), epoch, error))?;
    if shares.left_out().count() > 0 {
        warn(&format!("epoch {epoch} leaves out {}", two_faced(job, shares.left_out())));
    }
    let rows = shares.row_count();
    let opened = open(&home.agreement, shares, progress).await?;
    let results = compiled.results(job, &opened, rows)?;
    Ok(Collected { results, kept: home.keep(epoch, rows, &opened) })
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

fn explain(agreement: &Agreement, epoch: Epoch, error: fmpc_node::Error) -> Error {
    let Agreement { job, deployment, .. } = agreement;
    match &error {
        fmpc_node::Error::Withdrawn(_, table) => Error::invalid(format!(
            "epoch {epoch} has no result: `{}` withdrew its upload",
            party_name(job, *table)
        ))
        .help("have everyone submit to a later epoch"),
        fmpc_node::Error::TwoFaced(_, devices) => {
            Error::failed(format!("epoch {epoch} has no result without {}", two_faced(job, devices))).help(
                "the device is faulty or tampered with: replace it with `fmpc amend`; under `min_rows`, an epoch that has enough other rows leaves it out",
            )
        }
        fmpc_node::Error::Missing(_, missing) => {
            let complete = deployment.complete_rows(missing).count();
            let short = job.min_rows.map(|least| {
                format!(" (`min_rows` is {least}, and the number of complete rows is {complete})")
            });
            let short = short.unwrap_or_default();
            if missing.count() == 0 {
                Error::invalid(format!("epoch {epoch} has too few devices{short}"))
                    .help("add some with `fmpc amend`")
            } else {
                let names = missing_names(job, missing);
                Error::failed(format!("epoch {epoch} is missing the upload of {names}{short}"))
                    .help("the epoch still takes uploads; collect again later, or with --wait")
            }
        }
        _ => return Error::from(error).within(format_args!("epoch {epoch}")),
    }
    .caused_by(error)
}

fn two_faced(job: &Job, devices: &Missing) -> String {
    format!("{}, from which the nodes did not all get the same", missing_names(job, devices))
}
