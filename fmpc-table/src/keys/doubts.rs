//! Keys of text that only the rest of their column shows to be wrong.
//!
//! In a join such a key would match too little or too much, and nobody would see it. But `17.0`
//! among numbers is what a program made of 17, whereas `250.00` beside `V70.0` is a code.

use super::part::missing;
use crate::error::Error;
use crate::number::{Mark, Number};

/// The first line with each kind of doubtful cell, and what speaks for or against them.
#[derive(Clone, Default)]
pub(super) struct Doubts {
    /// Like `1e+05`. No code looks so, and a spreadsheet makes it even of `4e21` among hex ids.
    scientific: Option<u64>,
    /// Like `17.0` or `1.7E7`, as a float is printed.
    float: Option<u64>,
    /// Like `17.00`, as a fixed number of decimals is.
    fixed: Option<u64>,
    /// `NA`, which is a missing value, Namibia or North America.
    na: Option<u64>,
    has_non_numbers: bool,
    has_fractions: bool,
    has_non_abbreviations: bool,
}

impl Doubts {
    pub(super) fn weigh(&mut self, text: &str, line: u64) {
        if text == "NA" {
            self.na.get_or_insert(line);
            return;
        }
        self.has_non_abbreviations |= !is_abbreviation(text);
        let readings = [Mark::Point, Mark::Comma].map(|mark| Number::parse(text, mark));
        self.has_non_numbers |= readings.iter().all(Option::is_none);
        let exponent = text.split_once(['e', 'E']).map(|(_, exponent)| exponent);
        for number in readings.into_iter().flatten() {
            let first = match (number.fraction, exponent) {
                (_, Some(exponent)) if exponent.starts_with('+') => &mut self.scientific,
                // `4e21` may be hexadecimal, and `4E-21` a seat.
                ("", _) => continue,
                ("0", None) | (_, Some(_)) => &mut self.float,
                (fraction, None) if fraction.bytes().all(|digit| digit == b'0') => &mut self.fixed,
                (_, None) => {
                    self.has_fractions = true;
                    continue;
                }
            };
            first.get_or_insert(line);
        }
    }

    /// The doubts that the whole column bears out, each with its first line.
    pub(super) fn confirmed(&self) -> impl Iterator<Item = (u64, Error)> {
        let fixed = self.fixed.filter(|_| !self.has_fractions);
        let decimal = self.float.into_iter().chain(fixed).filter(|_| !self.has_non_numbers);
        let rewrite = decimal.chain(self.scientific).min().map(|line| (line, rewritten()));
        let na = self.na.filter(|_| self.has_non_abbreviations).map(|line| (line, missing()));
        rewrite.into_iter().chain(na)
    }
}

/// Like `de` or `EMEA`.
fn is_abbreviation(text: &str) -> bool {
    match text.len() {
        ..=2 => text.bytes().all(|byte| byte.is_ascii_alphabetic()),
        3..=4 => text.bytes().all(|byte| byte.is_ascii_uppercase()),
        _ => false,
    }
}

fn rewritten() -> Error {
    Error::invalid(
        "the key looks like a number that a program has rewritten, which as text would not match \
         another party's",
    )
    .help(
        "if the keys are numbers, give them `type = \"number\"` under `[keys]` in the job; else \
         export the column again from its source, as text",
    )
}
