//! `fmpc results`.

use clap::Args;

use super::output::{Format, write};
use super::remote::Place;
use super::series::Series;
use crate::Result;

/// List the results that the collector has kept, also those that the nodes have deleted.
#[derive(Args)]
pub(super) struct ListResults {
    #[command(flatten)]
    place: Place,
    #[command(flatten)]
    format: Format,
}

impl ListResults {
    pub(super) fn execute(self) -> Result<()> {
        let home = self.place.open()?;
        let series = Series { format: self.format, schedule: home.agreement.job.schedule };
        let (all, is_list, mut failure) = (home.results()?, self.format.json, None);
        write(|out| {
            series.heading(out)?;
            out.write_all(if is_list { b"[\n" } else { b"" })?;
            for (place, (epoch, outcome)) in all.enumerate() {
                out.write_all(if is_list && place > 0 { b"," } else { b"" })?;
                series.entry(out, epoch, outcome.as_ref())?;
                failure = failure.take().or(outcome.err());
            }
            out.write_all(if is_list { b"]\n" } else { b"" })
        })?;
        failure.map_or(Ok(()), Err)
    }
}
