//! Recognises a row of totals or means, which would count every value twice.
//!
//! The numbers decide. A label only sets how well they must agree: loosely under a word such as
//! `Total`, and beyond what chance explains in a first or last row with any other label.

mod margins;
mod row;
mod tally;

use std::hash::{DefaultHasher, Hash, Hasher};

use zeroize::Zeroizing;

use self::margins::Margins;
use self::row::{Row, Shape};
use self::tally::Tally;
use crate::cell::Notation;
use crate::error::{Error, Result};
use crate::layout::Layout;
use crate::problems::Problems;
use crate::records::Record;
use crate::rows::Rows;
use crate::store::Store;
use crate::wiped::Wiped;
use crate::words::Margin;

/// A cheap watch during the first pass, which spares most large files a pass of their own.
pub(crate) struct Watch {
    /// For each input, the sum so far, the first value and the last.
    state: Wiped<i128>,
    rows: usize,
    /// Whether some sum is still small enough for a value in range to be half of it.
    possible: bool,
}

impl Watch {
    /// A table with labels and up to this many rows is always searched.
    const SMALL: usize = 1000;

    pub(crate) fn new(layout: &Layout) -> Self {
        Self { state: Wiped::zeros(3 * layout.columns.len()), rows: 0, possible: true }
    }

    /// Takes the first `rows` rows of a column-major chunk.
    pub(crate) fn add(&mut self, layout: &Layout, chunk: &[i128], stride: usize, rows: usize) {
        let is_first = self.rows == 0;
        self.rows += rows;
        if !std::mem::take(&mut self.possible) {
            return;
        }
        let states = self.state.as_chunks_mut().0.iter_mut().zip(chunk.chunks(stride));
        let numbers = states.zip(&layout.columns).filter(|(_, it)| it.decoder.is_of_numbers());
        for (([sum, first, last], values), column) in numbers {
            *sum = values[..rows].iter().fold(*sum, |sum, &value| sum.wrapping_add(value));
            if let (Some(presence), Some(default)) = (column.presence, column.input.default) {
                let absent = chunk[presence * stride..][..rows].iter().filter(|&&it| it == 0);
                *sum = absent.fold(*sum, |sum, _| sum.wrapping_sub(default));
            }
            *first = if is_first { values[0] } else { *first };
            *last = values[rows - 1];
            let bound = column.input.min.unsigned_abs().max(column.input.max.unsigned_abs());
            self.possible |= sum.unsigned_abs() / 3 <= bound;
        }
    }

    pub(crate) fn suspects(&self, layout: &Layout) -> bool {
        let is_half = |sum: i128, end: i128| {
            end != 0 && sum.wrapping_sub(end).abs_diff(end) <= end.unsigned_abs() / 50
        };
        let mut states = self.state.as_chunks().0.iter();
        self.rows <= Self::SMALL && !layout.row_labels().is_empty()
            || self.possible && states.any(|&[sum, a, b]| is_half(sum, a) || is_half(sum, b))
    }
}

/// Refuses a row of totals in a file that has no other problem, and warns of one that may be.
pub(crate) fn search(store: &Store, layout: &Layout, notation: Notation) -> Result<Option<String>> {
    let mut source = Rows::new(store, layout, notation)?;
    let mut values = Wiped::zeros(layout.width());
    let mut margins = Margins::new(layout);
    loop {
        let mut row = Row::default();
        let visit = |record: Record<'_>, line, _: &mut Problems| {
            row = labelled(record, line, layout);
            Ok(())
        };
        if !source.next(&mut values, &mut Problems::Stop, visit)? {
            break;
        }
        let tallies = layout.columns.iter().zip(values.iter()).map(|(column, &value)| {
            let is_present = column.presence.is_none_or(|presence| values[presence] == 1);
            // Levels and dates have no totals.
            if is_present && column.decoder.is_of_numbers() {
                Tally::of(value, &column.input)
            } else {
                Tally::default()
            }
        });
        row.values = Zeroizing::new(tallies.collect());
        margins.add(row);
    }
    if let Some(line) = margins.certain() {
        return Err(Error::invalid(format!(
            "line {line}: this looks like a row of totals or means, which would count values twice"
        ))
        .help("delete the row; if it is data, set `detect_totals = false` in the job"));
    }
    Ok(margins.possible().map(|line| {
        format!("line {line} is read as data, but may be a row of totals; if it is, delete it")
    }))
}

fn labelled(record: Record<'_>, line: u64, layout: &Layout) -> Row {
    let labels = || layout.row_labels().iter().map(|&label| record.bytes(label).trim_ascii());
    let mut row = Row { line, margin: labels().find_map(Margin::named_by), ..Row::default() };
    let mut hasher = DefaultHasher::new();
    for (shape, label) in row.shapes.iter_mut().zip(labels()) {
        *shape = Shape::of(label);
        label.hash(&mut hasher);
    }
    row.labels = hasher.finish();
    row
}
