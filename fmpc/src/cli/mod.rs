//! The `fmpc` command: one file for each subcommand.

mod amend;
mod assemble;
mod check;
mod collect;
mod completions;
mod deal;
mod eval;
mod export;
mod gateway;
mod init;
mod inspect;
mod join;
mod keygen;
mod new;
mod options;
mod output;
mod parse;
mod plan;
mod progress;
mod remote;
mod report;
mod results;
mod run;
mod series;
mod serve;
mod show;
mod signals;
mod status;
mod submit;
mod warnings;
mod withdraw;

use std::hint::black_box;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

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
    New(new::NewJob),
    Check(check::Check),
    Plan(plan::ShowPlan),
    Run(run::RunJob),
    Init(init::Init),
    Keygen(keygen::Keygen),
    Assemble(assemble::Assemble),
    Amend(amend::Amend),
    Inspect(inspect::Inspect),
    Join(join::Join),
    Serve(serve::Serve),
    Deal(deal::Deal),
    Submit(submit::Submit),
    Withdraw(withdraw::Withdraw),
    Collect(collect::Collect),
    Results(results::ListResults),
    Status(status::Status),
    Export(export::Export),
    Gateway(gateway::Gateway),
    Completions(completions::Completions),
}

impl Command {
    fn execute(self) -> Result<()> {
        // These two keep logs of their own.
        if !matches!(self, Self::Serve(_) | Self::Gateway(_)) {
            warnings::show();
        }
        match self {
            Self::Eval(command) => command.execute(),
            Self::New(command) => command.execute(),
            Self::Check(command) => command.execute(),
            Self::Plan(command) => command.execute(),
            Self::Run(command) => command.execute(),
            Self::Init(command) => command.execute(),
            Self::Keygen(command) => command.execute(),
            Self::Assemble(command) => command.execute(),
            Self::Amend(command) => command.execute(),
            Self::Inspect(command) => command.execute(),
            Self::Join(command) => command.execute(),
            Self::Serve(command) => command.execute(),
            Self::Deal(command) => command.execute(),
            Self::Submit(command) => command.execute(),
            Self::Withdraw(command) => command.execute(),
            Self::Collect(command) => command.execute(),
            Self::Results(command) => command.execute(),
            Self::Status(command) => command.execute(),
            Self::Export(command) => command.execute(),
            Self::Gateway(command) => command.execute(),
            Self::Completions(command) => command.execute(Self::command()),
        }
    }
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    // Once it has freed a block of this size, glibc reuses smaller ones instead of returning them
    // to the system (see mallopt(3)). That spares every chunk and request its page faults.
    drop(black_box(Vec::<u8>::with_capacity(16 << 20)));
    let words: Vec<_> = std::env::args_os().collect();
    let command: Command = parse::parse(&words).unwrap_or_else(|error| error.exit());
    let Err(error) = command.execute() else { return ExitCode::SUCCESS };
    output::note(error.report());
    ExitCode::from(if error.kind() == ErrorKind::Invalid { 2 } else { 1 })
}
