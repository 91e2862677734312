//! Secure multiparty computation in which nodes multiply secrets without talking to each other.

mod error;
mod exact;
mod expr;
mod job;
mod table;

pub use error::{Error, ErrorKind, Result};
