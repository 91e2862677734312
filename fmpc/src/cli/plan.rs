//! `fmpc plan`.

use std::num::NonZeroU32;
use std::path::PathBuf;

use clap::Args;
use fmpc_core::PartyId;

use super::options::{Overrides, default_file};
use super::output::{note, print};
use crate::job::Party;
use crate::table::{Table, sized};
use crate::{Data, Error, Job, Plan, Result, RowCount};

/// The rows to plan for when nothing says how many there are.
const ASSUMED_ROWS: u32 = 1000;

/// Show what a job opens, who must not collude, and what it costs.
#[derive(Args)]
pub(super) struct ShowPlan {
    /// The job file.
    job: PathBuf,
    /// The number of rows, instead of the job's. Without either, a PARTY.csv beside the job is counted.
    #[arg(long, value_name = "N")]
    rows: Option<NonZeroU32>,
    /// The most rows of a member of a pool or a joined table, instead of the job's. Without either, its files are counted.
    #[arg(long, value_name = "N")]
    max_rows: Option<NonZeroU32>,
    #[command(flatten)]
    overrides: Overrides,
    /// Print one JSON object.
    #[arg(long)]
    json: bool,
}

impl ShowPlan {
    pub(super) fn execute(self) -> Result<()> {
        let mut job = self.overrides.apply(Job::load(&self.job)?);
        let (has_rows, is_capped) = (job.has_rows(), job.has_max_rows());
        if self.max_rows.is_some() && !is_capped {
            return Err(Error::invalid("--max-rows is for a job with `[pools]` or `join`")
                .help("give --rows"));
        }
        let given = |rows: Option<NonZeroU32>| RowCount::new(rows?.get());
        // Where no rows line up, --rows can only mean `max_rows`.
        let max_rows = self.max_rows.or(self.rows.filter(|_| !has_rows && is_capped));
        job.0.max_rows = given(max_rows).or(job.max_rows);
        job.0.rows = given(self.rows).filter(|_| has_rows).or(job.rows);

        let mut job = self.counted(&job);
        let assumed = |key: &str, flag: &str| {
            let rows = RowCount::new(ASSUMED_ROWS).max(job.min_rows).unwrap_or(RowCount::ONE);
            note(format_args!(
                "note: the job does not state its rows, so this is for {rows}; set `{key}` or {flag}"
            ));
            rows
        };
        let rows = job.rows.or_else(|| has_rows.then(|| assumed("rows", "--rows")));
        let max_rows =
            job.max_rows.or_else(|| is_capped.then(|| assumed("max_rows", "--max-rows")));
        (job.0.rows, job.0.max_rows) = (rows, max_rows);
        print(&Plan::new(&job)?, self.json)
    }

    /// The job, with the rows that it leaves open taken from the files beside it that fit it.
    fn counted(&self, job: &Job) -> Job {
        let count = |(id, party): (PartyId, &Party)| {
            let file = Data::file(default_file(&self.job, &party.name));
            Some((party.holding, Table::open(job, id, file).ok()?.rows()))
        };
        let parties = || (0..).map(PartyId).zip(&job.parties);
        let tables = parties()
            .filter(|(_, it)| it.holding.lines_up() && job.has_rows() && job.rows.is_none());
        let members = parties().filter(|(_, it)| it.holding.is_capped() && job.max_rows.is_none());
        sized(job, tables.filter_map(count).take(1).chain(members.filter_map(count)))
    }
}
