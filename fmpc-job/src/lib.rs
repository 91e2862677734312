//! FMPC's job language, without I/O: from a job's text to a plan, and from opened values to results.
//!
//! This crate serves `fmpc`, whose `Job`, `Plan` and `Results` are the interface for programs.
//! What the documentation hides here is for FMPC's own crates.
//!
//! ```
//! use fmpc_job::{Job, Plan};
//!
//! let job = Job::parse(
//!     "bill.toml",
//!     r#"
//!     rows = 48
//!
//!     [inputs]
//!     kwh = { party = "home", min = 0, max = 50, decimals = 1 }
//!     price = { party = "utility", min = 0, max = 1, decimals = 2 }
//!
//!     [outputs]
//!     bill = "sum(kwh * price)"
//!     "#,
//! )?;
//! assert!(Plan::new(&job)?.opens().eq(["sum(kwh * price)"]));
//! # Ok::<(), fmpc_job::Error>(())
//! ```

mod calendar;
#[doc(hidden)]
pub mod compile;
mod csv;
#[doc(hidden)]
pub mod error;
mod exact;
mod expr;
#[doc(hidden)]
pub mod job;
#[doc(hidden)]
pub mod limits;
mod plan;
mod read;
mod results;

pub use error::{Error, ErrorKind, Result};
pub use exact::{Keyed, Number, Value};
pub use job::Job;
pub use plan::Plan;
pub use results::Results;
#[doc(hidden)]
pub use {calendar::show_time, exact::Shape, read::check_party_name};
