//! `fmpc withdraw`.

use clap::Args;
use fmpc_core::Epoch;

use super::output::write;
use super::remote::{Remote, epoch, or_current};
use crate::Result;

/// Take back a table's upload before the epoch closes. That epoch then has no result.
#[derive(Args)]
pub(super) struct Withdraw {
    #[command(flatten)]
    remote: Remote,
    /// The epoch. Under a `schedule`, the default is the current one.
    #[arg(long, value_name = "E", value_parser = epoch)]
    epoch: Option<Epoch>,
}

impl Withdraw {
    pub(super) fn execute(self) -> Result<()> {
        let home = self.remote.open()?;
        let epoch = or_current(self.epoch, &home)?;
        home.withdraw(epoch).blocking()?;
        write(|out| {
            writeln!(out, "Withdrew from epoch {epoch}, which has no result; submit to a later one")
        })
    }
}
