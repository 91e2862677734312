//! A party's data, read as its job says. This is all that joins `fmpc-table` to jobs.

use fmpc_core::{PartyId, RowCount};
use fmpc_table::{Data, ErrorKind, Input, Report, Schema};
use zeroize::Zeroizing;

use crate::error::quote;
use crate::{Error, Job, Result};

/// A party's data, every row of which is fit for the job.
#[derive(Debug)]
pub(crate) struct Table(fmpc_table::Table);

impl Table {
    /// Reads and checks all of the data, and stops at its first problem.
    pub(crate) fn open(job: &Job, party: PartyId, data: Data) -> Result<Self> {
        fmpc_table::Table::open(&schema(job, party), data).map(Self).map_err(Error::from)
    }

    /// Lists the problems of the data. It fails only if the data cannot be read.
    pub(crate) fn check(job: &Job, party: PartyId, data: Data) -> Result<Report> {
        fmpc_table::Table::check(&schema(job, party), data).map_err(Error::from)
    }

    /// What errors call the data.
    pub(crate) fn name(&self) -> &str {
        self.0.name()
    }

    pub(crate) fn rows(&self) -> RowCount {
        RowCount::new(self.0.rows().get()).unwrap_or(RowCount::ONE)
    }

    /// Leaves out all but the first `rows` rows.
    pub(crate) fn truncate(&mut self, rows: RowCount) {
        if let Ok(rows) = rows.get().try_into() {
            self.0.truncate(rows);
        }
    }

    /// The keys in UTF-8, sorted bytewise as the rows are, if the job has a `key`.
    pub(crate) fn keys(&self) -> Option<impl ExactSizeIterator<Item = &[u8]>> {
        self.0.keys()
    }

    /// What may have been meant otherwise than it was read.
    pub(crate) fn warnings(&self) -> &[String] {
        self.0.warnings()
    }

    /// The same and more, where no other party's data can be seen.
    pub(crate) fn warnings_alone(&self, job: &Job) -> Result<Vec<String>> {
        warnings_alone(job, &self.0)
    }

    /// Refuses two tables whose ids show that their rows do not line up. It may give a warning.
    pub(crate) fn compare_ids(&self, other: &Self) -> Result<Option<String>> {
        Ok(self.0.compare_ids(&other.0)?)
    }

    /// Starts at the first row.
    pub(crate) fn reader(&self) -> Result<Reader<'_>> {
        self.0.reader().map(Reader).map_err(Error::from)
    }
}

/// A pass over a [`Table`]. It gives the values that were checked, or an error.
#[derive(Debug)]
pub(crate) struct Reader<'a>(fmpc_table::Reader<'a>);

impl Reader<'_> {
    /// Exactly the next `rows` rows, column after column: the party's inputs in the order of the
    /// job, and then the presence of each that has a default.
    pub(crate) fn read(&mut self, rows: usize) -> Result<Zeroizing<Vec<i128>>> {
        self.0.read(rows).map_err(Error::from)
    }

    /// Confirms that every row was read, and that the file is unchanged to its very end.
    pub(crate) fn finish(self) -> Result<()> {
        self.0.finish().map_err(Error::from)
    }
}

/// A table's warnings, and one of ids that nothing compares with those of the other parties.
pub(crate) fn warnings_alone(job: &Job, table: &fmpc_table::Table) -> Result<Vec<String>> {
    let mut warnings = table.warnings().to_vec();
    let has_fleet = job.parties.iter().any(fmpc_job::job::Party::is_fleet);
    let could_have_key = job.parties.len() > 1 && job.min_rows.is_none() && !has_fleet;
    if could_have_key && let Some(column) = table.id_column()? {
        warnings.push(format!(
            "{}: column {} seems to hold ids, but the job has no `key`, so rows are matched by \
             position; make sure that every party has the same order, or set `key` in the job",
            table.name(),
            quote(&column)
        ));
    }
    Ok(warnings)
}

fn schema(job: &Job, party: PartyId) -> Schema {
    let mut schema = Schema::new(job.inputs_of(party).map(|(_, declared)| {
        let mut input = Input::new(&declared.name, declared.min..=declared.max, declared.decimals);
        input.column.clone_from(&declared.column);
        input.round = declared.round;
        input.default = declared.stand_in();
        input
    }));
    schema.key.clone_from(&job.key);
    schema.detect_totals = job.detect_totals;
    schema.counted = job.min_rows.is_none() && (job.rows.is_some() || job.parties.len() > 1);
    schema
}

impl From<fmpc_table::Error> for Error {
    fn from(source: fmpc_table::Error) -> Self {
        let mut error = match source.kind() {
            ErrorKind::Invalid => Self::invalid(source.message()),
            ErrorKind::Failed => Self::failed(source.message()),
        };
        if let Some(cure) = source.cure() {
            error = error.help(cure);
        }
        error.caused_by(source)
    }
}
