//! `fmpc check`.

use std::fmt;
use std::path::PathBuf;

use clap::Args;
use fmpc_core::PartyId;
use fmpc_job::job::Holding;
use fmpc_table::Report;
use serde::Serialize;

use super::options::{PartyFile, check_stdin, data, default_file};
use super::output::{note, print, warn};
use crate::table::{Table, check_own_rows, sized, warnings_alone};
use crate::{Error, Job, Plan, Result, RowCount};

/// Check a party's file against a job, alone, and list all its problems. Nothing is sent.
#[derive(Args)]
pub(super) struct Check {
    /// The job file.
    job: PathBuf,
    /// A party's CSV file, or `-` for standard input. The default is each PARTY.csv beside the job.
    #[arg(long, value_name = "PARTY=FILE")]
    input: Vec<PartyFile>,
    /// Print one JSON object.
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Verdict {
    ok: bool,
    files: Vec<Checked>,
}

#[derive(Serialize)]
struct Checked {
    party: String,
    #[serde(skip)]
    holding: Holding,
    file: String,
    rows: Option<u32>,
    problems: Vec<String>,
    /// Problems past the limit of those that are listed.
    omitted: u64,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
}

impl Check {
    pub(super) fn execute(self) -> Result<()> {
        let job = Job::load(&self.job)?;
        check_stdin(&self.input)?;
        let files = if self.input.is_empty() { self.beside(&job)? } else { self.input.clone() };
        let files = files.iter().map(|given| Checked::new(&job, given));
        let files = files.collect::<Result<Vec<_>>>()?;

        let count: u64 = files.iter().map(Checked::count).sum();
        if count == 0 {
            // No file is fit for a job that cannot run.
            let seen = files.iter().filter_map(|file| Some((file.holding, file.rows?)));
            let least = job.min_rows.map_or(1, RowCount::get);
            let unseen = job.parties.iter().map(|party| (party.holding, least));
            Plan::new(&sized(&job, seen.chain(unseen)))?;
        }
        if !self.json {
            files.iter().flat_map(|file| &file.problems).for_each(note);
            files.iter().flat_map(|file| &file.warnings).for_each(|warning| warn(warning));
        }
        print(&Verdict { ok: count == 0, files }, self.json)?;
        match count {
            0 => Ok(()),
            _ => Err(Error::invalid(format!("the check found {}", counted(count, "problem")))),
        }
    }

    fn beside(&self, job: &Job) -> Result<Vec<PartyFile>> {
        let files = job
            .party_names()
            .map(|party| PartyFile { party: party.into(), file: default_file(&self.job, party) });
        let files: Vec<_> = files.filter(|given| given.file.exists()).collect();
        if files.is_empty() {
            return Err(Error::invalid("there is no PARTY.csv beside the job")
                .help("name your file with --input PARTY=FILE"));
        }
        Ok(files)
    }
}

impl Checked {
    fn new(job: &Job, given: &PartyFile) -> Result<Self> {
        let data = data(&given.file);
        let file = data.name().to_owned();
        let party = job.party(&given.party)?;
        let Report { rows, table, problems, omitted, .. } = Table::check(job, party, data)?;
        let holding = job.holding(party);
        let miscount = rows.and_then(|rows| check_rows(job, party, &file, rows).err());
        let problems = problems.iter().map(ToString::to_string);
        let problems = problems.chain(miscount.as_ref().map(Error::to_string)).collect();
        let warnings = table.map_or(Ok(Vec::new()), |it| warnings_alone(job, holding, &it))?;
        Ok(Self { party: given.party.clone(), holding, file, rows, problems, omitted, warnings })
    }

    fn count(&self) -> u64 {
        self.problems.len() as u64 + self.omitted
    }
}

fn check_rows(job: &Job, party: PartyId, file: &str, rows: u32) -> Result<()> {
    let holding = job.holding(party);
    let Some(stated) = job.rows.filter(|_| holding.lines_up()) else {
        return check_own_rows(job, party, file, rows);
    };
    // Only devices can be absent.
    let least = job.min_rows.filter(|_| holding == Holding::Fleet).unwrap_or(stated);
    if (least.get()..=stated.get()).contains(&rows) {
        return Ok(());
    }
    Err(Error::invalid(format!("{file}: the job says `rows = {stated}`, but the file has {rows}"))
        .help("give the file a row for each record, or correct `rows`"))
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for checked @ Checked { party, file, rows, omitted, .. } in &self.files {
            write!(f, "{party}: {file}")?;
            match (checked.count(), rows) {
                (0, Some(rows)) => {
                    write!(f, " fits the job, with {}", counted((*rows).into(), "row"))?;
                }
                (count, _) => write!(f, " has {}", counted(count, "problem"))?,
            }
            if *omitted > 0 {
                write!(f, ", of which {omitted} are not listed")?;
            }
            writeln!(f)?;
        }
        Ok(())
    }
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
