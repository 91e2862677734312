//! The FMPC protocol, without I/O.
#![no_std]

#[cfg(feature = "alloc")]
extern crate alloc;

mod error;
mod ids;
#[cfg(feature = "paper")]
pub mod paper;
pub mod wire;

pub use error::Error;
pub use ids::{Epoch, NodeCount, NodeId, OpenId, PartyId, Row, RowCount, Scheme, UserId};
