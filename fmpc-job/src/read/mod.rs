//! From the text of a job file, or of one expression, to a [`Job`](crate::Job).

mod eval;
mod field;
mod file;
mod input;
mod key;
mod names;
mod output;
mod parties;
mod schedule;
mod string_map;
#[cfg(test)]
pub(crate) mod tests;

pub use names::check_party_name;
