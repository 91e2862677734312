//! A pass over the cells beside the inputs, in a file or in memory.

use std::hash::RandomState;

use crate::body::Body;
use crate::columns::Column;
use crate::error::Result;
use crate::fingerprints::fingerprint;
use crate::records::Records;
use crate::store::changed;
use crate::table::Table;
use crate::text::Cell;

/// The cells of a row, by their places.
pub(crate) type Row<'a> = dyn Fn(usize) -> Cell<'a> + 'a;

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

    /// Visits the next row. False at the end.
    pub(crate) fn next(&mut self, visit: impl FnOnce(&Row<'_>)) -> Result<bool> {
        self.read(visit).map_err(|error| error.within(self.table.name()))
    }

    /// Puts the next row's fingerprint for each group of places in `out`. False at the end.
    pub(crate) fn fingerprints(
        &mut self,
        groups: &[&[usize]],
        key: &RandomState,
        out: &mut [u64],
    ) -> Result<bool> {
        self.next(|cell| {
            for (joint, places) in out.iter_mut().zip(groups) {
                // A group of one has the fingerprint of its cell, and in others the order counts.
                let each = places.iter().map(|&place| fingerprint(&cell(place), key));
                *joint = each.fold(0, |joint, next| joint.rotate_left(1) ^ next);
            }
        })
    }

    fn read(&mut self, visit: impl FnOnce(&Row<'_>)) -> Result<bool> {
        match &mut self.source {
            Source::Memory(columns, rows) => {
                let Some(row) = rows.next() else { return Ok(false) };
                self.at += 1;
                visit(&|place| Cell::Borrowed(columns[place].cell(row)));
                Ok(true)
            }
            Source::File(records) => {
                let header = &self.table.layout.header;
                while !records.at_end()? {
                    self.at = records.line();
                    let record = records.next(header.separator)?.map_err(|_| changed())?;
                    if record.width() == header.cells.len() && !record.is_blank() {
                        visit(&|place| record.cell(place));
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
