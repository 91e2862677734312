//! Finds the header of a file when there are no names to look for.

use crate::error::{Error, Result};
use crate::head::{Head, Line};
use crate::limits::MAX_HEADER_LINE;
use crate::number::{Number, is_missing, is_missing_word, looks_numeric};
use crate::row_names;
use crate::store::Store;

/// Without numbers, the header is the first of the fullest lines. `None` if there are numbers.
pub(super) fn above_texts(store: &Store) -> Result<Option<Line>> {
    let (mut head, mut fullest) = (Head::new(store)?, None::<Line>);
    while let Some(splits) = head.next()? {
        // A line that cannot be split may be a row's name in quotes, and then a number.
        if splits.is_empty() || splits.iter().flat_map(Line::cells).any(Number::is_one) {
            return Ok(None);
        }
        if let Some(line) = widest(splits)
            && fullest.as_ref().is_none_or(|fullest| filled(&line) > filled(fullest))
        {
            fullest = Some(line);
        }
    }
    fullest.filter(|line| !line.cells().any(is_no_name)).ok_or_else(missing).map(Some)
}

/// The line of words that numbers of the same shape follow.
pub(super) fn above_numbers(store: &Store) -> Result<Line> {
    let mut head = Head::new(store)?;
    let mut header: Option<Line> = None;
    let (mut previous, mut row) = (0, None::<Line>);
    while let Some(splits) = head.next()? {
        if let Some(header) = header.take_if(|header| splits.iter().any(|l| is_data(l, header))) {
            return Ok(header);
        }
        let has_numbers = splits.iter().flat_map(Line::cells).any(is_no_name);
        let Some(mut line) = widest(splits) else { continue };
        // A like line right below a header or a row is sooner a row without numbers than a header.
        let adjacent = std::mem::replace(&mut previous, line.number) + 1 == line.number;
        let continues = [&header, &row].into_iter().flatten().any(|above| {
            let like = line.has_shape_of(above) && filled(&line) <= filled(above);
            adjacent && like && line.cells.len() > 1
        });
        if !has_numbers && !continues && !line.cells().any(is_missing_word) {
            if row_names::adopt(store, &mut line, None)? {
                return Ok(line);
            }
            (header, row) = (Some(line), None);
        } else {
            row = Some(line);
        }
    }
    Err(missing())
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

fn widest(splits: Vec<Line>) -> Option<Line> {
    splits.into_iter().rev().max_by_key(|line| line.cells.len())
}

fn filled(line: &Line) -> usize {
    line.cells().filter(|cell| !cell.is_empty()).count()
}

pub(super) fn missing() -> Error {
    Error::invalid(format!("the first {MAX_HEADER_LINE} lines have no header with data below it"))
        .help(
            "start the file with a line that names its columns; a name such as `2020` needs a \
             letter in front",
        )
}
