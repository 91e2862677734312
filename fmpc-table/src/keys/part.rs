//! One column of a key: from the text of a cell to its meaning.

use chrono::NaiveDate;

use super::canonical::Meaning;
use crate::cell::{Fault, Notation};
use crate::date::Dates;
use crate::error::{Error, Result};
use crate::number::{Number, is_missing};
use crate::schema::{KeyKind, KeyPart};

/// What programs write for a missing value. The case matters, since `Nan`, `Nat` and `Null` are
/// names. `NA` is judged by the rest of its column.
#[rustfmt::skip]
const GAPS: [&str; 24] = [
    ".", "-", "?", "N/A", "n/a", "NaN", "nan", "NaT", "null", "NULL", "(null)", "None", "undefined",
    "<NA>", "\\N", "#N/A", "#n/a", "#NV", "#NULL!", "#REF!", "#VALUE!", "#NAME?", "#NUM!", "#DIV/0!",
];

pub(crate) struct Part {
    pub(super) name: String,
    pub(crate) reading: Reading,
}

pub(crate) enum Reading {
    Text,
    Caseless,
    Numbers,
    Dates(Dates),
}

/// Why a cell is no part of a key.
#[derive(Clone, Copy)]
pub(super) enum Flaw<'a> {
    Empty,
    Missing,
    CutShort,
    Number(Fault),
    Date(&'a Dates, Fault),
}

impl Part {
    pub(super) fn new(KeyPart { column, kind }: &KeyPart) -> Result<Self> {
        let reading = match kind {
            KeyKind::Text => Reading::Text,
            KeyKind::Caseless => Reading::Caseless,
            KeyKind::Number => Reading::Numbers,
            KeyKind::Date { format } => Dates::new(format.as_deref())
                .map(Reading::Dates)
                .map_err(|error| error.within(format_args!("column `{column}`")))?,
        };
        Ok(Self { name: column.clone(), reading })
    }

    pub(super) fn is_text(&self) -> bool {
        matches!(self.reading, Reading::Text | Reading::Caseless)
    }

    /// Says which cell an error is about.
    pub(super) fn locate(&self, error: Error, unit: &str, line: u64) -> Error {
        error.within(format_args!("{unit} {line}, column `{}`", self.name))
    }

    pub(super) fn read<'t>(
        &self,
        text: &'t str,
        notation: Notation,
        joined: bool,
    ) -> Result<Meaning<'t>, Flaw<'_>> {
        match &self.reading {
            _ if text.is_empty() => Err(Flaw::Empty),
            _ if joined && GAPS.contains(&text) => Err(Flaw::Missing),
            Reading::Text => Ok(Meaning::Text(text)),
            Reading::Caseless => Ok(Meaning::Caseless(text)),
            _ if is_missing(text) => Err(Flaw::Missing),
            Reading::Numbers => match notation.unbounded(text).map_err(Flaw::Number)? {
                number if is_cut_short(number, text) => Err(Flaw::CutShort),
                number => Ok(Meaning::Number(number)),
            },
            Reading::Dates(dates) => (dates.quickly(text.as_bytes()))
                .map_or_else(|| dates.day(text, dates.proof), Ok)
                .and_then(|day| NaiveDate::from_epoch_days(day).ok_or(Fault::OtherKind))
                .map(Meaning::Day)
                .map_err(|why| Flaw::Date(dates, why)),
        }
    }
}

/// Whether an exponent stands for digits that were likely dropped. R writes a round number exactly
/// so, as in `1.2e+07`, but a spreadsheet writes `E+` for any that has twelve digits or more.
fn is_cut_short(number: Number<'_>, text: &str) -> bool {
    number.is_padded()
        && number
            .powers()
            .is_some_and(|(first, last)| first - last >= 2 || first >= 11 && text.contains("E+"))
}

impl Flaw<'_> {
    /// Says what is wrong with a cell and how to cure it, without a word about its value.
    pub(super) fn explain(self, notation: Notation) -> Error {
        match self {
            Self::Empty => Error::invalid("the key is empty").help(FILL_IN),
            Self::Missing => missing(),
            Self::CutShort => Error::invalid("the key seems to have lost digits to an exponent")
                .help("export the column again from its source, with every digit written out"),
            Self::Number(Fault::OtherKind) => Error::invalid("the key is not a number")
                .help("correct the cell, or give the key another `type` under `[keys]` in the job"),
            Self::Number(fault) => notation.explain(fault),
            Self::Date(dates, why) => dates.explain(why, "key", notation.unit()),
        }
    }
}

const FILL_IN: &str = "give the row its key, or delete it";

pub(super) fn missing() -> Error {
    Error::invalid("the key is a word for a missing value").help(FILL_IN)
}
