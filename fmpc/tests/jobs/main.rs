//! Whole jobs, through the library and the command.
#![cfg(test)]

mod command;
mod dealerless;
mod model;
mod plans;
mod random;
mod refusals;
mod results;

use std::fmt::Write;

use fmpc::{Data, Job, Results, Run};

const SCHEMES: [&str; 2] = ["scheme = 'parseval'", "scheme = 'weighted'"];

/// Runs a job on each party's CSV text.
fn run(job: &Job, files: &[(impl AsRef<str>, impl AsRef<str>)]) -> fmpc::Result<Results> {
    let mut run = Run::new(job);
    for (party, text) in files {
        let party = party.as_ref();
        run = run.input(party, Data::bytes(format!("{party}.csv"), text.as_ref()))?;
    }
    run.execute()
}

/// A job in which the parties `a` to `d` each hold the input of their name, within `±limit`.
/// Its outputs are `y0`, `y1` and so on.
fn four_parties(settings: &str, limit: &str, outputs: &[&str]) -> fmpc::Result<Job> {
    let mut text = format!("{settings}\n[inputs]\n");
    for name in ["a", "b", "c", "d"] {
        let _ = writeln!(text, "{name} = {{ party = '{name}', min = -{limit}, max = {limit} }}");
    }
    text += "[outputs]\n";
    for (index, output) in outputs.iter().enumerate() {
        let _ = writeln!(text, "y{index} = '{output}'");
    }
    Job::parse("job.toml", &text)
}
