//! `fmpc completions`.

use clap::{Args, Command};
use clap_complete::Shell;

use super::output;
use crate::Result;

/// Print a script that completes fmpc's commands and options in a shell.
#[derive(Args)]
#[command(after_help = "Example, for ~/.bashrc: source <(fmpc completions bash)")]
pub(super) struct Completions {
    /// The shell.
    shell: Shell,
}

impl Completions {
    pub(super) fn execute(self, mut command: Command) -> Result<()> {
        // The generator panics if a write fails, so it gets a buffer and not standard output.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "fmpc", &mut script);
        output::write(|out| out.write_all(&script))
    }
}
