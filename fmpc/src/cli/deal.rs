//! `fmpc deal`.

use std::num::NonZeroU32;
use std::time::Duration;

use clap::Args;

use super::output::write;
use super::progress::with_progress;
use super::remote::{Remote, duration};
use crate::Result;

/// Make the masks of the next epochs. The dealer runs this, or else all who stand in for one.
#[derive(Args)]
pub(super) struct Deal {
    #[command(flatten)]
    remote: Remote,
    /// How many epochs. After an interruption, the same command finishes the same ones.
    #[arg(long, value_name = "N", default_value = "1")]
    epochs: NonZeroU32,
    /// Deal only until this many are unused, which is safe to run from a timer.
    #[arg(long, value_name = "N", conflicts_with = "epochs")]
    keep: Option<NonZeroU32>,
    /// Without a dealer: how long the others may take to start.
    #[arg(long, value_name = "TIME", value_parser = duration, default_value = "10min")]
    wait: Duration,
}

impl Deal {
    pub(super) fn execute(self) -> Result<()> {
        let home = self.remote.open()?;
        let (preparing, units) = if home.agreement.job.dealer {
            ("waiting for the home and the nodes", "steps")
        } else {
            ("waiting for the others to run `fmpc deal`", "multiplications")
        };
        let call =
            self.keep.map_or_else(|| home.deal(self.epochs.get()), |it| home.top_up(it.get()));
        let call = call.wait(self.wait);
        let dealt = with_progress(preparing, units, |report| call.progress(report).blocking())?;
        write(|out| match dealt.epochs().next() {
            Some(_) => writeln!(out, "Dealt {dealt}"),
            None if dealt.took_part() => writeln!(out, "Nothing to deal: enough epochs are left"),
            None => writeln!(out, "Nothing to deal: {} takes part in no product", home.name()),
        })
    }
}
