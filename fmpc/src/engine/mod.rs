//! An epoch in one process, and the one place where the field is chosen.
//!
//! What computes on field elements lies behind [`Engine`](fmpc_dealer::any::Engine), and is compiled once for each field, in
//! `fmpc-dealer`. The rest of this crate sees bytes, and is compiled once.

mod dealerless;
mod dealt;
mod epoch;
mod field;
mod keys;
mod parallel;
mod round;
mod supply;
mod users;
mod views;
mod waves;

#[cfg(feature = "deploy")]
pub(crate) use fmpc_dealer::any::Engine;

pub(crate) use self::epoch::run;
pub(crate) use self::field::{Compiled, compile};
pub(crate) use self::keys::fresh_key;
pub(crate) use self::supply::{Cells, Feed, Supply};
pub(crate) use self::users::row_of;
pub(crate) use self::views::Views;
