//! `fmpc plan`.

use std::num::NonZeroU32;
use std::path::PathBuf;

use clap::Args;
use fmpc_core::PartyId;

use super::options::{Overrides, default_file};
use super::output::{note, print};
use crate::table::Table;
use crate::{Data, Job, Plan, Result, RowCount};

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
    #[command(flatten)]
    overrides: Overrides,
    /// Print one JSON object.
    #[arg(long)]
    json: bool,
}

impl ShowPlan {
    pub(super) fn execute(self) -> Result<()> {
        let job = self.overrides.apply(Job::load(&self.job)?);
        let stated = self.rows.and_then(|rows| RowCount::new(rows.get())).or(job.rows);
        let rows = stated.or_else(|| self.count(&job)).unwrap_or_else(|| {
            let assumed = RowCount::new(ASSUMED_ROWS).max(job.min_rows).unwrap_or(RowCount::ONE);
            note(format_args!("note: the job does not state its rows, so this is for {assumed}; set `rows` or --rows"));
            assumed
        });
        print(&Plan::new(&job.with_rows(rows))?, self.json)
    }

    /// The rows of the first file beside the job that fits it.
    fn count(&self, job: &Job) -> Option<RowCount> {
        (0..).map(PartyId).zip(job.party_names()).find_map(|(id, party)| {
            let table = Table::open(job, id, Data::file(default_file(&self.job, party)));
            Some(table.ok()?.rows())
        })
    }
}
