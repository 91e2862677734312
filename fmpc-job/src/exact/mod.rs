//! What the collector does with the opened values, in exact arithmetic.

mod derived;
mod fault;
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

pub(crate) use derived::Derived;
use fault::Fault;
pub(crate) use finish::Outcome;
pub(crate) use formula::{Finish, Formula, Function, Term};
pub use number::{Number, Value};
