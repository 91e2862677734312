//! The short cut for plain rows: no quotes, and numbers such as `-12.5`.
//!
//! It never finds fault. A row that it is not sure of is left to the general path, which gives the
//! same values for the rows that it does take.

use super::cell::{Doubt, Notation};
use super::header::Layout;
use super::limits::MAX_LINE;
use super::records::line_end;
use super::totals;

/// Any number of this many digits fits an `i64`.
const MAX_DIGITS: usize = 18;

const POWERS: [i64; MAX_DIGITS + 1] = {
    let (mut powers, mut n) = ([1; MAX_DIGITS + 1], 1);
    while n <= MAX_DIGITS {
        powers[n] = 10 * powers[n - 1];
        n += 1;
    }
    powers
};

pub(super) struct Fast {
    /// For each cell of a row, the input that it holds.
    cells: Vec<Option<Target>>,
    separator: u8,
    mark: u8,
}

#[derive(Clone)]
struct Target {
    column: usize,
    presence: Option<usize>,
    min: i64,
    max: i64,
    decimals: usize,
    round: bool,
    /// Whether three decimals might be thousands.
    doubtful: bool,
}

impl Fast {
    /// `None` for the rare files that have no plain rows to speak of.
    pub(super) fn new(layout: &Layout, notation: Notation) -> Option<Self> {
        let mut cells = vec![None; layout.header.cells.len()];
        for (index, column) in layout.columns.iter().enumerate() {
            let input = &column.input;
            let target = Target {
                column: index,
                presence: column.presence,
                min: input.min.max(i64::MIN.into()).try_into().ok()?,
                max: input.max.min(i64::MAX.into()).try_into().ok()?,
                decimals: input.decimals.into(),
                round: input.round,
                doubtful: notation.doubt(input.decimals) != Doubt::Never,
            };
            if cells[column.cell].replace(target).is_some() {
                return None;
            }
        }
        let (separator, mark) = (layout.header.separator.unwrap_or(b'\n'), notation.mark().byte());
        (separator != mark).then_some(Self { cells, separator, mark })
    }

    /// Reads plain rows from the start of `text` into a column-major `chunk` of `stride` rows,
    /// from row `first` on. Gives the numbers of bytes and of rows read.
    pub(super) fn read(
        &self,
        text: &[u8],
        chunk: &mut [i128],
        stride: usize,
        first: usize,
    ) -> (usize, usize) {
        let text = &text[..text.len().min(MAX_LINE)];
        let (mut at, mut row) = (0, first);
        while row < stride {
            let Some(end) = self.row(text, at, &mut chunk[row..], stride) else { break };
            (at, row) = (end, row + 1);
        }
        (at, row - first)
    }

    /// Reads the row that starts `at`, and says where the next one does.
    #[inline]
    fn row(&self, text: &[u8], mut at: usize, out: &mut [i128], stride: usize) -> Option<usize> {
        for (index, cell) in self.cells.iter().enumerate() {
            if index > 0 {
                if *text.get(at)? != self.separator {
                    return None;
                }
                at += 1;
            }
            let Some(target) = cell else {
                at = self.skip(text, at)?;
                continue;
            };
            let value;
            (value, at) = self.number(text, at, target)?;
            out[target.column * stride] = value.into();
            if let Some(presence) = target.presence {
                out[presence * stride] = 1;
            }
        }
        if *text.get(at)? == b'\n' {
            Some(at + 1)
        } else {
            Some(at + line_end(&text[at..], false)?)
        }
    }

    /// Finds the end of a cell that holds no input. It stops short at a quote, which fails the row.
    #[inline]
    fn skip(&self, text: &[u8], at: usize) -> Option<usize> {
        let mut end = at;
        loop {
            let word = word(text, end)?;
            let stops = [self.separator, b'\n', b'\r', b'"'].into_iter().fold(0, |stops, stop| {
                let zeros = word ^ every_byte(stop);
                stops | zeros.wrapping_sub(every_byte(1)) & !zeros
            });
            let len = bytes_before_flag(stops);
            end += len;
            if len < 8 {
                return (!totals::is_label(&text[at..end])).then_some(end);
            }
        }
    }

    #[inline]
    fn number(&self, text: &[u8], at: usize, target: &Target) -> Option<(i64, usize)> {
        let negative = *text.get(at)? == b'-';
        let start = at + usize::from(negative);
        let (mut units, mut end) = digits(text, start, 0)?;
        let mut decimals = 0;
        if *text.get(end)? == self.mark {
            let fraction = end + 1;
            (units, end) = digits(text, fraction, units)?;
            decimals = end - fraction;
        }
        if end - start > MAX_DIGITS || target.doubtful && decimals == 3 {
            return None;
        }
        let units = match target.decimals.checked_sub(decimals) {
            Some(zeros) => units.checked_mul(*POWERS.get(zeros)?)?,
            None => shorten(units, POWERS[decimals - target.decimals], target.round)?,
        };
        let value = std::hint::select_unpredictable(negative, -units, units);
        (target.min <= value && value <= target.max).then_some((value, end))
    }
}

/// Divides by a power of ten: exactly, or half to even if allowed.
#[inline]
fn shorten(units: i64, power: i64, round: bool) -> Option<i64> {
    let (quotient, rest) = (units / power, units % power);
    (round || rest == 0).then(|| quotient + i64::from(2 * rest + (quotient & 1) > power))
}

/// Appends to `units` the digits that start `at`, of which there must be one, and finds their end.
/// It wraps if there are too many.
///
/// Eight bytes are taken at once, since a branch for each would be mispredicted once a cell.
#[inline]
fn digits(text: &[u8], at: usize, mut units: i64) -> Option<(i64, usize)> {
    let mut end = at;
    loop {
        let values = word(text, end)? ^ every_byte(b'0');
        let len = bytes_before_flag(values.wrapping_add(every_byte(0x80 - 10)) | values);
        if len == 0 {
            return (end > at).then_some((units, end));
        }
        // Neighbours merge into numbers of two digits, then of four, then of eight.
        let ones = values << (64 - 8 * len);
        let twos = ones.wrapping_mul(10 << 8 | 1) >> 8 & 0x00ff_00ff_00ff_00ff;
        let fours = twos.wrapping_mul(100 << 16 | 1) >> 16 & 0x0000_ffff_0000_ffff;
        let eight = fours.wrapping_mul(10_000 << 32 | 1) >> 32;
        units = units.wrapping_mul(POWERS[len]).wrapping_add_unsigned(eight);
        end += len;
        if len < 8 {
            return Some((units, end));
        }
    }
}

#[inline]
fn word(text: &[u8], at: usize) -> Option<u64> {
    Some(u64::from_le_bytes(*text.get(at..)?.first_chunk()?))
}

#[inline]
const fn every_byte(byte: u8) -> u64 {
    u64::from_le_bytes([byte; 8])
}

/// How many bytes come before the first whose top bit is set.
#[inline]
fn bytes_before_flag(flags: u64) -> usize {
    (flags & every_byte(0x80)).trailing_zeros() as usize / 8
}
