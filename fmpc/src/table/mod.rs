//! The one reader of parties' files. `docs/files.md` says what it accepts.
//!
//! No party can look at another's data to notice a misreading, so whatever could be read in two
//! ways is refused. Errors name the place and never quote a value.
//!
//! Bytes (`data`) become text (`text`), then cells (`records`), then values (`number`, `cell`).
//! `header` finds the inputs' columns, and `rows` makes a pass over them, helped by `fast`. The
//! first pass (`validate`) checks everything; a [`Reader`] makes another.

mod cell;
mod data;
mod fast;
#[cfg(any(test, fuzzing))]
#[cfg_attr(test, expect(unreachable_pub, reason = "only a build for fuzzing exports it"))]
pub mod fuzzing;
mod head;
mod header;
mod keys;
mod limits;
mod number;
mod records;
mod report;
mod rows;
mod sniff;
#[cfg(test)]
mod tests;
mod text;
mod totals;
mod validate;
mod wiped;

use std::fmt;

use fmpc_core::{PartyId, RowCount};
use zeroize::Zeroizing;

pub use self::data::Data;
use self::data::{Store, changed};
use self::header::Layout;
pub(crate) use self::header::fold;
use self::keys::{Keys, Sorted};
use self::report::Problems;
pub(crate) use self::report::Report;
use self::rows::Rows;
pub(crate) use self::sniff::{ColumnSummary, Content, Numbers, sniff};
use self::validate::{Validated, validate};
use self::{cell::Notation, wiped::Wiped};
use crate::error::{Error, ErrorKind, Result};
use crate::job::Job;

/// A party's file, every row of which is fit for the job.
pub(crate) struct Table {
    name: String,
    rows: RowCount,
    /// Whether the file has more rows, which are not read again.
    cut: bool,
    width: usize,
    body: Body,
}

enum Body {
    InOrder { store: Store, layout: Layout, notation: Notation },
    ByKey(Sorted),
}

impl Table {
    /// Reads and checks the whole file, and stops at its first problem.
    pub(crate) fn open(job: &Job, party: PartyId, data: Data) -> Result<Self> {
        let name = data.name().to_owned();
        let store = data.open().map_err(|error| error.within(&name))?;
        Self::load(job, party, &name, store, &mut Problems::Stop).map_err(|e| e.within(&name))
    }

    /// Lists the problems of a file. It fails only if the file cannot be read.
    pub(crate) fn check(job: &Job, party: PartyId, data: Data) -> Result<Report> {
        let name = data.name().to_owned();
        let store = data.open().map_err(|error| error.within(&name))?;
        let mut problems = Problems::list();
        match Self::load(job, party, &name, store, &mut problems) {
            Err(error) if error.kind() != ErrorKind::Invalid => Err(error.within(&name)),
            outcome => Ok(problems.report(&name, outcome.map(|table| table.rows))),
        }
    }

    fn load(
        job: &Job,
        party: PartyId,
        name: &str,
        store: Store,
        problems: &mut Problems,
    ) -> Result<Self> {
        let inputs: Vec<_> = job.inputs_of(party).map(|(_, input)| input).collect();
        if inputs.is_empty() {
            return Err(Error::invalid("the job has no inputs for this party"));
        }
        let layout = Layout::find(&store, job, &inputs, problems)?;
        let Validated { rows, notation, sorted } = validate(&store, &layout, problems)?;
        let width = layout.width();
        let body = sorted.map_or(Body::InOrder { store, layout, notation }, Body::ByKey);
        Ok(Self { name: name.into(), rows, cut: false, width, body })
    }

    /// What errors call the file.
    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn rows(&self) -> RowCount {
        self.rows
    }

    /// Leaves out all but the first `rows` rows.
    pub(crate) fn truncate(&mut self, rows: RowCount) {
        self.cut |= rows < self.rows;
        self.rows = self.rows.min(rows);
    }

    /// The keys in UTF-8, sorted bytewise as the rows are, if the job has a `key`.
    pub(crate) fn keys(&self) -> Option<impl ExactSizeIterator<Item = &[u8]>> {
        match &self.body {
            Body::InOrder { .. } => None,
            Body::ByKey(sorted) => Some(sorted.keys()),
        }
    }

    /// Starts at the first row.
    pub(crate) fn reader(&self) -> Result<Reader<'_>> {
        let cursor = match &self.body {
            Body::ByKey(sorted) => Cursor::ByKey(sorted),
            Body::InOrder { store, layout, notation } => {
                let rows = Rows::new(store, layout, *notation).map_err(|e| e.within(&self.name))?;
                Cursor::InOrder(Box::new(rows))
            }
        };
        Ok(Reader { table: self, cursor, done: 0 })
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Table")
            .field("name", &self.name)
            .field("rows", &self.rows)
            .finish_non_exhaustive()
    }
}

/// A pass over a [`Table`]. It gives the values that were checked, or an error.
pub(crate) struct Reader<'a> {
    table: &'a Table,
    cursor: Cursor<'a>,
    done: usize,
}

enum Cursor<'a> {
    InOrder(Box<Rows<'a>>),
    ByKey(&'a Sorted),
    /// An error has lost the place in the file.
    Lost,
}

impl Reader<'_> {
    /// Exactly the next `rows` rows, column after column.
    ///
    /// The columns are the party's inputs in the order of the job, in units of `10^-decimals`.
    /// Then, for each of them that has a default, comes one that is 0 where it stood in, else 1.
    pub(crate) fn read(&mut self, rows: usize) -> Result<Zeroizing<Vec<i128>>> {
        if rows > self.left() {
            return Err(self.miscounted(self.done.saturating_add(rows)));
        }
        let mut chunk = Zeroizing::new(vec![0; rows * self.table.width]);
        match &mut self.cursor {
            Cursor::ByKey(sorted) => sorted.fill(&mut chunk, self.table.width, self.done),
            _ => self.stream(&mut chunk, rows, rows)?,
        }
        self.done += rows;
        Ok(chunk)
    }

    /// Confirms that every row was read, and that the file is unchanged to its very end.
    pub(crate) fn finish(mut self) -> Result<()> {
        match self.cursor {
            _ if self.left() > 0 => Err(self.miscounted(self.done)),
            Cursor::ByKey(_) => Ok(()),
            _ if self.table.cut => Ok(()),
            _ => self.stream(&mut Wiped::zeros(self.table.width), 1, 0),
        }
    }

    /// Asks the file for `rows` rows, of which it must have `expected`.
    fn stream(&mut self, chunk: &mut [i128], rows: usize, expected: usize) -> Result<()> {
        let Cursor::InOrder(source) = &mut self.cursor else {
            return Err(Error::failed("reading has already failed").within(&self.table.name));
        };
        let error = match source.fill(chunk, rows, &mut Keys::default(), &mut Problems::Stop) {
            Ok(found) if found == expected => return Ok(()),
            Ok(_) => changed(),
            Err(error) => error,
        };
        self.cursor = Cursor::Lost;
        Err(error.within(&self.table.name))
    }

    fn left(&self) -> usize {
        self.table.rows.get() as usize - self.done
    }

    fn miscounted(&self, asked: usize) -> Error {
        let Table { name, rows, .. } = self.table;
        Error::failed(format!("{name}: {asked} rows were asked for, but it has {rows}"))
    }
}

impl fmt::Debug for Reader<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").field("table", self.table).finish_non_exhaustive()
    }
}
