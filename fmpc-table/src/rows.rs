//! One pass over the rows below the header, which turns them into columns of values.

use crate::cell::{Fault, Notation};
use crate::error::{Error, Result};
use crate::fast::Fast;
use crate::head::Line;
use crate::header::{Column, Layout, fold};
use crate::keys::Keys;
use crate::number::Number;
use crate::records::{Record, Records, lines};
use crate::report::Problems;
use crate::store::Store;
use crate::text::Cell;
use crate::totals;

pub(crate) struct Rows<'a> {
    records: Records<'a>,
    parser: Parser<'a>,
    fast: Option<Fast>,
    /// An empty row that is harmless at the end of the file, but not if data follows.
    gap: Option<u64>,
    /// Blank lines that each stand for a missing value, if data follows.
    blanks: u64,
}

impl<'a> Rows<'a> {
    pub(crate) fn new(store: &'a Store, layout: &'a Layout, notation: Notation) -> Result<Self> {
        Ok(Self {
            records: layout.header.rows_below(store)?,
            parser: Parser { layout, notation },
            fast: Fast::new(layout, notation).filter(|_| layout.key.is_none()),
            gap: None,
            blanks: 0,
        })
    }

    #[cfg(any(test, fuzzing))]
    pub(crate) fn without_fast_path(self) -> Self {
        Self { fast: None, ..self }
    }

    /// Fills a column-major `chunk` of `stride` rows, and says how many there were: fewer only at
    /// the end of the file. The rows' keys, if they have any, go to `keys`.
    pub(crate) fn fill(
        &mut self,
        chunk: &mut [i128],
        stride: usize,
        keys: &mut Keys,
        problems: &mut Problems,
    ) -> Result<usize> {
        let mut row = 0;
        while row < stride && !self.records.at_end()? {
            if let (Some(fast), None, 0) = (&self.fast, self.gap, self.blanks) {
                let (len, rows) = fast.read(self.records.ahead(), chunk, stride, row);
                self.records.advance(len, rows);
                row += rows;
                if rows > 0 {
                    continue;
                }
            }
            row += usize::from(self.row(&mut chunk[row..], stride, keys, problems)?);
        }
        Ok(row)
    }

    /// Reads any one record, and says whether it was a row of data.
    fn row(
        &mut self,
        out: &mut [i128],
        stride: usize,
        keys: &mut Keys,
        problems: &mut Problems,
    ) -> Result<bool> {
        let (parser, line) = (self.parser, self.records.line());
        let separator = parser.layout.header.separator;
        if self.blanks > 0
            && !self
                .records
                .peek(separator)?
                .is_ok_and(|next| next.is_blank() && !next.is_quoted(0))
        {
            self.blanks -= 1;
            for (index, column) in parser.layout.columns.iter().enumerate() {
                column.store(None, index, out, stride);
            }
            return Ok(true);
        }
        let record = match self.records.next(separator)? {
            Ok(record) => record,
            Err(flaw) => return problems.add(|| flaw.error(line)).map(|()| true),
        };
        if record.is_blank() {
            match parser.meaning_of_empty(record) {
                Empty::NoRow => return Ok(false),
                Empty::NoRowIfLast => {
                    self.gap.get_or_insert(line);
                    return Ok(false);
                }
                Empty::RowUnlessLast => {
                    self.blanks += 1;
                    return Ok(false);
                }
                Empty::Unclear => return problems.add(|| unclear(line)).map(|()| false),
                Empty::Row => {}
            }
        }
        if let Some(gap) = self.gap.take() {
            problems.add(|| unclear(gap))?;
        }
        if let Err(fault) = parser.check_shape(record) {
            return problems.add(|| fault.within(format_args!("line {line}"))).map(|()| true);
        }
        if let Some(key) = &parser.layout.key {
            keys.push(&record.cell(key.cell), line, key, problems)?;
        }
        for (index, column) in parser.layout.columns.iter().enumerate() {
            let cell = record.cell(column.cell);
            match parser.notation.value(&cell, &column.input) {
                Ok(value) => column.store(value, index, out, stride),
                Err(fault) => problems.add(|| parser.explain(fault, &cell, line, column))?,
            }
        }
        Ok(true)
    }
}

/// What a row with nothing in it stands for.
enum Empty {
    NoRow,
    NoRowIfLast,
    RowUnlessLast,
    Unclear,
    Row,
}

#[derive(Clone, Copy)]
struct Parser<'a> {
    layout: &'a Layout,
    notation: Notation,
}

impl Parser<'_> {
    /// A wrong guess here would pair every later row with another party's wrong row. So it is
    /// only taken for missing values where the job allows those, and a wrong count would show.
    fn meaning_of_empty(self, record: Record<'_>) -> Empty {
        let Layout { header, columns, key, labels, counted, .. } = self.layout;
        let all_optional = columns.iter().all(|column| column.input.default.is_some());
        let has_labels = labels.iter().any(|&label| !header.cells[label].is_empty());
        match record.width() {
            width if key.is_some() || width != header.cells.len() => Empty::NoRow,
            // Careful writers put `""` for the empty cell of a single column.
            1 if record.is_quoted(0) => Empty::Row,
            1 if all_optional && *counted => Empty::RowUnlessLast,
            1 => Empty::NoRowIfLast,
            _ if all_optional && *counted && !has_labels => Empty::Row,
            _ if all_optional => Empty::Unclear,
            // A row that only lacked its values would still have its label.
            _ if has_labels => Empty::NoRow,
            _ => Empty::NoRowIfLast,
        }
    }

    fn check_shape(self, record: Record<'_>) -> Result<()> {
        check_width(record, &self.layout.header)?;
        let Layout { key, labels, detect_totals, .. } = self.layout;
        // A row with a key that every party holds is a record, whatever its other cells say.
        let labels = key.as_ref().map_or(&labels[..], |key| std::slice::from_ref(&key.cell));
        if *detect_totals && labels.iter().any(|&label| totals::is_label(record.bytes(label))) {
            return Err(Error::invalid("this looks like a row of totals").help(
                "delete the row; if it is data, reword the cell that calls it a total or sum, or \
                 set `detect_totals = false` in the job",
            ));
        }
        if self.joins_rows(record) {
            return Err(Error::invalid("a quote joins lines that each look like a row of data")
                .help("remove the stray quotes, or the line break within the cell"));
        }
        Ok(())
    }

    /// Two stray quotes, such as ditto marks, make one well-formed row out of several.
    fn joins_rows(self, record: Record<'_>) -> bool {
        let Layout { header, columns, labels, .. } = self.layout;
        let is_row = |line: &&[u8]| {
            let cells: Vec<_> = line.split(|&byte| Some(byte) == header.separator).collect();
            cells.len() == header.cells.len()
                && columns
                    .iter()
                    .any(|column| Number::is_one(&Cell::new(cells[column.cell], false)))
        };
        let has_break = |&label: &usize| {
            record.is_quoted(label)
                && record.bytes(label).iter().any(|b| matches!(b, b'\n' | b'\r'))
        };
        labels.iter().any(has_break) && lines(record.text).filter(is_row).count() > 1
    }

    fn explain(self, fault: Fault, cell: &str, line: u64, column: &Column) -> Error {
        let error = if fault == Fault::NotANumber && fold(cell) == fold(&column.input.column) {
            Error::invalid("the header is repeated here").help("keep one header and one table")
        } else {
            self.notation.explain(fault, &column.input)
        };
        error.within(format_args!("line {line}, {}", column.input))
    }
}

impl Column {
    /// Puts the value of the `index`th input, or else its default, in the row that `out` starts at.
    fn store(&self, value: Option<i128>, index: usize, out: &mut [i128], stride: usize) {
        out[index * stride] = value.or(self.input.default).unwrap_or_default();
        if let Some(presence) = self.presence {
            out[presence * stride] = value.is_some().into();
        }
    }
}

/// With a cell too many or too few, any of the others may be in the wrong column.
pub(crate) fn check_width(record: Record<'_>, header: &Line) -> Result<()> {
    let (found, expected) = (record.width(), header.cells.len());
    if found == expected {
        return Ok(());
    }
    let cure = if found < expected {
        "give each row a cell for every column, and delete any notes between or below the rows"
    } else if header.separator == Some(b',') {
        "put quotes around cells that have a comma, such as numbers with a decimal comma or \
         thousands separators, or save the file with semicolons"
    } else {
        "put quotes around cells that have the separator in them, and name every column"
    };
    let cells = if found == 1 { "cell" } else { "cells" };
    let line = header.number;
    Err(Error::invalid(format!(
        "the row has {found} {cells}, but the header on line {line} has {expected}"
    ))
    .help(cure))
}

fn unclear(line: u64) -> Error {
    Error::invalid(format!(
        "line {line}: an empty row here may be missing values, or no row at all"
    ))
    .help("delete the line, or write `NA` for each missing value and give its input a `default`")
}
