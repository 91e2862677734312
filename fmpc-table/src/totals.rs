//! Recognises a row of totals, which would count every value twice.

use crate::header::Column;
use crate::wiped::Wiped;

/// Words that are also common names of people or places are left out.
const WORDS: [&str; 14] = [
    "total",
    "totals",
    "grand total",
    "subtotal",
    "sub-total",
    "sum",
    "summe",
    "gesamt",
    "gesamtergebnis",
    "insgesamt",
    "totaal",
    "totale",
    "total general",
    "total général",
];

/// Whether a cell is a word such as `Total`, `SUM:` or `Total (all sites)`.
#[inline]
pub(crate) fn is_label(cell: &[u8]) -> bool {
    let cell = cell.trim_ascii_start();
    matches!(cell.first().map(u8::to_ascii_lowercase), Some(b't' | b's' | b'g' | b'i')) && {
        let end = cell.iter().position(|byte| matches!(byte, b':' | b'(')).unwrap_or(cell.len());
        let cell = cell[..end].trim_ascii_end();
        WORDS.iter().any(|word| word.as_bytes().eq_ignore_ascii_case(cell))
    }
}

/// Watches for a last row that has no such label but is the sum of the rows above.
///
/// Few values, small ones, or ones of both signs add up by chance, and are left alone.
pub(crate) struct Sums {
    /// For each input, the sum of all rows so far and the last value.
    state: Wiped<i128>,
    positive_rows: u64,
    possible: bool,
}

impl Sums {
    const LEAST_ROWS: u64 = 5;
    /// In units of the last decimal.
    const LEAST_SUM: i128 = 1000;

    pub(crate) fn new(columns: &[Column]) -> Self {
        Self { state: Wiped::zeros(2 * columns.len()), positive_rows: 0, possible: true }
    }

    /// Takes the first `rows` rows of a column-major chunk.
    pub(crate) fn add(&mut self, columns: &[Column], chunk: &[i128], stride: usize, rows: usize) {
        for row in 0..rows {
            if !self.possible {
                return;
            }
            let mut positive = false;
            let states = self.state.as_chunks_mut().0;
            for (index, ([sum, last], column)) in states.iter_mut().zip(columns).enumerate() {
                *last = chunk[index * stride + row];
                self.possible &= *last >= 0 && *sum <= column.input.max;
                *sum = sum.saturating_add(*last);
                positive |= *last > 0;
            }
            self.positive_rows += u64::from(positive);
        }
    }

    pub(crate) fn last_row_is_total(&self) -> bool {
        let states = self.state.as_chunks().0;
        self.possible
            && self.positive_rows > Self::LEAST_ROWS
            && states.iter().all(|[sum, last]| sum - last == *last)
            && states.iter().any(|[_, last]| *last >= Self::LEAST_SUM)
    }
}
