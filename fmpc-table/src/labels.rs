//! A pass over the cells beside the inputs, in a file or in memory.

use crate::body::Body;
use crate::columns::Column;
use crate::error::Result;
use crate::records::Records;
use crate::store::changed;
use crate::table::Table;

pub(crate) struct Labels<'a> {
    table: &'a Table,
    source: Source<'a>,
    /// The line or the row that was read last, from 1.
    at: u64,
}

enum Source<'a> {
    File(Box<Records<'a>>),
    Memory(&'a [Column], std::ops::Range<usize>),
}

impl<'a> Labels<'a> {
    /// A table that is sorted by key keeps no labels, and gives no rows here.
    pub(crate) fn new(table: &'a Table) -> Result<Self> {
        let source = match &table.body {
            Body::File { store, .. } => {
                let records = table.layout.header.rows_below(store);
                Source::File(records.map_err(|error| error.within(table.name()))?.into())
            }
            Body::Memory { columns, .. } => Source::Memory(columns, 0..table.rows() as usize),
            Body::ByKey(_) => Source::Memory(&[], 0..0),
        };
        Ok(Self { table, source, at: 0 })
    }

    /// Visits the next row's cell at each of `places`, by its index there. False at the end.
    pub(crate) fn next(
        &mut self,
        places: &[usize],
        visit: impl FnMut(usize, &str),
    ) -> Result<bool> {
        self.read(places, visit).map_err(|error| error.within(self.table.name()))
    }

    fn read(&mut self, places: &[usize], mut visit: impl FnMut(usize, &str)) -> Result<bool> {
        let places = places.iter().enumerate();
        match &mut self.source {
            Source::Memory(columns, rows) => {
                let Some(row) = rows.next() else { return Ok(false) };
                self.at += 1;
                places.for_each(|(index, &place)| visit(index, columns[place].cell(row)));
                Ok(true)
            }
            Source::File(records) => {
                let header = &self.table.layout.header;
                while !records.at_end()? {
                    self.at = records.line();
                    let record = records.next(header.separator)?.map_err(|_| changed())?;
                    if record.width() == header.cells.len() && !record.is_blank() {
                        places.for_each(|(index, &place)| visit(index, &record.cell(place)));
                        return Ok(true);
                    }
                }
                Ok(false)
            }
        }
    }

    /// Where the row is that was read last.
    pub(crate) fn place(&self) -> String {
        match self.source {
            Source::File(_) => format!("line {}", self.at),
            Source::Memory(..) => format!("row {}", self.at),
        }
    }
}
