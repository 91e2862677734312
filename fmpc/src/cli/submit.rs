//! `fmpc submit`.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use fmpc_core::Epoch;

use super::options::data;
use super::output::{note, warn, write};
use super::progress::with_progress;
use super::remote::{Remote, duration, epoch, or_current};
use crate::Result;
use crate::deploy::{Call, RowList, Submitted};

/// Mask a party's or a device's input, and upload it. Repeating this is safe.
#[derive(Args)]
pub(super) struct Submit {
    #[command(flatten)]
    remote: Remote,
    /// The epoch. It serves one input, once. Under a `schedule`, the default is the current one.
    #[arg(long, value_name = "E", value_parser = epoch)]
    epoch: Option<Epoch>,
    /// The CSV file, or `-` for standard input. For a trial fleet, each row goes as its own device.
    #[arg(long, value_name = "FILE")]
    input: PathBuf,
    /// For a trial fleet: whose rows the file holds, such as 1-10,12.
    #[arg(long, value_name = "LIST")]
    devices: Option<RowList>,
    /// Under `join`: how long the other tables may take to start.
    #[arg(long, value_name = "TIME", value_parser = duration, default_value = "10min")]
    wait: Duration,
}

impl Submit {
    pub(super) fn execute(self) -> Result<()> {
        let home = self.remote.open()?;
        let epoch = or_current(self.epoch, &home)?;
        let call = home.submit(epoch, data(&self.input)).wait(self.wait).warnings(warn);
        let preparing = if home.agreement.job.is_join() {
            "waiting for the other tables to run `fmpc submit`"
        } else {
            "checking the file"
        };
        let call = self.devices.into_iter().fold(call, Call::devices);
        let Submitted { rows, is_new, left_out } =
            with_progress(preparing, "rows", |report| call.progress(report).blocking())?;
        if let Some(devices) = left_out {
            note(format_args!(
                "note: the rows went as the first devices, which leaves out {devices}; \
                 --devices names others"
            ));
        }
        let has = if is_new { "has" } else { "already had" };
        let rows = if rows == 1 { "the row".into() } else { format!("the {rows} rows") };
        write(|out| writeln!(out, "Every node {has} {rows} of {} for epoch {epoch}", home.name()))
    }
}
