//! How a file writes its numbers, and what can be wrong with a cell.

use crate::error::Error;
use crate::limits::MAX_EXPONENT;
use crate::number::{Mark, Number, is_ambiguous, is_missing};
use crate::records::Separator;
use crate::schema::Input;

/// How the numbers of a file, or of text in memory, are written.
#[derive(Clone, Copy)]
pub(crate) enum Notation {
    /// The cell on this line can be read in one way only.
    Proved { mark: Mark, line: u64 },
    /// No cell is known to prove a mark, so a point is assumed where that is safe.
    Assumed(Separator),
    /// Columns in memory, where a program writes a decimal point.
    InMemory,
}

/// When `1.234` might be 1234 in a file that proves no mark.
#[derive(PartialEq, Eq)]
pub(crate) enum Doubt {
    Never,
    IfInRange,
    Always,
}

/// Why a cell gives no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    Missing,
    /// It is no number, level, truth value or date, whichever the input holds.
    OtherKind,
    Ambiguous,
    /// Another cell has proved another decimal mark, or another order of day and month.
    OtherNotation,
    Exponent,
    TooPrecise,
    BelowMin,
    AboveMax,
}

impl Notation {
    pub(crate) fn mark(self) -> Mark {
        match self {
            Self::Proved { mark, .. } => mark,
            Self::Assumed(_) | Self::InMemory => Mark::Point,
        }
    }

    /// What errors count.
    pub(crate) fn unit(self) -> &'static str {
        if matches!(self, Self::InMemory) { "row" } else { "line" }
    }

    /// Commas between cells go with a decimal point, and semicolons with a decimal comma. Other
    /// files give no hint, so the job must expect thousandths or rule out thousands.
    pub(crate) fn doubt(self, decimals: u8) -> Doubt {
        match self {
            Self::Proved { .. } | Self::Assumed(Some(b',')) | Self::InMemory => Doubt::Never,
            Self::Assumed(Some(b';')) => Doubt::Always,
            Self::Assumed(_) if decimals >= 3 => Doubt::Never,
            Self::Assumed(_) => Doubt::IfInRange,
        }
    }

    /// The value of a number, or `None` where the input's default stands in.
    pub(crate) fn value(self, text: &str, input: &Input) -> Result<Option<i128>, Fault> {
        let fits = |other: Number<'_>| fit(other, input).is_ok();
        match self.number(text, input.decimals, fits) {
            Err(Fault::Missing) => absent(input),
            number => fit(number?, input).map(Some),
        }
    }

    /// A number that has no range to rule out a second reading.
    pub(crate) fn unbounded(self, text: &str) -> Result<Number<'_>, Fault> {
        self.number(text, 0, |_| true)
    }

    /// `fits` says whether a reading with the other mark would be in range.
    fn number(
        self,
        text: &str,
        decimals: u8,
        fits: impl FnOnce(Number<'_>) -> bool,
    ) -> Result<Number<'_>, Fault> {
        let number = Number::parse(text, self.mark()).ok_or_else(|| match text {
            _ if is_missing(text) => Fault::Missing,
            _ if Number::is_one(text) => Fault::OtherNotation,
            _ => Fault::OtherKind,
        })?;
        let doubts = || {
            text.contains(',')
                || match self.doubt(decimals) {
                    Doubt::Never => false,
                    Doubt::Always => true,
                    Doubt::IfInRange => Number::parse(text, Mark::Comma).is_some_and(fits),
                }
        };
        if !matches!(self, Self::Proved { .. }) && is_ambiguous(text) && doubts() {
            return Err(Fault::Ambiguous);
        }
        number.exponent_is_within_limit().then_some(number).ok_or(Fault::Exponent)
    }

    /// Says why a cell gives no number and how to cure it, without a word about its value.
    pub(crate) fn explain(self, fault: Fault) -> Error {
        let (mark, other) = (self.mark().name(), self.mark().other().name());
        let one_mark = "use one decimal mark throughout the file";
        match (fault, self) {
            (Fault::Ambiguous | Fault::OtherNotation, Self::InMemory) => {
                Error::invalid("the number has a comma")
                    .help("write it with a decimal point, and no thousands separator")
            }
            (Fault::Ambiguous, _) => Error::invalid(
                "the number is ambiguous: nothing in the file shows whether the mark before its \
                 last three digits is a decimal mark or a thousands separator",
            )
            .help(
                "save the file without thousands separators; if it is a decimal mark, add a zero \
                 to the end of one such number",
            ),
            (Fault::OtherNotation, Self::Proved { line, .. }) => Error::invalid(format!(
                "the number is written for a decimal {other}, but line {line} for a decimal {mark}"
            ))
            .help(one_mark),
            (Fault::OtherNotation, _) => {
                Error::invalid(format!("the number is written for a decimal {other}"))
                    .help(one_mark)
            }
            (Fault::Exponent, _) => {
                Error::invalid(format!("the exponent is past the limit of ±{MAX_EXPONENT}"))
                    .help("correct the cell")
            }
            _ => Error::invalid("the cell is not a number").help(
                "write a number alone, with any sign in front and no unit, currency or remark; \
                 write `NA` for a missing value",
            ),
        }
    }
}

fn fit(number: Number<'_>, input: &Input) -> Result<i128, Fault> {
    match number.scaled(input.decimals) {
        Some(scaled) if scaled.exact || input.round => in_range(scaled.value, input),
        Some(_) => Err(Fault::TooPrecise),
        None if number.negative => Err(Fault::BelowMin),
        None => Err(Fault::AboveMax),
    }
}

/// What a missing value gives.
pub(crate) fn absent(input: &Input) -> Result<Option<i128>, Fault> {
    in_range(input.default.ok_or(Fault::Missing)?, input).map(|_| None)
}

pub(crate) fn in_range(value: i128, input: &Input) -> Result<i128, Fault> {
    match value {
        _ if value < input.min => Err(Fault::BelowMin),
        _ if value > input.max => Err(Fault::AboveMax),
        _ => Ok(value),
    }
}
