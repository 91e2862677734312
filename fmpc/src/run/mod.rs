//! Every role in one process, through the same code as a deployment.

mod tables;

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;

use fmpc_core::PartyId;

use crate::engine::{self, Supply, Views, compile};
use crate::link::progress_in_two;
use crate::{Data, Error, Job, Result, Results};

type Progress<'a> = Box<dyn Fn(u64, u64) + Send + Sync + 'a>;

/// Runs a job on this machine, which therefore sees every input: it is for trying a job out,
/// and for measuring. Nothing takes a short cut around the masks.
pub struct Run<'a> {
    job: &'a Job,
    inputs: BTreeMap<PartyId, Data>,
    views: Option<PathBuf>,
    progress: Progress<'a>,
    warn: Box<dyn Fn(&str) + Send + Sync + 'a>,
    compare_ids: bool,
}

impl<'a> Run<'a> {
    /// A run that has no inputs yet.
    pub fn new(job: &'a Job) -> Self {
        Self {
            job,
            inputs: BTreeMap::new(),
            views: None,
            progress: Box::new(|_, _| {}),
            warn: Box::new(|_| {}),
            compare_ids: true,
        }
    }

    /// Gives a party its data.
    ///
    /// # Errors
    /// If the job has no such party, or the party has a file already.
    pub fn input(mut self, party: &str, data: Data) -> Result<Self> {
        if self.inputs.insert(self.job.party(party)?, data).is_some() {
            return Err(Error::invalid(format!("party `{party}` is given two files"))
                .help("give each party one file"));
        }
        Ok(self)
    }

    /// Writes all that each node receives from users, and the padded values that it learns, to
    /// `node-1.txt` and so on, in `folder`. One such file shows nothing; under `parseval`, all of
    /// them together show the inputs. `collector.txt` gets the values that the collector opened.
    #[must_use]
    pub fn views(self, folder: impl Into<PathBuf>) -> Self {
        Self { views: Some(folder.into()), ..self }
    }

    /// Calls `report` now and then with the rows that are done and the rows in all.
    #[must_use]
    pub fn progress(self, report: impl Fn(u64, u64) + Send + Sync + 'a) -> Self {
        Self { progress: Box::new(report), ..self }
    }

    /// Calls `report` for each thing in the data that may have been meant otherwise than it was
    /// read, such as a last row that may be a total. A warning holds no value.
    #[must_use]
    pub fn warnings(self, report: impl Fn(&str) + Send + Sync + 'a) -> Self {
        Self { warn: Box::new(report), ..self }
    }

    /// For a caller that has already said that the files' ids differ.
    pub(crate) fn ignoring_ids(self) -> Self {
        Self { compare_ids: false, ..self }
    }

    /// Checks every file, and only then masks and computes.
    ///
    /// # Errors
    /// [`ErrorKind::Invalid`](crate::ErrorKind::Invalid) if the job or a file is at fault.
    pub fn execute(mut self) -> Result<Results> {
        self.job.check()?;
        let (mut tables, ref job, rows) = tables::open(self.job, std::mem::take(&mut self.inputs))?;
        let of_ids = if self.compare_ids { tables::compare_ids(&tables)? } else { Vec::new() };
        tables.iter().flat_map(|it| it.warnings()).chain(&of_ids).for_each(|it| (self.warn)(it));
        let compiled = compile(job, rows)?;
        let mut views = Views::create(self.views.as_deref(), job.nodes)?;
        let (linking, masking) = progress_in_two(rows, &self.progress);
        let progress: &(dyn Fn(u64, u64) + Sync) = if job.is_join() {
            tables::link(job, &mut tables, &linking)?;
            &masking
        } else {
            &self.progress
        };
        let supplies = tables.iter().zip(&compiled.columns);
        let supplies: Vec<_> = supplies.map(|(table, columns)| Supply { table, columns }).collect();
        let opened = engine::run(&*compiled.protocol, &supplies, &mut views, progress)?;
        views.finish(&opened)?;
        Ok(compiled.results(job, &opened, compiled.protocol.outline().layout.rows)?)
    }
}

impl fmt::Debug for Run<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run").field("inputs", &self.inputs).finish_non_exhaustive()
    }
}
