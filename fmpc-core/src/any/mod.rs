//! A plan and its [drivers](crate::driver) over any field, with bytes on the far side.
//!
//! Code that reads, writes or waits takes a `dyn` [`AnyPlan`]. It is then compiled once, and not
//! once for each field.

mod collector;
mod node;
mod outline;
mod plan;
mod user;

pub use collector::{AnyCollecting, AnyCollector, AnyRelay, Residues};
pub use node::{AnyChecks, AnyInbox, AnyNode, AnyWorked, Fault};
pub use outline::{Outline, RoundOutline};
pub use plan::AnyPlan;
pub use user::{AnySubtotals, AnyTask, AnyUpload, AnyUser, MaskSource};
