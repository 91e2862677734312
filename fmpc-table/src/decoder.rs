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
    let (min, max) = (iso(input.min), iso(input.max));
    let message = match fault {
        Fault::BelowMin => format!("the date is before the declared min of {min}"),
        Fault::AboveMax => format!("the date is after the declared max of {max}"),
        Fault::Ambiguous => return dates.explain(Unclear::DayOrMonth, "input", unit),
        Fault::OtherNotation => return dates.explain(Unclear::OtherOrder, "input", unit),
        _ => return dates.explain(Unclear::NoDate, "input", unit),
    };
    Error::invalid(message)
        .help(format!("correct the cell, or widen the range of {min} to {max} in the job"))
}
