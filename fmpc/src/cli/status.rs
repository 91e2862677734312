//! `fmpc status`.

use clap::Args;
use fmpc_core::Epoch;

use super::output::print;
use super::remote::{Remote, epoch};
use crate::Result;
use crate::deploy::{self, Call};

/// Show how many epochs are left, and whose upload is missing.
#[derive(Args)]
pub(super) struct Status {
    #[command(flatten)]
    remote: Remote,
    /// The epoch to show. The default is the current one under a `schedule`, the latest in use, or else the next.
    #[arg(long, value_name = "E", value_parser = epoch)]
    epoch: Option<Epoch>,
    /// Print one JSON object.
    #[arg(long)]
    json: bool,
}

impl Status {
    pub(super) fn execute(self) -> Result<()> {
        let call = self.remote.open()?.status();
        let status = self.epoch.into_iter().fold(call, Call::<deploy::Status>::epoch).blocking()?;
        print(&status, self.json)?;
        status.failure.map_or(Ok(()), Err)
    }
}
