//! The short cut for plain rows: one line each, with cells such as `-12.5`, `north` or `NA`.
//!
//! It never finds fault. A row that it is not sure of is left to the general path, which gives the
//! same values for the rows that it does take.
//!
//! The ends of cells are found 64 bytes at a time, and up to 8 digits are converted at once. So no
//! branch depends on the length of a short cell, and no cell waits for the one before it.

#![expect(clippy::inline_always, reason = "measured: a call costs as much as a cell")]

use std::ops::Range;

use crate::cell::{Doubt, Notation};
use crate::decoder::Decoder;
use crate::layout::{Layout, Placed};
use crate::limits::MAX_LINE;
use crate::records::line_end;
use crate::text::Cell;
use crate::words::Margin;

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

pub(crate) struct Fast<'a> {
    /// For each cell of a row, the input that it holds.
    cells: Vec<Option<Target<'a>>>,
    notation: Notation,
    separator: u8,
    mark: u8,
}

#[derive(Clone, Copy)]
struct Target<'a> {
    placed: &'a Placed,
    column: usize,
    presence: Option<usize>,
    min: i64,
    max: i64,
    decimals: usize,
    round: bool,
    /// Whether three decimals might be thousands.
    doubtful: bool,
}

impl<'a> Fast<'a> {
    /// `None` for the rare files that have no plain rows to speak of.
    pub(crate) fn new(layout: &'a Layout, notation: Notation) -> Option<Self> {
        let mut cells = vec![None; layout.header.cells.len()];
        for (index, column) in layout.columns.iter().enumerate() {
            let input = &column.input;
            let target = Target {
                placed: column,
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
        (separator != mark).then_some(Self { cells, notation, separator, mark })
    }

    /// Reads plain rows from the start of `text` into a column-major `chunk` of `stride` rows,
    /// from row `first` on. Gives the numbers of bytes and of rows read. If it is `watching`, it
    /// stops at a row with a label such as `Total`.
    pub(crate) fn read(
        &self,
        text: &[u8],
        chunk: &mut [i128],
        stride: usize,
        first: usize,
        watching: bool,
    ) -> (usize, usize) {
        let cutter = Cutter::new(&text[..text.len().min(MAX_LINE)], self.separator);
        // A copy of the loop for a single column keeps all that it needs in registers.
        match self.cells[..] {
            [Some(only)] => self.rows(&[Some(only)], cutter, chunk, stride, first, false),
            _ => self.rows(&self.cells, cutter, chunk, stride, first, watching),
        }
    }

    #[inline(always)]
    fn rows(
        &self,
        cells: &[Option<Target<'_>>],
        mut cutter: Cutter<'_>,
        chunk: &mut [i128],
        stride: usize,
        first: usize,
        watching: bool,
    ) -> (usize, usize) {
        let (mut len, mut row) = (0, first);
        while row < stride
            && self.row(cells, &mut cutter, &mut chunk[row..], stride, watching).is_some()
        {
            (len, row) = (cutter.start, row + 1);
        }
        (len, row - first)
    }

    #[inline(always)]
    fn row(
        &self,
        cells: &[Option<Target<'_>>],
        cutter: &mut Cutter<'_>,
        out: &mut [i128],
        stride: usize,
        watching: bool,
    ) -> Option<()> {
        // A row with no value may be no row at all.
        let mut has_value = false;
        for (index, target) in cells.iter().enumerate() {
            let cell = cutter.cell(index + 1 == cells.len())?;
            match target {
                Some(target) => {
                    let Some(value) = self.plain(cutter.text, cell.clone(), target) else {
                        let value = self.other(&cutter.text[cell], target.placed)?;
                        target.placed.store(value, target.column, out, stride);
                        has_value |= value.is_some();
                        continue;
                    };
                    out[target.column * stride] = value.into();
                    if let Some(presence) = target.presence {
                        out[presence * stride] = 1;
                    }
                    has_value = true;
                }
                None if watching && Margin::named_by(&cutter.text[cell]).is_some() => return None,
                None => {}
            }
        }
        has_value.then_some(())
    }

    #[inline(always)]
    fn plain(&self, text: &[u8], cell: Range<usize>, target: &Target<'_>) -> Option<i64> {
        let value = match &target.placed.decoder {
            Decoder::Words(words) => words.quickly(&text[cell.start..], cell.len())?,
            Decoder::Dates(dates) => dates.quickly(&text[cell])?.into(),
            Decoder::Numbers => self.number(text, cell, target)?,
        };
        (target.min <= value && value <= target.max).then_some(value)
    }

    /// A cell that is not plain does not cost its row the short cut.
    #[inline(never)]
    #[expect(clippy::option_option, reason = "a fault, a missing value or a value")]
    fn other(&self, cell: &[u8], placed: &Placed) -> Option<Option<i128>> {
        placed.value(&Cell::new(cell, false), self.notation).ok()
    }

    #[inline(always)]
    fn number(&self, text: &[u8], cell: Range<usize>, target: &Target<'_>) -> Option<i64> {
        let negative = *text.get(cell.start)? == b'-';
        let start = cell.start + usize::from(negative);
        let (units, decimals) = digits(&text[start..], cell.end - start, self.mark)?;
        if target.doubtful && decimals == 3 {
            return None;
        }
        let units = match target.decimals.checked_sub(decimals) {
            Some(zeros) => units.checked_mul(*POWERS.get(zeros)?)?,
            None => shorten(units, POWERS[decimals - target.decimals], target.round)?,
        };
        Some(std::hint::select_unpredictable(negative, -units, units))
    }
}

/// Cuts text into cells at its stops, which are separators, line ends and quotes.
struct Cutter<'a> {
    text: &'a [u8],
    separator: u8,
    /// Where the next cell starts.
    start: usize,
    /// A bit for each stop that is left in the 64 bytes from `base` on.
    stops: u64,
    base: usize,
}

impl<'a> Cutter<'a> {
    fn new(text: &'a [u8], separator: u8) -> Self {
        Self { text, separator, start: 0, stops: find_stops(text, separator), base: 0 }
    }

    #[inline(always)]
    fn stop(&mut self) -> Option<(usize, u8)> {
        while self.stops == 0 {
            self.base += 64;
            self.stops = find_stops(self.text.get(self.base..)?, self.separator);
        }
        let at = self.base + self.stops.trailing_zeros() as usize;
        self.stops &= self.stops - 1;
        Some((at, *self.text.get(at)?))
    }

    /// The next cell, which must end its line if it is the `last`, and must not otherwise.
    #[inline(always)]
    fn cell(&mut self, last: bool) -> Option<Range<usize>> {
        let (mut end, mut stop) = self.stop()?;
        let mut cell = self.start..end;
        if stop == b'"' && cell.is_empty() {
            cell = end + 1..self.closing_quote()?;
            (end, stop) = self.stop().filter(|&(at, _)| at == cell.end + 1)?;
        }
        if last && stop == b'\r' {
            for _ in 1..line_end(&self.text[end..], false)? {
                (end, _) = self.stop()?;
            }
        } else if stop != if last { b'\n' } else { self.separator } {
            return None;
        }
        self.start = end + 1;
        Some(cell)
    }

    #[inline(always)]
    fn closing_quote(&mut self) -> Option<usize> {
        loop {
            match self.stop()? {
                (at, b'"') => return Some(at),
                (_, b'\n' | b'\r') => return None,
                _ => {}
            }
        }
    }
}

/// A bit for each stop among the first 64 bytes.
#[inline(never)]
fn find_stops(text: &[u8], separator: u8) -> u64 {
    let flag = |byte| u8::from(matches!(byte, b'\n' | b'\r' | b'"')) | u8::from(byte == separator);
    let Some(block) = text.first_chunk::<64>() else {
        return text.iter().rfold(0, |bits, &byte| bits << 1 | u64::from(flag(byte)));
    };
    // The compiler turns this into vector comparisons. The product gathers eight flags in a byte.
    let flags = block.map(flag);
    flags.as_chunks().0.iter().rfold(0, |bits, &eight| {
        bits << 8 | u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56
    })
}

/// Divides by a power of ten: exactly, or half to even if allowed.
#[inline(always)]
fn shorten(units: i64, power: i64, round: bool) -> Option<i64> {
    let (quotient, rest) = (units / power, units % power);
    (round || rest == 0).then(|| quotient + i64::from(2 * rest + (quotient & 1) > power))
}

/// Reads `len` bytes that are digits, with at most one `mark` between them. Gives the digits as a
/// whole number, and how many of them follow the mark.
#[inline(always)]
fn digits(text: &[u8], len: usize, mark: u8) -> Option<(i64, usize)> {
    if (1..=8).contains(&len) {
        short_digits(*text.first_chunk()?, len, mark)
    } else {
        long_digits(&text[..len], mark)
    }
}

#[inline(always)]
fn short_digits(bytes: [u8; 8], len: usize, mark: u8) -> Option<(i64, usize)> {
    // The shift drops what follows the cell, and brings in leading zeros.
    let unused = 64 - 8 * len;
    let mut values = (u64::from_le_bytes(bytes) ^ every_byte(b'0')) << unused;
    let others = (values.wrapping_add(every_byte(0x80 - 10)) | values) & every_byte(0x80);
    let mut decimals = 0;
    if others != 0 {
        let at = others.trailing_zeros() as usize - 7;
        values ^= u64::from(mark ^ b'0') << at;
        if others & (others - 1) != 0 || values >> at & 0xff != 0 || at == unused || at == 56 {
            return None;
        }
        // The digits before the mark move up into its place.
        let before = values & ((1 << at) - 1);
        values = values ^ before | before << 8;
        decimals = 7 - at / 8;
    }
    // Neighbours merge into numbers of two digits, then of four, then of eight.
    let twos = values.wrapping_mul(1 + (10 << 8)) >> 8 & 0x00ff_00ff_00ff_00ff;
    let fours = twos.wrapping_mul(1 + (100 << 16)) >> 16 & 0x0000_ffff_0000_ffff;
    let eight = fours.wrapping_mul(1 + (10_000 << 32)) >> 32;
    Some((eight.cast_signed(), decimals))
}

fn long_digits(cell: &[u8], mark: u8) -> Option<(i64, usize)> {
    if !(1..=MAX_DIGITS).contains(&cell.len()) {
        return None;
    }
    let (mut units, mut decimals) = (0, 0);
    for (at, &byte) in cell.iter().enumerate() {
        if byte.is_ascii_digit() {
            units = 10 * units + i64::from(byte - b'0');
        } else if byte == mark && decimals == 0 && (1..cell.len() - 1).contains(&at) {
            decimals = cell.len() - 1 - at;
        } else {
            return None;
        }
    }
    Some((units, decimals))
}

const fn every_byte(byte: u8) -> u64 {
    u64::from_le_bytes([byte; 8])
}
