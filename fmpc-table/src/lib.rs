//! From CSV as people save it to checked columns of exact numbers.
//!
//! A [`Schema`] says which columns are wanted and what they may hold. [`Table::open`] checks all of
//! the [`Data`] against it, and a [`Reader`] then gives the values as scaled integers:
//!
//! ```
//! use fmpc_table::{Data, Input, Schema, Table};
//!
//! // From 0 to 50, with two decimals.
//! let schema = Schema::new([Input::new("kwh", 0..=5000, 2)]);
//! let file = "Readings, March\n\nMeter;kWh\nnorth;1,5\nsouth;12\n";
//! let table = Table::open(&schema, Data::bytes("march.csv", file))?;
//!
//! let mut reader = table.reader()?;
//! assert_eq!(*reader.read(2)?, [150, 1200]);
//! reader.finish()?;
//! # Ok::<(), fmpc_table::Error>(())
//! ```
//!
//! In a multiparty computation no party can look at another's data to notice a misreading, so
//! whatever could be read in two ways is refused. Errors name the place and never quote a value.
//! Their cures call the schema "the job", since that is where people write it.

// Bytes (`store`) become text (`text`), then cells (`records`), then values (`decoder`).
// `layout` finds the inputs' columns, and `rows` makes a pass over them, helped by `fast`. The
// first pass (`validate`, or `memory` for `columns`) checks everything; a `Reader` makes another.
// `keys` holds and sorts the rows of a table that has a key.
// `row_names`, `totals` and `ids` each guard against one way to get a wrong number in silence.
mod body;
mod cell;
mod columns;
mod data;
mod date;
mod decoder;
mod error;
mod fast;
mod fingerprints;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod head;
mod header;
mod ids;
mod keys;
mod labels;
mod layout;
mod limits;
mod memory;
mod number;
mod problems;
mod records;
mod report;
mod row_names;
mod rows;
mod schema;
mod sniff;
mod store;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod texts;
mod totals;
mod validate;
mod vocabulary;
mod wiped;
mod words;

pub use columns::{CellValue, Column};
pub use data::Data;
pub use error::{Error, ErrorKind, Result};
pub use report::Report;
pub use schema::{Cells, Input, Key, KeyKind, KeyPart, Matching, Schema};
pub use sniff::{ColumnSummary, Content, Numbers, Summary, Texts, Years};
pub use table::{Reader, Table};
