//! A table that has been checked, and the passes over it.

use std::fmt;

use zeroize::Zeroizing;

use crate::body::Body;
use crate::data::{Data, Source};
use crate::error::{Error, Result};
use crate::head::Line;
use crate::keys::transpose;
use crate::layout::Layout;
use crate::memory;
use crate::problems::Problems;
use crate::rows::Rows;
use crate::schema::Schema;
use crate::store::changed;
use crate::validate::{Validated, validate};
use crate::wiped::Wiped;

/// Data, every row of which fits a [`Schema`].
pub struct Table {
    name: String,
    rows: u32,
    /// Whether the file has more rows, which are not read again.
    cut: bool,
    pub(crate) layout: Layout,
    warnings: Vec<String>,
    pub(crate) body: Body,
}

impl Table {
    /// Reads and checks all of the data, and stops at its first problem.
    ///
    /// # Errors
    /// If the data cannot be read, or does not fit the schema.
    pub fn open(schema: &Schema, data: Data) -> Result<Self> {
        let name = data.name().to_owned();
        let table = data.open().and_then(|it| Self::load(schema, &name, it, &mut Problems::Stop));
        table.map_err(|error| error.within(&name))
    }

    pub(crate) fn load(
        schema: &Schema,
        name: &str,
        source: Source,
        problems: &mut Problems,
    ) -> Result<Self> {
        if schema.inputs.is_empty() {
            return Err(Error::invalid("there is no input to read"));
        }
        let (layout, rows, body, warnings) = match source {
            Source::Csv(store) => {
                let mut layout = Layout::find(&store, schema, problems)?;
                let Validated { rows, notation, sorted, warnings } =
                    validate(&store, &mut layout, problems)?;
                (layout, rows, sorted.map_or(Body::File { store, notation }, Body::ByKey), warnings)
            }
            Source::Columns(columns) => {
                let header = Line::of_names(columns.iter().map(|column| column.name.as_str()));
                let mut layout = Layout::new(header, schema, problems)?;
                let (rows, body) = memory::check(columns, &mut layout, problems)?;
                (layout, rows, body, Vec::new())
            }
        };
        let warnings = warnings.iter().map(|warning| format!("{name}: {warning}")).collect();
        Ok(Self { name: name.into(), rows, cut: false, layout, warnings, body })
    }

    /// What was read in the likeliest way, but may have been meant in another. Show these to the
    /// data's owner. They hold no values.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// What errors call the data.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of rows.
    pub fn rows(&self) -> u32 {
        self.rows
    }

    /// Leaves out all but the first `rows` rows.
    pub fn truncate(&mut self, rows: u32) {
        self.cut |= rows < self.rows;
        self.rows = self.rows.min(rows);
    }

    /// The canonical form of each row's [`Key`](crate::Key), if the schema has one.
    ///
    /// They are UTF-8, and sorted bytewise as the rows are. Rows that share a key keep their order.
    pub fn keys(&self) -> Option<impl ExactSizeIterator<Item = &[u8]>> {
        match &self.body {
            Body::File { .. } | Body::Memory { .. } => None,
            Body::ByKey(sorted) => Some(sorted.keys()),
        }
    }

    /// The rows at these places among the [`keys`](Self::keys), column after column, as
    /// [`Reader::read`] gives them.
    ///
    /// # Errors
    /// If the schema has no key, or the table no such row.
    pub fn gather(&self, rows: &[u32]) -> Result<Zeroizing<Vec<i128>>> {
        let Body::ByKey(sorted) = &self.body else {
            return Err(Error::failed("there is no key to find rows by").within(&self.name));
        };
        if rows.iter().any(|&row| row >= self.rows) {
            let message = format!("a row was asked for past the {} that it has", self.rows);
            return Err(Error::failed(message).within(&self.name));
        }
        let width = self.layout.width();
        let mut chunk = Zeroizing::new(vec![0; rows.len() * width]);
        sorted.fill(&mut chunk, width, rows.iter().map(|&row| row as usize));
        Ok(chunk)
    }

    /// Starts at the first row.
    ///
    /// # Errors
    /// If the file has changed or is gone.
    pub fn reader(&self) -> Result<Reader<'_>> {
        let file = match &self.body {
            Body::File { store, notation } => Some(Rows::new(store, &self.layout, *notation)),
            Body::Memory { .. } | Body::ByKey(_) => None,
        };
        let file = file.transpose().map_err(|error| error.within(&self.name))?;
        Ok(Reader { table: self, file: file.map(Box::new), done: 0 })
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
    /// `None` if the table is held in memory, or an error has lost the place in the file.
    file: Option<Box<Rows<'a>>>,
    done: usize,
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
        let width = self.table.layout.width();
        let mut chunk = Zeroizing::new(vec![0; rows * width]);
        match &self.table.body {
            Body::ByKey(sorted) => sorted.fill(&mut chunk, width, self.done..self.done + rows),
            Body::Memory { values, .. } => {
                transpose(&mut chunk, width, values[self.done * width..].chunks(width));
            }
            Body::File { .. } => self.stream(&mut chunk, rows, rows)?,
        }
        self.done += rows;
        Ok(chunk)
    }

    /// Confirms that every row was read, and that the file is unchanged to its very end.
    ///
    /// # Errors
    /// If either is not so.
    pub fn finish(mut self) -> Result<()> {
        match self.table.body {
            _ if self.left() > 0 => Err(self.miscounted(self.done)),
            Body::ByKey(_) | Body::Memory { .. } => Ok(()),
            Body::File { .. } if self.table.cut => Ok(()),
            Body::File { .. } => self.stream(&mut Wiped::zeros(self.table.layout.width()), 1, 0),
        }
    }

    /// Asks the file for `rows` rows, of which it must have `expected`.
    fn stream(&mut self, chunk: &mut [i128], rows: usize, expected: usize) -> Result<()> {
        let Some(source) = &mut self.file else {
            return Err(Error::failed("reading has already failed").within(&self.table.name));
        };
        let error = match source.fill(chunk, rows, &mut Problems::Stop) {
            Ok(found) if found == expected => return Ok(()),
            Ok(_) => changed(),
            Err(error) => error,
        };
        self.file = None;
        Err(error.within(&self.table.name))
    }

    fn left(&self) -> usize {
        self.table.rows as usize - self.done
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
