//! The node's database.
//!
//! Every change to an epoch is one transaction that begins by locking the epoch's row. That alone
//! orders uploads, deals, closes and rounds, within a process and among replicas. An amendment locks
//! the rows of all the epochs that it changes, and the deployment's row keeps new ones from being dealt.

mod amend;
mod connection;
mod database;
mod epochs;
mod erase;
mod expiry;
mod fault;
mod frames;
mod health;
mod key;
mod links;
mod marks;
mod migrate;
mod open;
mod pool;
mod postgres;
mod rounds;
mod sqlite;
mod uploads;

pub(crate) use self::amend::Late;
pub use self::database::Store;
pub(crate) use self::epochs::Record;
pub(crate) use self::frames::{Place, Stream};
pub(crate) use self::key::Key;
pub(crate) use self::uploads::{Outcome, Verified};
