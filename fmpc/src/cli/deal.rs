//! `fmpc deal`.

use std::num::NonZeroU32;

use clap::Args;

use super::output::write;
use super::progress::with_progress;
use super::remote::Remote;
use crate::{Result, deploy};

/// Make the masks of the next epochs, and leave them sealed at the nodes.
#[derive(Args)]
pub(super) struct Deal {
    #[command(flatten)]
    remote: Remote,
    /// How many epochs. After an interruption, the same command finishes the same ones.
    #[arg(long, value_name = "N", default_value = "1")]
    epochs: NonZeroU32,
}

impl Deal {
    pub(super) fn execute(self) -> Result<()> {
        let (home, network) = self.remote.open()?;
        let dealt = with_progress("waiting for the home and the nodes", "steps", |progress| {
            deploy::deal(&home, &network, self.epochs, progress)
        })?;
        write(|out| match dealt.into_inner() {
            (first, last) if first == last => writeln!(out, "Dealt epoch {first}"),
            (first, last) => writeln!(out, "Dealt epochs {first} to {last}"),
        })
    }
}
