//! What the collector does with the opened values, in exact arithmetic.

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

use fault::Fault;
pub(crate) use finish::Outcome;
pub(crate) use formula::{Finish, Formula};
pub use number::{Number, Value};
