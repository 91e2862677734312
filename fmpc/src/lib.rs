//! Secure multiparty computation in which nodes multiply secrets without talking to each other.
//!
//! A [`Job`] says who holds which columns and what is to be computed. Its [`Plan`] says what that
//! opens and costs, and a [`Run`] plays every role in one process:
//!
//! ```
//! use fmpc::{Data, Job, Run};
//!
//! let job = Job::parse(
//!     "bill.toml",
//!     r#"
//!     [inputs]
//!     kwh = { party = "home", min = 0, max = 50, decimals = 1 }
//!     price = { party = "utility", min = 0, max = 1, decimals = 2 }
//!
//!     [outputs]
//!     bill = "sum(kwh * price)"
//!     "#,
//! )?;
//! let results = Run::new(&job)
//!     .input("home", Data::bytes("home.csv", "kwh\n1.5\n0\n12\n"))?
//!     .input("utility", Data::bytes("utility.csv", "price\n0.30\n0.25\n0.10\n"))?
//!     .execute()?;
//! assert_eq!(results.get("bill").unwrap().to_string(), "1.65");
//! # Ok::<(), fmpc::Error>(())
//! ```
//!
//! | Feature | Adds |
//! | --- | --- |
//! | `deploy` | the module `deploy`: each role on a machine of its own, but for the node |
//! | `server` | that, and the node |
//! | `cli`, the default | that, and the `fmpc` command |

// Some helpers serve a deployment or the command alone. The full build finds what is really unused.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "deploy")]
pub mod deploy;
#[cfg(feature = "cli")]
mod draft;
mod engine;
mod error;
mod job;
mod link;
mod plan;
#[cfg(test)]
mod privacy;
mod run;
mod table;

pub use fmpc_core::{NodeCount, RowCount, Scheme};
pub use fmpc_job::{ErrorKind, Keyed, Number, Results, Value};

/// The `fmpc` command. Its flags are the interface, not this function.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as command;
pub use error::{Error, Result};
#[cfg(fuzzing)]
pub use fmpc_table::fuzzing;
pub use fmpc_table::{CellValue, Column, Data};
pub use job::Job;
pub use plan::Plan;
pub use run::Run;

/// The Rust in these pages is compiled with the doc tests.
#[cfg(all(doctest, feature = "deploy"))]
#[doc = include_str!("../../README.md")]
#[doc = include_str!("../../docs/library.md")]
struct Manual;
