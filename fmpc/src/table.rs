//! A party's data, read as its job says. This is all that joins `fmpc-table` to jobs.

use std::ops::Deref;

use fmpc_core::{PartyId, RowCount};
use fmpc_job::job::{Cells, Holding, KeyKind, KeyPart};
pub(crate) use fmpc_table::Reader;
use fmpc_table::{Data, ErrorKind, Input, Key, Matching, Report, Schema};
use zeroize::Zeroizing;

use crate::error::quote;
use crate::{Error, Job, Result};

const UNPLACED: fmpc_core::Error = fmpc_core::Error::Shape("the rows of a link");

/// A party's data, every row of which is fit for the job. Only a member of a pool and a joined
/// table may have no rows.
#[derive(Debug)]
pub(crate) struct Table {
    data: fmpc_table::Table,
    pub(crate) holding: Holding,
    /// Once a joined table is linked: for each row of the plan, the first of its own rows that
    /// belong there, and how many do.
    placed: Zeroizing<Vec<[u32; 2]>>,
}

impl Table {
    /// Reads and checks all of the data, and stops at its first problem.
    pub(crate) fn open(job: &Job, party: PartyId, data: Data) -> Result<Self> {
        let data = fmpc_table::Table::open(&schema(job, party), data)?;
        check_own_rows(job, party, data.name(), data.rows())?;
        Ok(Self { data, holding: job.holding(party), placed: Zeroizing::default() })
    }

    /// Lists the problems of the data. It fails only if the data cannot be read.
    pub(crate) fn check(job: &Job, party: PartyId, data: Data) -> Result<Report> {
        fmpc_table::Table::check(&schema(job, party), data).map_err(Error::from)
    }

    /// Leaves out all but the first `rows` rows.
    pub(crate) fn truncate(&mut self, rows: u32) {
        self.data.truncate(rows);
    }

    /// Each key once, in order.
    pub(crate) fn distinct_keys(&self) -> Vec<&[u8]> {
        let mut keys: Vec<_> = self.keys().into_iter().flatten().collect();
        keys.dedup();
        keys
    }

    /// Gives each of the distinct keys its row, among `all` rows.
    pub(crate) fn place(&mut self, rows: &[u32], all: RowCount) -> Result<()> {
        let keys: Vec<_> = self.keys().into_iter().flatten().collect();
        let mut placed = Zeroizing::new(vec![[0; 2]; all.get() as usize]);
        let (mut rows, mut next) = (rows.iter(), 0);
        for same in keys.chunk_by(|a, b| a == b) {
            let place = rows.next().and_then(|&row| placed.get_mut(row as usize));
            let place = place.filter(|[_, held]| *held == 0).ok_or(UNPLACED)?;
            *place = [next, u32::try_from(same.len()).or(Err(UNPLACED))?];
            next += place[1];
        }
        self.placed = placed;
        Ok(())
    }

    /// Its own rows that belong in `len` rows of the plan from `start` on.
    pub(crate) fn gather(&self, start: usize, len: usize) -> Result<Gathered> {
        let placed = self.placed.get(start..start + len).ok_or(UNPLACED)?;
        let held = Zeroizing::new(placed.iter().map(|&[_, held]| held).collect::<Vec<_>>());
        let mut own = Zeroizing::new(Vec::with_capacity(held.iter().sum::<u32>() as usize));
        own.extend(placed.iter().flat_map(|&[first, held]| first..first + held));
        Ok(Gathered { cells: self.data.gather(&own)?, held })
    }
}

impl Deref for Table {
    type Target = fmpc_table::Table;

    fn deref(&self) -> &fmpc_table::Table {
        &self.data
    }
}

/// A joined table's own rows for some rows of the plan.
pub(crate) struct Gathered {
    /// Column after column.
    pub(crate) cells: Zeroizing<Vec<i128>>,
    /// How many belong in each row of the plan.
    pub(crate) held: Zeroizing<Vec<u32>>,
}

/// Refuses a single that has other than one row, and a party that has more than `max_rows`.
pub(crate) fn check_own_rows(job: &Job, party: PartyId, file: &str, rows: u32) -> Result<()> {
    let name = &job.parties[party.index()].name;
    match (job.holding(party), job.max_rows) {
        (Holding::Single, _) if rows != 1 => Err(Error::invalid(format!(
            "{file}: `{name}` is one of the job's `singles` and holds one row, but this has {rows}"
        ))
        .help("give a header and one row, or take the party out of `singles`")),
        (holding, Some(most)) if holding.is_capped() && rows > most.get() => Err(Error::invalid(
            format!("{file}: `{name}` has {rows} rows, but the job says `max_rows = {most}`"),
        )
        .help("raise `max_rows` in the job; a deployment must then be assembled again")),
        _ => Ok(()),
    }
}

/// The job, with the `rows` and `max_rows` that it leaves open taken from the rows of these files.
pub(crate) fn sized(job: &Job, files: impl IntoIterator<Item = (Holding, u32)>) -> Job {
    let mut sized = job.clone();
    for (holding, rows) in files {
        let rows = RowCount::new(rows).or(Some(RowCount::ONE));
        match holding {
            Holding::Member(_) | Holding::Joined { .. } => {
                sized.0.max_rows = job.max_rows.or(sized.max_rows.max(rows));
            }
            Holding::Table | Holding::Fleet => sized.0.rows = sized.rows.or(rows),
            Holding::Single => {}
        }
    }
    sized
}

/// A table's warnings, and one of ids that nothing compares with those of the other parties.
pub(crate) fn warnings_alone(
    job: &Job,
    holding: Holding,
    table: &fmpc_table::Table,
) -> Result<Vec<String>> {
    let mut warnings = table.warnings().to_vec();
    let could_have_key =
        holding.lines_up() && lined_up(job) > 1 && job.min_rows.is_none() && !job.has_fleet();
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
        input.cells = match &declared.cells {
            Cells::Numbers => fmpc_table::Cells::Numbers,
            Cells::Levels(levels) => fmpc_table::Cells::Levels(levels.clone()),
            Cells::Truths => fmpc_table::Cells::Truths,
            Cells::Dates { format } => fmpc_table::Cells::Dates { format: format.clone() },
        };
        input.round = declared.round;
        input.default = declared.stand_in();
        input
    }));
    let holding = job.holding(party);
    schema.key = job.key.as_ref().filter(|_| holding.lines_up()).map(|parts| {
        let mut key = Key::new(parts.iter().map(|part| key_part(part, party)));
        (key.joined, key.repeats) = (job.is_join(), holding.repeats().get());
        key
    });
    schema.detect_totals = job.detect_totals;
    let counted = job.min_rows.is_none() && (job.rows.is_some() || lined_up(job) > 1);
    schema.matching = match holding {
        Holding::Member(_) => Matching::Pooled,
        Holding::Table | Holding::Fleet if !counted => Matching::Uncounted,
        _ => Matching::Counted,
    };
    schema
}

fn key_part(part: &KeyPart, party: PartyId) -> fmpc_table::KeyPart {
    let kind = match part.kind {
        KeyKind::Text => fmpc_table::KeyKind::Text,
        KeyKind::Caseless => fmpc_table::KeyKind::Caseless,
        KeyKind::Number => fmpc_table::KeyKind::Number,
        KeyKind::Date => fmpc_table::KeyKind::Date { format: part.format(party).map(Into::into) },
    };
    fmpc_table::KeyPart::new(part.column(party), kind)
}

/// How many parties have rows that line up.
fn lined_up(job: &Job) -> usize {
    job.parties.iter().filter(|party| party.holding.lines_up()).count()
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
