//! Whole jobs, through the library and the command.

mod model;
mod random;

use fmpc::{Data, Job, Results, Run};

/// Runs a job on each party's CSV text.
fn run(job: &Job, files: &[(impl AsRef<str>, impl AsRef<str>)]) -> fmpc::Result<Results> {
    let mut run = Run::new(job);
    for (party, text) in files {
        let party = party.as_ref();
        run = run.input(party, Data::bytes(format!("{party}.csv"), text.as_ref()))?;
    }
    run.execute()
}
