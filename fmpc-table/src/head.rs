//! The first lines of a file, while it is not yet known what separates their cells.

use zeroize::Zeroizing;

use crate::error::{Error, Result};
use crate::limits::MAX_HEADER_LINE;
use crate::records::{Flaw, Record, Records, Separator};
use crate::store::Store;

/// From the least likely to occur within a cell to the most.
pub(crate) const SEPARATORS: [u8; 4] = *b"\t;|,";

/// One way to split a line. It may be a row of data, so it is as secret as any.
pub(crate) struct Line {
    /// From 1. It is 0 for the names of columns in memory.
    pub(crate) number: u64,
    pub(crate) separator: Separator,
    pub(crate) cells: Vec<Zeroizing<String>>,
    /// Whether every cell is in quotes.
    pub(crate) quoted: bool,
    /// Whether the first cell is not in the file, but stands for the rows' names.
    pub(crate) has_row_names: bool,
}

impl Line {
    fn new(number: u64, separator: Separator, record: Record<'_>) -> Self {
        let cells = record.cells().map(|cell| cell.keep()).collect();
        let quoted = (0..record.width()).all(|cell| record.is_quoted(cell));
        Self { number, separator, cells, quoted, has_row_names: false }
    }

    /// The header of columns in memory.
    pub(crate) fn of_names<'a>(names: impl Iterator<Item = &'a str>) -> Self {
        let cells = names.map(|name| Zeroizing::new(name.trim().into())).collect();
        Self { number: 0, separator: None, cells, quoted: false, has_row_names: false }
    }

    pub(crate) fn is_in_file(&self) -> bool {
        self.number > 0
    }

    pub(crate) fn make_room_for_row_names(&mut self, separator: u8) {
        self.cells.insert(0, Zeroizing::default());
        (self.separator, self.has_row_names) = (Some(separator), true);
    }

    pub(crate) fn cells(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(|cell| cell.as_str())
    }

    /// Whether both have the same separator and as many cells.
    pub(crate) fn has_shape_of(&self, other: &Self) -> bool {
        self.separator == other.separator && self.cells.len() == other.cells.len()
    }

    /// Starts a pass over the rows below this line.
    pub(crate) fn rows_below<'a>(&self, store: &'a Store) -> Result<Records<'a>> {
        let mut records = Records::new(store)?;
        while records.line() < self.number {
            records.skip_line()?;
        }
        records.next(self.separator)?.map_err(|flaw| flaw.error(self.number))?;
        Ok(records)
    }
}

/// A pass over the lines on which a header may stand.
pub(crate) struct Head<'a> {
    records: Records<'a>,
    /// What a first line such as `sep=;` declares.
    declared: Option<u8>,
    /// Whether a line has had only quoted cells with spaces between them, as R writes a header.
    spaced: bool,
}

impl<'a> Head<'a> {
    pub(crate) fn new(store: &'a Store) -> Result<Self> {
        let mut records = Records::new(store)?;
        let text = records.ahead();
        let declared = match text.strip_prefix(b"\"").unwrap_or(text).split_at_checked(4) {
            Some((start, [separator, ..])) if start.eq_ignore_ascii_case(b"sep=") => *separator,
            _ => return Ok(Self { records, declared: None, spaced: false }),
        };
        if !SEPARATORS.contains(&declared) {
            return Err(Error::invalid(
                "line 1: `sep=` declares a separator that is not supported",
            )
            .help("save the file with commas, semicolons, tabs or `|` between cells"));
        }
        records.skip_line()?;
        Ok(Self { records, declared: Some(declared), spaced: false })
    }

    pub(crate) fn at_end(&mut self) -> Result<bool> {
        self.records.at_end()
    }

    /// Every way to split the next line that is not blank. Not to split it comes last.
    pub(crate) fn next(&mut self) -> Result<Option<Vec<Line>>> {
        while self.records.line() <= MAX_HEADER_LINE && !self.records.at_end()? {
            let number = self.records.line();
            let (mut splits, mut too_wide) = (Vec::new(), false);
            let separators = SEPARATORS.into_iter().map(Some).chain([None]);
            for separator in separators.filter(|&s| self.declared.is_none() || s == self.declared) {
                match self.records.peek(separator)? {
                    Ok(record) if record.width() > 1 || separator == self.declared => {
                        splits.push(Line::new(number, separator, record));
                    }
                    other => too_wide |= other.err() == Some(Flaw::TooWide),
                }
            }
            if (self.spaced || splits.is_empty() && self.declared.is_none())
                && let Ok(record) = self.records.peek(Some(b' '))?
            {
                let line = Line::new(number, Some(b' '), record);
                self.spaced |= line.quoted;
                if self.spaced && line.cells.len() > 1 {
                    splits.insert(splits.len().saturating_sub(1), line);
                }
            }
            self.records.skip_line()?;
            if too_wide {
                return Err(Flaw::TooWide.error(number));
            }
            if !splits.iter().any(|line| line.cells().all(str::is_empty)) {
                return Ok(Some(splits));
            }
        }
        Ok(None)
    }
}
