//! `fmpc status`.

use clap::Args;
use fmpc_core::Epoch;

use super::output::print;
use super::remote::{Remote, epoch};
use crate::{Result, deploy};

/// Show how many epochs are left, and whose upload is missing.
#[derive(Args)]
pub(super) struct Status {
    #[command(flatten)]
    remote: Remote,
    /// The epoch to show. The default is the latest in use, or else the next.
    #[arg(long, value_name = "E", value_parser = epoch)]
    epoch: Option<Epoch>,
    /// Print one JSON object.
    #[arg(long)]
    json: bool,
}

impl Status {
    pub(super) fn execute(self) -> Result<()> {
        let (home, network) = self.remote.open()?;
        let (overview, failure) = deploy::status(&home, &network, self.epoch);
        print(&overview, self.json)?;
        failure.map_or(Ok(()), Err)
    }
}
