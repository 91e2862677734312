//! `fmpc collect`.

use std::time::Duration;

use clap::Args;
use fmpc_core::Epoch;

use super::output::note;
use super::progress::with_progress;
use super::remote::{Remote, duration, epoch};
use super::report::Report;
use super::show::Page;
use crate::Result;

/// Close an epoch and print its result. Collecting it again gives the same.
#[derive(Args)]
pub(super) struct Collect {
    #[command(flatten)]
    remote: Remote,
    /// The epoch.
    #[arg(long, value_name = "E", value_parser = epoch)]
    epoch: Epoch,
    /// Wait until every upload is in, or at most TIME, such as 90s. Under `min_rows`, the epoch
    /// then closes over the rows that are there.
    #[arg(long, value_name = "TIME", value_parser = patience, num_args = 0..=1, default_missing_value = FOREVER)]
    wait: Option<Duration>,
    #[command(flatten)]
    report: Report,
}

const FOREVER: &str = "forever";

fn patience(text: &str) -> Result<Duration, &'static str> {
    if text == FOREVER { Ok(Duration::MAX) } else { duration(text) }
}

impl Collect {
    pub(super) fn execute(self) -> Result<()> {
        let home = self.remote.open()?;
        let call = home.collect(self.epoch).wait(self.wait.unwrap_or_default());
        let results = with_progress("waiting for the nodes", "rows", |report| {
            call.progress(report).blocking()
        })?;
        let counted = results.rows();
        if let Some(all) = home.agreement.job.rows.filter(|&all| counted < all) {
            note(format_args!("note: epoch {} closed over {counted} of {all} rows", self.epoch));
        }
        let job = &home.agreement.job;
        self.report.deliver(&Page { job, results: &results, epoch: Some(self.epoch) })
    }
}
