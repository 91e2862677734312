//! One driver for each role: it takes the role through every step of an epoch, in order.
//!
//! A run in one process, a deployment and the tests of privacy all use these drivers, and differ
//! only in how messages travel. `advance` takes the next step. A caller with many cores splits it
//! in two: the work on several chunks, which may run side by side, and `include`, which takes
//! their results in order.

mod collector;
mod node;
#[cfg(test)]
mod tests;
mod user;

pub use collector::CollectorDriver;
pub use node::{Inbox, NodeDriver, Worked};
pub use user::{Task, UserDriver};
