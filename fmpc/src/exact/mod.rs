//! What the collector does with the opened values, in exact arithmetic.

mod finish;
mod formula;
mod interval;
mod number;
mod program;
mod real;
mod regression;
mod surd;
#[cfg(test)]
mod tests;

pub(crate) use finish::Outcome;
pub(crate) use formula::{Finish, Formula};
pub use number::{Number, Value};

/// Why a calculation gave no number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Fault {
    /// There is none, for this reason.
    Undefined(&'static str),
    /// More precision may give one.
    Undecided,
}

impl Fault {
    fn reason(self) -> &'static str {
        match self {
            Self::Undefined(reason) => reason,
            Self::Undecided => "its square roots cancel too closely for the digits to be certain",
        }
    }
}
