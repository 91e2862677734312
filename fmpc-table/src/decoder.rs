//! From the text of a cell to the value of an input, whatever its kind.

use crate::cell::{Fault, Notation, absent, in_range};
use crate::date::{Dates, iso};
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
            Self::Dates(dates) => dates.day(text, None) != Err(Fault::OtherKind),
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
            Self::Dates(dates) => dates.day(text, dates.proof)?.into(),
        };
        in_range(value.into(), input).map(Some)
    }

    /// Says what is wrong with a cell and how to cure it, without a word about its value.
    pub(crate) fn explain(&self, fault: Fault, input: &Input, notation: Notation) -> Error {
        match (fault, self, &input.cells) {
            (Fault::Missing, ..) => Error::invalid(
                "the cell is empty or says that its value is missing",
            )
            .help(r#"fill it in, or give the input `missing = "skip"` or a `default` in the job"#),
            (Fault::TooPrecise, ..) => Error::invalid(format!(
                "the value has more decimals than the {} declared",
                input.decimals
            ))
            .help("raise `decimals` for this input in the job, or set `round = true`"),
            (Fault::BelowMin | Fault::AboveMax, ..) => out_of_range(fault, input),
            (_, Self::Dates(dates), _) => dates.explain(fault, "input", notation.unit()),
            (_, Self::Numbers, _) => notation.explain(fault),
            (_, Self::Words(_), Cells::Levels(levels)) => {
                let listed = levels.iter().take(LISTED).map(|it| format!("`{}`", printable(it)));
                let more = (levels.len() > LISTED).then(|| "…".into());
                let listed = listed.chain(more).collect::<Vec<_>>().join(", ");
                Error::invalid(format!("the cell is none of the input's `levels`: {listed}"))
                    .help("correct the cell, or add its text to `levels` in the job")
            }
            (_, Self::Words(_), _) => Error::invalid("the cell is not a truth value").help(
                "write true or false, yes or no, y or n, t or f, or 1 or 0; for other words, give \
                 the input `levels` in the job",
            ),
        }
    }
}

fn out_of_range(fault: Fault, input: &Input) -> Error {
    let ends = [input.min, input.max];
    let ([min, max], what, below, above) = match input.cells {
        Cells::Dates { .. } => (ends.map(iso), "date", "before", "after"),
        _ => (ends.map(|end| decimal(end, input.decimals)), "value", "below", "above"),
    };
    let message = match fault {
        Fault::BelowMin => format!("the {what} is {below} the declared min of {min}"),
        _ => format!("the {what} is {above} the declared max of {max}"),
    };
    Error::invalid(message)
        .help(format!("correct the cell, or widen the range of {min} to {max} in the job"))
}

/// A bound as people write it.
fn decimal(value: i128, decimals: u8) -> String {
    let decimals = usize::from(decimals);
    let digits = format!("{:01$}", value.unsigned_abs(), decimals + 1);
    let (whole, fraction) = digits.split_at(digits.len() - decimals);
    let (sign, fraction) = (if value < 0 { "-" } else { "" }, fraction.trim_end_matches('0'));
    format!("{sign}{whole}{}{fraction}", if fraction.is_empty() { "" } else { "." })
}
