//! `fmpc collect`.

use std::ops::ControlFlow;
use std::sync::mpsc;
use std::time::Duration;

use clap::Args;
use fmpc_core::Epoch;

use super::output::{note, warn, write};
use super::progress::with_progress;
use super::remote::{Remote, duration, epoch, or_current};
use super::report::Report;
use super::series::Series;
use super::show::Page;
use crate::Result;
use crate::deploy::{Call, Home};

/// Close an epoch and print its result. Collecting it again gives the same.
#[derive(Args)]
pub(super) struct Collect {
    #[command(flatten)]
    remote: Remote,
    /// The epoch. Under a `schedule`, the default is the current one. With --follow, the first.
    #[arg(long, value_name = "E", value_parser = epoch)]
    epoch: Option<Epoch>,
    /// Close each epoch when it is complete or its time is over, and print a line for it. After a
    /// restart, go on from there.
    #[arg(long, conflicts_with = "report")]
    follow: bool,
    /// Wait until every upload is in, or at most TIME, such as 90s. Under `min_rows`, the epoch
    /// then closes over the rows that are there. With --follow, TIME counts from the end of each
    /// epoch or, without a `schedule`, from when it has enough rows.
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
        if self.follow {
            let series =
                Series { format: self.report.format, schedule: home.agreement.job.schedule };
            return follow(&home, series, self.epoch, self.wait);
        }
        let epoch = or_current(self.epoch, &home)?;
        let call = home.collect(epoch).wait(self.wait.unwrap_or_default()).warnings(warn);
        let results = with_progress("waiting for the nodes", "rows", |report| {
            call.progress(report).blocking()
        })?;
        let (counted, job) = (results.rows(), &home.agreement.at(epoch).job);
        if let Some(all) = job.rows.filter(|&all| counted < all) {
            note(format_args!("note: epoch {epoch} closed over {counted} of {all} rows"));
        }
        self.report.deliver(&Page { job, results: &results, epoch: Some(epoch) })
    }
}

fn follow(home: &Home, series: Series, first: Option<Epoch>, wait: Option<Duration>) -> Result<()> {
    let (failures, failure) = mpsc::channel();
    let mut heading = Some(series);
    let call = home.follow(move |epoch, outcome| {
        if let Some(error) = outcome.as_ref().err().filter(|_| series.format.csv) {
            warn(error.0.message());
        }
        let written = write(|out| {
            heading.take().map_or(Ok(()), |series| series.heading(out))?;
            series.entry(out, epoch, outcome.as_ref())
        });
        match written.map_err(|error| failures.send(error)) {
            Ok(()) => ControlFlow::Continue(()),
            Err(_) => ControlFlow::Break(()),
        }
    });
    let call = wait.into_iter().fold(call.warnings(warn), Call::<Epoch>::wait);
    first.into_iter().fold(call, Call::<Epoch>::epoch).blocking()?;
    failure.try_recv().map_or(Ok(()), Err)
}
