//! What a file holds, for drafting a schema.

use std::collections::HashSet;
use std::fmt;
use std::hash::{BuildHasher, RandomState};
use std::num::NonZeroU32;

use crate::cell::{Doubt, Notation};
use crate::data::{Data, Source};
use crate::error::{Error, Result};
use crate::head::{Head, Line};
use crate::limits::{MAX_HEADER_LINE, row_count};
use crate::number::{Mark, Number, is_ambiguous, is_missing, looks_numeric};
use crate::row_names;
use crate::rows::check_width;
use crate::store::Store;
use crate::words::fold;

/// A column that needs more decimals is summarised as rounded.
const MAX_DECIMALS: i64 = 18;
/// Digits that an `i128` always holds, with one to spare for rounding up.
const MAX_DIGITS: i64 = 37;
/// Cells remembered, over all columns, to tell which are unique.
const MAX_REMEMBERED: usize = 1 << 22;

/// The columns of a file for which there is no schema yet.
pub struct Summary {
    name: String,
    store: Store,
    rows: NonZeroU32,
    columns: Vec<ColumnSummary>,
}

impl Summary {
    /// Reads the whole file.
    ///
    /// # Errors
    /// If it cannot be read, has no header with numbers below it, or has a broken row.
    pub fn new(data: Data) -> Result<Self> {
        let name = data.name().to_owned();
        let Source::Csv(store) = data.open().map_err(|error| error.within(&name))? else {
            return Err(Error::invalid("only CSV can be summarised").within(&name));
        };
        let (rows, columns) = summarise(&store).map_err(|error| error.within(&name))?;
        Ok(Self { name, store, rows, columns })
    }

    /// The number of rows.
    pub fn rows(&self) -> NonZeroU32 {
        self.rows
    }

    /// In the order of the file.
    pub fn columns(&self) -> &[ColumnSummary] {
        &self.columns
    }

    /// The same data once more, even if it came from a pipe.
    pub fn data(&self) -> Data {
        Data::again(&self.name, &self.store)
    }
}

impl fmt::Debug for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Summary").field("name", &self.name).finish_non_exhaustive()
    }
}

/// One column of a file.
#[derive(Debug)]
#[non_exhaustive]
pub struct ColumnSummary {
    /// As the header has it. It may be empty, or another column's too.
    pub name: String,
    /// What its cells hold.
    pub content: Content,
    /// Some cell is empty, or says that its value is missing.
    pub has_missing: bool,
    /// No cell is empty or repeated. Past four million cells, a repeat may go unnoticed.
    pub unique: bool,
}

impl ColumnSummary {
    /// Whether a schema that asks for `name` would find this column.
    pub fn is_named(&self, name: &str) -> bool {
        fold(name) == fold(&self.name)
    }
}

/// What the cells of a column hold.
#[derive(Debug)]
pub enum Content {
    /// Every cell is a number or missing, and one at least is a number.
    Numbers(Numbers),
    /// Numbers such as `1,234`, whose mark the file does not settle.
    Ambiguous,
    /// With the line of the first cell that is no number, if others are.
    Other(Option<u64>),
}

/// The extent of a column, in units of `10^-decimals`. The two ends are values, and so secret.
#[non_exhaustive]
pub struct Numbers {
    /// The least value.
    pub least: i128,
    /// The greatest value.
    pub greatest: i128,
    /// The most decimals of any cell, as far as an `i128` has room for them.
    pub decimals: u8,
    /// Some cell has still more decimals, so the input needs `round`.
    pub rounded: bool,
}

impl fmt::Debug for Numbers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Numbers").finish_non_exhaustive()
    }
}

fn summarise(store: &Store) -> Result<(NonZeroU32, Vec<ColumnSummary>)> {
    let header = guess_header(store)?;
    row_names::doubt(store, &header)?;
    let mut tallies: Vec<Tally> = header.cells().map(|_| Tally::default()).collect();
    let (hasher, mut room) = (RandomState::new(), MAX_REMEMBERED);
    let rows = each_row(store, &header, |line, column, cell| {
        tallies[column].add(line, cell);
        tallies[column].remember(cell, &hasher, &mut room);
    })?;

    let proved: Vec<Mark> = tallies.iter().filter_map(Tally::proved).collect();
    let agreed = proved.first().copied().filter(|first| proved.iter().all(|mark| mark == first));
    let trust_points = Notation::Assumed(header.separator).doubt(3) == Doubt::Never;
    let (marks, mut contents): (Vec<Mark>, Vec<Content>) =
        tallies.iter().map(|tally| tally.settle(agreed, trust_points)).unzip();
    each_row(store, &header, |_, column, cell| {
        if let Content::Numbers(numbers) = &mut contents[column]
            && let Some(number) = Number::parse(cell, marks[column])
            && let Some(scaled) = number.scaled(numbers.decimals)
        {
            numbers.least = numbers.least.min(scaled.value);
            numbers.greatest = numbers.greatest.max(scaled.value);
            numbers.rounded |= !scaled.exact;
        }
    })?;

    let columns = header.cells().zip(tallies).zip(contents);
    let summaries = columns.map(|((name, tally), content)| ColumnSummary {
        name: name.into(),
        content,
        has_missing: tally.has_missing,
        unique: !tally.repeats,
    });
    Ok((rows, summaries.collect()))
}

/// With no names to look for, the header is the line of words that data of the same shape follows.
fn guess_header(store: &Store) -> Result<Line> {
    let filled = |line: &Line| line.cells().filter(|cell| !cell.is_empty()).count();
    let mut head = Head::new(store)?;
    let mut header: Option<Line> = None;
    let (mut previous, mut row) = (0, None::<Line>);
    while let Some(splits) = head.next()? {
        if let Some(header) = header.take_if(|header| splits.iter().any(|l| is_data(l, header))) {
            return Ok(header);
        }
        let has_numbers = splits.iter().flat_map(Line::cells).any(is_no_name);
        let Some(mut line) = splits.into_iter().rev().max_by_key(|line| line.cells.len()) else {
            continue;
        };
        // A like line right below a header or a row is sooner a row without numbers than a header.
        let adjacent = std::mem::replace(&mut previous, line.number) + 1 == line.number;
        let continues = [&header, &row].into_iter().flatten().any(|above| {
            let like = line.has_shape_of(above) && filled(&line) <= filled(above);
            adjacent && like && line.cells.len() > 1
        });
        if !has_numbers && !continues && !line.cells().any(|c| !c.is_empty() && is_missing(c)) {
            if row_names::adopt(store, &mut line, None)? {
                return Ok(line);
            }
            (header, row) = (Some(line), None);
        } else {
            row = Some(line);
        }
    }
    Err(Error::invalid(format!(
        "the first {MAX_HEADER_LINE} lines have no header with numbers below it"
    ))
    .help("start the file with a line that names its columns; a name such as `2020` needs a letter in front"))
}

/// A name may begin with digits if letters follow at once, as in `2h_glucose`.
fn is_no_name(cell: &str) -> bool {
    let after_digits = cell.trim_start_matches(|c: char| c.is_ascii_digit());
    let is_word = after_digits.starts_with(|c: char| c.is_alphabetic() || c == '_');
    Number::is_one(cell) || looks_numeric(cell) && !is_word
}

fn is_data(line: &Line, header: &Line) -> bool {
    let is_value = |cell| Number::is_one(cell) || is_missing(cell);
    line.has_shape_of(header)
        && header.cells().zip(line.cells()).any(|(name, cell)| !name.is_empty() && is_value(cell))
}

/// Visits each cell with its line and the place of its column.
fn each_row(
    store: &Store,
    header: &Line,
    mut visit: impl FnMut(u64, usize, &str),
) -> Result<NonZeroU32> {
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
        row_count(rows)?;
    }
    row_count(rows)
}

/// What has been seen of one column.
#[derive(Default)]
struct Tally {
    point: Reading,
    comma: Reading,
    has_numbers: bool,
    /// The line of the first cell that is no number with either mark.
    first_text: Option<u64>,
    has_missing: bool,
    repeats: bool,
    seen: HashSet<u64>,
}

/// A column as it reads with one decimal mark.
#[derive(Default)]
struct Reading {
    failed: bool,
    /// Some cell has this mark where it might also separate thousands.
    ambiguous: bool,
    whole_digits: i64,
    decimals: i64,
}

impl Tally {
    fn add(&mut self, line: u64, cell: &str) {
        if is_missing(cell) {
            self.has_missing = true;
            return;
        }
        self.point.add(cell, Mark::Point);
        self.comma.add(cell, Mark::Comma);
        if Number::is_one(cell) {
            self.has_numbers = true;
        } else {
            self.first_text.get_or_insert(line);
        }
    }

    fn remember(&mut self, cell: &str, hasher: &RandomState, room: &mut usize) {
        if self.repeats {
            return;
        }
        let hash = hasher.hash_one(cell);
        if cell.is_empty() || self.seen.contains(&hash) {
            self.repeats = true;
            *room += std::mem::take(&mut self.seen).len();
        } else if *room > 0 {
            self.seen.insert(hash);
            *room -= 1;
        }
    }

    fn proved(&self) -> Option<Mark> {
        match (self.point.failed, self.comma.failed) {
            (false, true) => Some(Mark::Point),
            (true, false) => Some(Mark::Comma),
            _ => None,
        }
    }

    /// The column's mark and content, with an extent that is yet to be found.
    fn settle(&self, agreed: Option<Mark>, trust_points: bool) -> (Mark, Content) {
        let proved = self.proved().or(agreed);
        let mark = proved.unwrap_or(Mark::Point);
        let reading = if mark == Mark::Point { &self.point } else { &self.comma };
        // The reader takes `1.500` on trust only from an input that expects thousandths.
        let least = if reading.ambiguous { 3 } else { 0 };
        let decimals =
            reading.decimals.clamp(least, MAX_DECIMALS).min(MAX_DIGITS - reading.whole_digits);
        let doubtful = self.comma.ambiguous || self.point.ambiguous && !trust_points;
        let content = match u8::try_from(decimals) {
            _ if reading.failed || !self.has_numbers => {
                Content::Other(self.first_text.filter(|_| self.has_numbers))
            }
            _ if doubtful && proved.is_none() => Content::Ambiguous,
            Ok(decimals) => Content::Numbers(Numbers {
                least: i128::MAX,
                greatest: i128::MIN,
                decimals,
                rounded: false,
            }),
            Err(_) => Content::Other(None),
        };
        (mark, content)
    }
}

impl Reading {
    fn add(&mut self, cell: &str, mark: Mark) {
        match Number::parse(cell, mark).filter(|number| number.exponent_is_within_limit()) {
            None => self.failed = true,
            Some(number) => {
                self.ambiguous |= is_ambiguous(cell) && cell.as_bytes().contains(&mark.byte());
                let (first, last) = number.powers().unwrap_or_default();
                self.whole_digits = self.whole_digits.max(first + 1);
                self.decimals = self.decimals.max(-last);
            }
        }
    }
}
