//! From the text of a job file, or of one expression, to a [`Job`](crate::Job).

mod eval;
mod field;
mod file;
mod input;
mod output;
mod string_map;
#[cfg(test)]
pub(crate) mod tests;

pub use input::check_party_name;
