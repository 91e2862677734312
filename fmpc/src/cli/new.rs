//! `fmpc new`.

use clap::Args;

use super::options::{PartyFile, check_stdin, data};
use super::output::{warn, write};
use crate::Result;
use crate::draft::Draft;

/// Draft a job from the columns of the parties' files, and print it.
#[derive(Args)]
#[command(after_help = "Example: fmpc new clinic=clinic.csv lab=lab.csv > job.toml")]
pub(super) struct NewJob {
    /// Each party's CSV file, or `-` for standard input. Files with the same columns make a pool.
    #[arg(value_name = "PARTY=FILE", required = true)]
    files: Vec<PartyFile>,
}

impl NewJob {
    pub(super) fn execute(self) -> Result<()> {
        check_stdin(&self.files)?;
        let files = self.files.iter().map(|given| (given.party.as_str(), data(&given.file)));
        let Draft { text, warnings, trial } = Draft::new(files)?;
        write(|out| out.write_all(text.as_bytes()))?;
        for warning in warnings {
            warn(&warning);
        }
        trial.map_err(|error| error.within("the draft does not run yet"))
    }
}
