//! A table that has been checked, and the passes over it.

use std::fmt;
use std::num::NonZeroU32;

use zeroize::Zeroizing;

use crate::cell::Notation;
use crate::data::Data;
use crate::error::{Error, ErrorKind, Result};
use crate::header::Layout;
use crate::keys::{Keys, Sorted};
use crate::report::{Problems, Report};
use crate::rows::Rows;
use crate::schema::Schema;
use crate::store::{Store, changed};
use crate::validate::{Validated, validate};
use crate::wiped::Wiped;

/// Data, every row of which fits a [`Schema`].
pub struct Table {
    name: String,
    rows: NonZeroU32,
    /// Whether the file has more rows, which are not read again.
    cut: bool,
    width: usize,
    pub(crate) body: Body,
}

pub(crate) enum Body {
    InOrder { store: Store, layout: Layout, notation: Notation },
    ByKey(Sorted),
}

impl Table {
    /// Reads and checks the whole file, and stops at its first problem.
    ///
    /// # Errors
    /// If the file cannot be read, or does not fit the schema.
    pub fn open(schema: &Schema, data: Data) -> Result<Self> {
        let name = data.name().to_owned();
        let store = data.open().map_err(|error| error.within(&name))?;
        Self::load(schema, &name, store, &mut Problems::Stop).map_err(|e| e.within(&name))
    }

    /// Lists the problems of a file.
    ///
    /// # Errors
    /// Only if the file cannot be read.
    pub fn check(schema: &Schema, data: Data) -> Result<Report> {
        let name = data.name().to_owned();
        let store = data.open().map_err(|error| error.within(&name))?;
        let mut problems = Problems::list();
        match Self::load(schema, &name, store, &mut problems) {
            Err(error) if error.kind() != ErrorKind::Invalid => Err(error.within(&name)),
            outcome => Ok(problems.report(&name, outcome.map(|table| table.rows))),
        }
    }

    pub(crate) fn load(
        schema: &Schema,
        name: &str,
        store: Store,
        problems: &mut Problems,
    ) -> Result<Self> {
        if schema.inputs.is_empty() {
            return Err(Error::invalid("there is no input to read"));
        }
        let layout = Layout::find(&store, schema, problems)?;
        let Validated { rows, notation, sorted } = validate(&store, &layout, problems)?;
        let width = layout.width();
        let body = sorted.map_or(Body::InOrder { store, layout, notation }, Body::ByKey);
        Ok(Self { name: name.into(), rows, cut: false, width, body })
    }

    /// What errors call the file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of rows.
    pub fn rows(&self) -> NonZeroU32 {
        self.rows
    }

    /// Leaves out all but the first `rows` rows.
    pub fn truncate(&mut self, rows: NonZeroU32) {
        self.cut |= rows < self.rows;
        self.rows = self.rows.min(rows);
    }

    /// The keys in UTF-8, sorted bytewise as the rows are, if the schema has a key.
    pub fn keys(&self) -> Option<impl ExactSizeIterator<Item = &[u8]>> {
        match &self.body {
            Body::InOrder { .. } => None,
            Body::ByKey(sorted) => Some(sorted.keys()),
        }
    }

    /// Starts at the first row.
    ///
    /// # Errors
    /// If the file has changed or is gone.
    pub fn reader(&self) -> Result<Reader<'_>> {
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
pub struct Reader<'a> {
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
    /// The columns are the schema's inputs, in units of `10^-decimals`.
    /// Then, for each of them that has a default, comes one that is 0 where it stood in, else 1.
    ///
    /// # Errors
    /// If the file has changed, or fewer rows are left.
    pub fn read(&mut self, rows: usize) -> Result<Zeroizing<Vec<i128>>> {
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
    ///
    /// # Errors
    /// If either is not so.
    pub fn finish(mut self) -> Result<()> {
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
