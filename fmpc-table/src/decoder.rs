//! From the text of a cell to the value of an input, whatever its kind.

use crate::cell::{Fault, Notation, absent, in_range};
use crate::date::{Dates, Unclear, iso};
use crate::error::{Error, Result};
use crate::number::{Number, is_missing};
use crate::schema::{Cells, Input};
use crate::text::printable;
use crate::vocabulary::Vocabulary;

/// The most levels that an error lists.
const LISTED: usize = 8;

pub(crate) enum Decoder {
    Numbers,
    Words(Vocabulary),
    Dates(Dates),
}

impl Decoder {
    pub(crate) fn new(input: &Input) -> Result<Self> {
        Ok(match &input.cells {
            Cells::Numbers => Self::Numbers,
            Cells::Levels(levels) => Self::Words(Vocabulary::of_levels(levels)),
            Cells::Truths => Self::Words(Vocabulary::of_truths()),
            Cells::Dates { format } => {
                Self::Dates(Dates::new(format.as_deref()).map_err(|error| error.within(input))?)
            }
        })
    }

    pub(crate) fn is_of_numbers(&self) -> bool {
        matches!(self, Self::Numbers)
    }

    /// Whether a cell is of this kind, whatever the range and the rest of the file.
    pub(crate) fn recognises(&self, text: &str) -> bool {
        match self {
            Self::Numbers => Number::is_one(text),
            Self::Words(words) => words.value(text).is_some(),
            Self::Dates(dates) => dates.day(text, None) != Err(Unclear::NoDate),
        }
    }

    /// The value of a cell, or `None` where the input's default stands in.
    pub(crate) fn value(
        &self,
        text: &str,
        input: &Input,
        notation: Notation,
    ) -> Result<Option<i128>, Fault> {
        let value = match self {
            Self::Numbers => return notation.value(text, input),
            Self::Words(words) => match words.value(text) {
                None if is_missing(text) => return absent(input),
                value => value.ok_or(Fault::OtherKind)?,
            },
            Self::Dates(_) if is_missing(text) => return absent(input),
            Self::Dates(dates) => {
                dates.day(text, dates.proof).map(i64::from).map_err(|why| match why {
                    Unclear::NoDate => Fault::OtherKind,
                    Unclear::DayOrMonth => Fault::Ambiguous,
                    Unclear::OtherOrder => Fault::OtherNotation,
                })?
            }
        };
        in_range(value.into(), input).map(Some)
    }

    /// Says what is wrong with a cell and how to cure it, without a word about its value. `unit` is
    /// what errors count: lines or rows.
    pub(crate) fn explain(
        &self,
        fault: Fault,
        input: &Input,
        notation: Notation,
        unit: &str,
    ) -> Error {
        match (self, &input.cells, fault) {
            (Self::Words(_), Cells::Levels(levels), Fault::OtherKind) => {
                let listed = levels.iter().take(LISTED).map(|it| format!("`{}`", printable(it)));
                let more = (levels.len() > LISTED).then(|| "…".into());
                let listed = listed.chain(more).collect::<Vec<_>>().join(", ");
                Error::invalid(format!("the cell is none of the input's `levels`: {listed}"))
                    .help("correct the cell, or add its text to `levels` in the job")
            }
            (Self::Words(_), _, Fault::OtherKind) => {
                Error::invalid("the cell is not a truth value").help(
                    "write true or false, yes or no, y or n, t or f, or 1 or 0; for other words, \
                     give the input `levels` in the job",
                )
            }
            (Self::Dates(dates), ..) if fault != Fault::Missing => {
                explain_date(dates, fault, input, unit)
            }
            _ => notation.explain(fault, input),
        }
    }
}

fn explain_date(dates: &Dates, fault: Fault, input: &Input, unit: &str) -> Error {
    const FORMAT: &str = "write dates like 2024-01-31, or give the input a `format` in the job, \
                          such as \"%d/%m/%Y\" or \"%m/%d/%y\"";
    let (min, max) = (iso(input.min), iso(input.max));
    let widen = format!("correct the cell, or widen the range of {min} to {max} in the job");
    let (message, cure) = match (fault, dates.proof) {
        (Fault::BelowMin, _) => (format!("the date is before the declared min of {min}"), &*widen),
        (Fault::AboveMax, _) => (format!("the date is after the declared max of {max}"), &*widen),
        (Fault::Ambiguous, None) => (
            "the date is ambiguous: nothing shows whether the day or the month comes first".into(),
            FORMAT,
        ),
        (Fault::Ambiguous, Some(proof)) => {
            (format!("the date is spelt otherwise than the one on {unit} {}", proof.line), FORMAT)
        }
        (Fault::OtherNotation, Some(proof)) => {
            let (here, there) =
                if proof.order.day_first { ("month", "day") } else { ("day", "month") };
            (
                format!("the date has its {here} first, but {unit} {} its {there}", proof.line),
                FORMAT,
            )
        }
        _ if dates.has_format() => (
            "the cell is not a date in the input's `format`".into(),
            "correct the cell, or the `format` in the job",
        ),
        _ => ("the cell is not a date with a year of four digits".into(), FORMAT),
    };
    Error::invalid(message).help(cure)
}
