//! Whole jobs, through the library and the command.
#![cfg(test)]

mod command;
mod dealerless;
mod editions;
mod enforced;
mod guards;
mod joins;
mod model;
mod noise;
mod plans;
mod questions;
mod random;
mod refusals;
mod results;
mod rounds;
mod studies;

use std::fmt::Write;

use fmpc::{Data, Job, Results, Run};

const SCHEMES: [&str; 2] = ["scheme = 'parseval'", "scheme = 'weighted'"];

/// Runs a job on each party's CSV text.
fn run(job: &Job, files: &[(impl AsRef<str>, impl AsRef<str>)]) -> fmpc::Result<Results> {
    prepare(job, files)?.execute()
}

fn prepare<'a>(
    job: &'a Job,
    files: &[(impl AsRef<str>, impl AsRef<str>)],
) -> fmpc::Result<Run<'a>> {
    files.iter().try_fold(Run::new(job), |run, (party, text)| {
        let party = party.as_ref();
        run.input(party, Data::bytes(format!("{party}.csv"), text.as_ref()))
    })
}

/// The outputs of a run as JSON, and every value that its collector opened.
fn outputs_and_view(
    job: &Job,
    files: &[(impl AsRef<str>, impl AsRef<str>)],
) -> (serde_json::Value, String) {
    let folder = tempfile::tempdir().unwrap();
    let results = prepare(job, files).unwrap().views(folder.path()).execute().unwrap();
    let view = std::fs::read_to_string(folder.path().join("collector.txt")).unwrap();
    (serde_json::to_value(results).unwrap()["outputs"].take(), view)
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
