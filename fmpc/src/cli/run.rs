//! `fmpc run`.

use std::path::PathBuf;

use clap::Args;

use super::options::{Overrides, PartyFile, check_stdin, data, default_file};
use super::output::{note, warn};
use super::progress::with_progress;
use super::report::Report;
use super::show::Page;
use crate::{Data, Job, Result, Run};

/// Run a job on this machine, playing every role.
#[derive(Args)]
pub(super) struct RunJob {
    /// The job file.
    job: PathBuf,
    /// A party's CSV file, or `-` for standard input. The default is PARTY.csv beside the job.
    #[arg(long, value_name = "PARTY=FILE")]
    input: Vec<PartyFile>,
    /// Write what each role saw to DIR/node-1.txt and so on, and DIR/collector.txt.
    #[arg(long, value_name = "DIR")]
    views: Option<PathBuf>,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    report: Report,
}

impl RunJob {
    pub(super) fn execute(self) -> Result<()> {
        let job = self.overrides.apply(Job::load(&self.job)?);
        check_stdin(&self.input)?;
        let results = with_progress("checking the files", "rows", |report| {
            let mut run = Run::new(&job).progress(report).warnings(warn);
            for PartyFile { party, file } in &self.input {
                run = run.input(party, data(file))?;
            }
            let is_given = |party: &str| self.input.iter().any(|given| given.party == party);
            for party in job.party_names().filter(|party| !is_given(party)) {
                run = run.input(party, Data::file(default_file(&self.job, party)))?;
            }
            match &self.views {
                Some(folder) => run.views(folder).execute(),
                None => run.execute(),
            }
        })?;
        if let Some(all) = job.rows.filter(|&all| results.rows() < all) {
            note(format_args!("note: the run is over {} of {all} rows", results.rows()));
        }
        self.report.deliver(&Page { job: &job, results: &results, epoch: None })
    }
}
