//! The `fmpc` command: one file for each subcommand.

mod eval;
mod options;
mod output;
mod plan;
mod progress;
mod run;

use std::process::ExitCode;

use clap::Parser;

use crate::{ErrorKind, Result};

/// Secure multiparty computation in which nodes multiply secrets without talking to each other.
#[derive(Parser)]
#[command(
    name = "fmpc",
    version,
    after_help = "Exit status: 0 done; 2 the job, the input or the call is wrong; 1 anything else."
)]
enum Command {
    Eval(eval::Eval),
    Plan(plan::ShowPlan),
    Run(run::RunJob),
}

impl Command {
    fn execute(self) -> Result<()> {
        match self {
            Self::Eval(command) => command.execute(),
            Self::Plan(command) => command.execute(),
            Self::Run(command) => command.execute(),
        }
    }
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    let Err(error) = Command::parse().execute() else { return ExitCode::SUCCESS };
    output::note(error.report());
    ExitCode::from(if error.kind() == ErrorKind::Invalid { 2 } else { 1 })
}
