//! A plan and its [drivers](crate::driver) over any field, with bytes on the far side.
//!
//! Code that reads, writes or waits takes a `dyn` [`AnyPlan`]. It is then compiled once, and not
//! once for each field.

mod collector;
mod node;
mod plan;
mod user;

pub use collector::{AnyCollector, Residues};
pub use node::{AnyInbox, AnyNode, Fault};
pub use plan::{AnyPlan, Outline};
pub use user::{AnyUpload, AnyUser, MaskSource};
