//! What a file holds, for drafting a schema.

mod content;
mod header;
mod tally;

use std::fmt;
use std::hash::RandomState;

pub use self::content::{ColumnSummary, Content, Numbers, Texts, Years};
use self::tally::Tally;
use crate::cell::{Doubt, Notation};
use crate::data::{Data, Source};
use crate::date::{Dates, year};
use crate::error::{Error, Result};
use crate::head::Line;
use crate::limits::row_count;
use crate::number::{Mark, Number, is_missing};
use crate::row_names;
use crate::rows::check_width;
use crate::store::Store;

/// Cells remembered, over all columns, to tell which are unique.
const MAX_REMEMBERED: usize = 1 << 22;

/// The columns of a file for which there is no schema yet.
pub struct Summary {
    /// What errors call the file.
    pub name: String,
    /// The number of rows, which may be none.
    pub rows: u32,
    /// In the order of the file.
    pub columns: Vec<ColumnSummary>,
    store: Store,
}

impl Summary {
    /// Reads the whole file.
    ///
    /// # Errors
    /// If it cannot be read, has no header with data below it, or has a broken row.
    pub fn new(data: Data) -> Result<Self> {
        let name = data.name().to_owned();
        let Source::Csv(store) = data.open().map_err(|error| error.within(&name))? else {
            return Err(Error::invalid("only CSV can be summarised").within(&name));
        };
        let (rows, columns) = summarise(&store).map_err(|error| error.within(&name))?;
        Ok(Self { name, rows, columns, store })
    }

    /// The same data once more, even if it came from a pipe.
    pub fn data(&self) -> Data {
        match &self.store {
            Store::File { path, .. } => Data::file(path),
            Store::Held { bytes, .. } => Data::bytes(&self.name, &bytes[..]),
        }
    }
}

impl fmt::Debug for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Summary").field("name", &self.name).finish_non_exhaustive()
    }
}

fn summarise(store: &Store) -> Result<(u32, Vec<ColumnSummary>)> {
    let above_texts = header::above_texts(store)?;
    let is_guess = above_texts.is_some();
    let header = above_texts.map_or_else(|| header::above_numbers(store), Ok)?;
    row_names::doubt(store, &header)?;
    let dates = Dates::new(None)?;
    let mut tallies: Vec<Tally> = header.cells().map(|_| Tally::default()).collect();
    let (hasher, mut room) = (RandomState::new(), MAX_REMEMBERED);
    let rows = each_row(store, &header, |line, column, cell| {
        tallies[column].add(line, cell, &dates);
        tallies[column].remember(cell, &hasher, &mut room);
    })?;

    let proved: Vec<Mark> = tallies.iter().filter_map(Tally::proved).collect();
    let agreed = proved.first().copied().filter(|first| proved.iter().all(|mark| mark == first));
    let trust_points = Notation::Assumed(header.separator).doubt(3) == Doubt::Never;
    let (marks, mut contents): (Vec<Mark>, Vec<Content>) =
        tallies.iter().map(|tally| tally.settle(agreed, trust_points)).unzip();
    each_row(store, &header, |_, column, cell| match &mut contents[column] {
        Content::Numbers(numbers) => {
            let number = Number::parse(cell, marks[column]);
            if let Some(scaled) = number.and_then(|number| number.scaled(numbers.decimals)) {
                numbers.least = numbers.least.min(scaled.value);
                numbers.greatest = numbers.greatest.max(scaled.value);
                numbers.rounded |= !scaled.exact;
            }
        }
        Content::Dates(Years { first, last }) if !is_missing(cell) => {
            let day = dates.quickly(cell.as_bytes());
            match day.or_else(|| dates.day(cell, tallies[column].order).ok()).and_then(year) {
                Some(year) => (*first, *last) = (year.min(*first), year.max(*last)),
                None => contents[column] = Content::UnclearDates,
            }
        }
        _ => {}
    })?;
    // A line of texts that come again below it is a row, and no header.
    let is_repeated = |(name, content): (&str, &Content)| matches!(content, Content::Texts(texts) if texts.has(name));
    if is_guess && header.cells().zip(&contents).any(is_repeated) {
        return Err(header::missing());
    }

    let columns = header.cells().zip(tallies).zip(contents);
    let summaries = columns.map(|((name, tally), content)| ColumnSummary {
        name: name.into(),
        content,
        has_missing: tally.has_missing,
        unique: !tally.repeats,
    });
    Ok((rows, summaries.collect()))
}

/// Visits each cell with its line and the place of its column.
fn each_row(store: &Store, header: &Line, mut visit: impl FnMut(u64, usize, &str)) -> Result<u32> {
    let mut records = header.rows_below(store)?;
    let (mut rows, mut blanks) = (0, 0);
    while !records.at_end()? {
        let line = records.line();
        let record = records.next(header.separator)?.map_err(|flaw| flaw.error(line))?;
        if record.is_blank() && !(header.cells.len() == 1 && record.is_quoted(0)) {
            // In a single column, these are missing values if data follows.
            blanks += u64::from(header.cells.len() == 1);
            continue;
        }
        check_width(record, header).map_err(|error| error.within(format_args!("line {line}")))?;
        if blanks > 0 {
            visit(line, 0, "");
        }
        record.cells().enumerate().for_each(|(column, cell)| visit(line, column, &cell));
        rows += 1 + std::mem::take(&mut blanks);
        row_count(rows, true)?;
    }
    row_count(rows, true)
}
