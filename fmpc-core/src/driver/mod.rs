//! One driver for each role: it takes the role through every step of an epoch, in order.
//!
//! A run in one process, a deployment and the tests of privacy all use these drivers, and differ
//! only in how messages travel. `advance` takes the next step. A caller with many cores splits it
//! in two: the work on several chunks, which may run side by side, and `include`, which takes
//! their results in order.
//!
//! Users go through the steps once, and nodes once for each round. [`Collecting`] says which round
//! is due. In every round but the last:
//!
//! 1. each node's [`NodeDriver`] yields its shares of the padded values, which reach every node;
//! 2. each node [`join`]s them;
//! 3. with `verify`, each node's [`CheckDriver`] answers for them, and the [`Relay`] checks that.

mod check;
mod collector;
mod inbox;
mod node;
mod relay;
#[cfg(test)]
mod tests;
mod user;

pub use check::CheckDriver;
pub use collector::CollectorDriver;
pub use inbox::Inbox;
pub use node::{NodeDriver, Shares, Worked};
pub use relay::{Collecting, Relay, join};
pub use user::{Task, UserDriver};
