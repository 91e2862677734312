//! What the collector does with the opened values, and a table with its own, in exact arithmetic.

mod arithmetic;
mod derived;
mod fault;
mod finish;
mod formula;
mod gaps;
mod interval;
mod logarithm;
mod number;
mod program;
mod real;
mod regression;
mod series;
#[cfg(test)]
mod shorthand;
mod statistics;
mod surd;
#[cfg(test)]
mod tests;
mod value;

pub(crate) use derived::Derived;
use fault::Fault;
pub(crate) use finish::Outcome;
pub(crate) use formula::{Finish, Formula, Function, Term};
pub use number::Number;
pub use value::{Keyed, Shape, Value};
