//! `fmpc keygen`.

use std::path::PathBuf;

use clap::Args;

use super::output::write;
use crate::{Result, deploy};

/// Make a role's home and secret key, and print the public key. A key that is there is kept.
#[derive(Args)]
pub(super) struct Keygen {
    /// The home folder. The public key is also left in HOME/public.key.
    home: PathBuf,
}

impl Keygen {
    pub(super) fn execute(self) -> Result<()> {
        let public = deploy::keygen(&self.home)?;
        write(|out| writeln!(out, "{public}"))
    }
}
