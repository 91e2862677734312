//! One pass over the rows below the header, which turns them into columns of values.

use crate::cell::{Fault, Notation};
use crate::error::{Error, Result};
use crate::fast::Fast;
use crate::head::{Line, SEPARATORS};
use crate::layout::{Layout, Placed};
use crate::problems::Problems;
use crate::records::{Record, Records, lines};
use crate::schema::Matching;
use crate::store::Store;
use crate::text::Cell;
use crate::words::{Margin, fold};

pub(crate) struct Rows<'a> {
    records: Records<'a>,
    parser: Parser<'a>,
    fast: Option<Fast<'a>>,
    /// An empty row that is harmless at the end of the file, but not if data follows.
    gap: Option<u64>,
    /// Blank lines that each stand for a missing value, if data follows.
    blanks: u64,
    /// The line of the first of them, and that line again once it has been taken for a row.
    first_blank: Option<u64>,
    blank_row: Option<u64>,
    /// Whether the pass is still looking out for a label such as `Total`.
    watching: bool,
}

impl<'a> Rows<'a> {
    pub(crate) fn new(store: &'a Store, layout: &'a Layout, notation: Notation) -> Result<Self> {
        Ok(Self {
            records: layout.header.rows_below(store)?,
            parser: Parser { layout, notation },
            fast: Fast::new(layout, notation).filter(|_| layout.key.is_none()),
            gap: None,
            blanks: 0,
            first_blank: None,
            blank_row: None,
            watching: false,
        })
    }

    /// Looks out for a label such as `Total`.
    pub(crate) fn watching(self) -> Self {
        Self { watching: true, ..self }
    }

    /// Whether a pass that was watching has met such a label.
    pub(crate) fn met_margin_word(&self) -> bool {
        !self.watching
    }

    /// The first empty line that was taken for missing values because data followed.
    pub(crate) fn blank_row(&self) -> Option<u64> {
        self.blank_row
    }

    #[cfg(any(test, fuzzing))]
    pub(crate) fn without_fast_path(self) -> Self {
        Self { fast: None, ..self }
    }

    /// Fills a column-major `chunk` of `stride` rows, and says how many there were: fewer only at
    /// the end of the file.
    pub(crate) fn fill(
        &mut self,
        chunk: &mut [i128],
        stride: usize,
        problems: &mut Problems,
    ) -> Result<usize> {
        let mut row = 0;
        while row < stride && !self.records.at_end()? {
            if let (Some(fast), None, 0) = (&self.fast, self.gap, self.blanks) {
                let (len, rows) =
                    fast.read(self.records.ahead(), chunk, stride, row, self.watching);
                self.records.advance(len, rows);
                row += rows;
                if rows > 0 {
                    continue;
                }
            }
            row += usize::from(self.row(&mut chunk[row..], stride, problems, |_, _, _| Ok(()))?);
        }
        Ok(row)
    }

    /// Reads the next row of data, if there is one, and shows its record and line to `visit`.
    pub(crate) fn next(
        &mut self,
        out: &mut [i128],
        problems: &mut Problems,
        mut visit: impl FnMut(Record<'_>, u64, &mut Problems) -> Result<()>,
    ) -> Result<bool> {
        while !self.records.at_end()? {
            if self.row(out, 1, problems, &mut visit)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Reads any one record, and says whether it was a row of data.
    fn row(
        &mut self,
        out: &mut [i128],
        stride: usize,
        problems: &mut Problems,
        visit: impl FnOnce(Record<'_>, u64, &mut Problems) -> Result<()>,
    ) -> Result<bool> {
        let (parser, line) = (self.parser, self.records.line());
        let separator = parser.layout.header.separator;
        if self.blanks > 0
            && !self
                .records
                .peek(separator)?
                .is_ok_and(|next| next.is_blank() && !next.is_quoted(0))
        {
            (self.blanks, self.blank_row) = (self.blanks - 1, self.first_blank);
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
                    self.first_blank.get_or_insert(line);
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
        self.watching = self.watching && !parser.has_margin_word(record);
        visit(record, line, problems)?;
        for (index, column) in parser.layout.columns.iter().enumerate() {
            let cell = record.cell(column.cell);
            match column.value(&cell, parser.notation) {
                Ok(value) => column.store(value, index, out, stride),
                Err(fault) => problems.add(|| parser.explain(fault, record, line, column))?,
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
    /// only taken for missing values where the job allows those, and a wrong count would show
    /// or do no such harm.
    fn meaning_of_empty(self, record: Record<'_>) -> Empty {
        let Layout { header, columns, key, labels, matching, .. } = self.layout;
        let (counted, pooled) = (*matching == Matching::Counted, *matching == Matching::Pooled);
        let all_optional = columns.iter().all(|column| column.input.default.is_some());
        let has_labels = labels.iter().any(|&label| !header.cells[label].is_empty());
        match record.width() {
            width if key.is_some() || width != header.cells.len() => Empty::NoRow,
            // Careful writers put `""` for the empty cell of a single column.
            1 if record.is_quoted(0) => Empty::Row,
            1 if all_optional && (counted || pooled) => Empty::RowUnlessLast,
            1 => Empty::NoRowIfLast,
            _ if all_optional && counted && !has_labels => Empty::Row,
            _ if all_optional && pooled && !has_labels => Empty::RowUnlessLast,
            _ if all_optional && !pooled => Empty::Unclear,
            // A row that only lacked its values would still have its label.
            _ if has_labels => Empty::NoRow,
            _ => Empty::NoRowIfLast,
        }
    }

    fn check_shape(self, record: Record<'_>) -> Result<()> {
        check_width(record, &self.layout.header)?;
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
                && columns.iter().any(|it| it.decoder.recognises(&Cell::new(cells[it.cell], false)))
        };
        let has_break = |&label: &usize| {
            record.is_quoted(label)
                && record.bytes(label).iter().any(|b| matches!(b, b'\n' | b'\r'))
        };
        labels.iter().any(has_break) && lines(record.text).filter(is_row).count() > 1
    }

    fn has_margin_word(self, record: Record<'_>) -> bool {
        self.layout
            .row_labels()
            .iter()
            .any(|&label| Margin::named_by(record.bytes(label)).is_some())
    }

    fn explain(self, fault: Fault, record: Record<'_>, line: u64, column: &Placed) -> Error {
        let cell = record.cell(column.cell);
        let is_margin = || Margin::named_by(cell.as_bytes()).is_some();
        let has_separator = || cell.bytes().any(|byte| SEPARATORS.contains(&byte));
        let mut error = column.decoder.explain(fault, &column.input, self.notation);
        let cure = error.cure().unwrap_or_default().to_owned();
        if fault == Fault::OtherKind && fold(&cell) == fold(&column.input.column) {
            error =
                Error::invalid("the header is repeated here").help("keep one header and one table");
        } else if self.layout.detect_totals && (self.has_margin_word(record) || is_margin()) {
            error = error.help(format!("if this is a row of totals, delete it; else {cure}"));
        } else if fault == Fault::OtherKind
            && self.layout.header.separator.is_none()
            && has_separator()
        {
            error = error.help(format!("{ROW_NAMES}; else {cure}"));
        }
        error.within(format_args!("line {line}, {}", column.input))
    }
}

const ROW_NAMES: &str = "if the rows start with row names, start the header with a separator";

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
    let named = if header.has_row_names { ", with the row names" } else { "" };
    let has_one_more = found == expected + 1 && !header.has_row_names;
    Err(Error::invalid(format!(
        "the row has {found} {cells}, but the header on line {line} has {expected}{named}"
    ))
    .help(if has_one_more { format!("{ROW_NAMES}; else {cure}") } else { cure.into() }))
}

fn unclear(line: u64) -> Error {
    Error::invalid(format!(
        "line {line}: an empty row here may be missing values, or no row at all"
    ))
    .help("delete the line, or write `NA` for each missing value and let its input be missing")
}
