//! Weighs the cells of one column.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};

use super::content::{Content, Numbers, Texts, Years};
use crate::cell::Fault;
use crate::date::{Dates, Proof};
use crate::number::{Mark, Number, is_ambiguous, is_missing};

/// A column that needs more decimals is summarised as rounded.
const MAX_DECIMALS: i64 = 18;
/// Digits that an `i128` always holds, with one to spare for rounding up.
const MAX_DIGITS: i64 = 37;
/// A number with so many digits, of which more than [`KEPT_DIGITS`] are decimals, is a float.
const FLOAT_DIGITS: i64 = 15;
/// The digits that a column of floats keeps of its largest.
const KEPT_DIGITS: i64 = 6;

/// What has been seen of one column.
#[derive(Default)]
#[expect(clippy::struct_excessive_bools, reason = "each is a fact of its own")]
pub(super) struct Tally {
    point: Reading,
    comma: Reading,
    has_numbers: bool,
    /// The line of the first cell that is no number with either mark.
    first_text: Option<u64>,
    pub(super) has_missing: bool,
    pub(super) repeats: bool,
    /// Some cell is no date.
    not_dates: bool,
    pub(super) order: Option<Proof>,
    texts: Texts,
    too_many_texts: bool,
    seen: HashSet<u64>,
}

/// A column as it reads with one decimal mark.
#[derive(Default)]
struct Reading {
    failed: bool,
    /// Some cell has this mark where it might also separate thousands.
    ambiguous: bool,
    /// The greatest power of ten of any digit that is not zero.
    power: Option<i64>,
    decimals: i64,
    has_floats: bool,
}

impl Tally {
    pub(super) fn add(&mut self, line: u64, cell: &str, dates: &Dates) {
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
        if !self.not_dates && dates.quickly(cell.as_bytes()).is_none() {
            self.not_dates = Number::is_one(cell) || dates.day(cell, None) == Err(Fault::OtherKind);
            self.order = self.order.or_else(|| Proof::of(cell, line));
        }
        self.too_many_texts = self.too_many_texts || !self.texts.add(cell, 1);
    }

    pub(super) fn remember(&mut self, cell: &str, hasher: &RandomState, room: &mut usize) {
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

    pub(super) fn proved(&self) -> Option<Mark> {
        match (self.point.failed, self.comma.failed) {
            (false, true) => Some(Mark::Point),
            (true, false) => Some(Mark::Comma),
            _ => None,
        }
    }

    /// The column's mark and content, with an extent that is yet to be found.
    pub(super) fn settle(&self, agreed: Option<Mark>, trust_points: bool) -> (Mark, Content) {
        let proved = self.proved().or(agreed);
        let mark = proved.unwrap_or(Mark::Point);
        let reading = if mark == Mark::Point { &self.point } else { &self.comma };
        // The reader takes `1.500` on trust only from an input that expects thousandths.
        let least = if reading.ambiguous { 3 } else { 0 };
        let whole_digits = reading.power.unwrap_or(0) + 1;
        let most = if reading.has_floats { (KEPT_DIGITS - whole_digits).max(2) } else { i64::MAX };
        let decimals = reading.decimals.min(most).clamp(least, MAX_DECIMALS);
        let decimals = decimals.min(MAX_DIGITS - whole_digits.max(0));
        let doubtful = self.comma.ambiguous || self.point.ambiguous && !trust_points;
        let content = match u8::try_from(decimals) {
            _ if reading.failed || !self.has_numbers => self.other_content(),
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

    /// For a column that is not one of numbers.
    fn other_content(&self) -> Content {
        let texts = Some(&self.texts).filter(|_| !self.too_many_texts);
        match texts {
            _ if !self.has_numbers && self.first_text.is_none() => Content::Empty,
            _ if !self.not_dates => Content::Dates(Years { first: i32::MAX, last: i32::MIN }),
            Some(texts) if texts.are_truths() => Content::Texts(texts.clone()),
            _ if self.has_numbers => Content::Other(self.first_text),
            // As a level, the label of a row of totals would pass for data.
            Some(texts) if !texts.has_margin() => Content::Texts(texts.clone()),
            _ => Content::Other(None),
        }
    }
}

impl Reading {
    fn add(&mut self, cell: &str, mark: Mark) {
        match Number::parse(cell, mark).filter(|number| number.exponent_is_within_limit()) {
            None => self.failed = true,
            Some(number) => {
                self.ambiguous |= is_ambiguous(cell) && cell.as_bytes().contains(&mark.byte());
                let Some((first, last)) = number.powers() else { return };
                self.power = self.power.max(Some(first));
                self.decimals = self.decimals.max(-last);
                self.has_floats |= first - last >= FLOAT_DIGITS - 1 && -last > KEPT_DIGITS;
            }
        }
    }
}
