//! The offline phase without a dealer, by oblivious transfer, against passive adversaries. A
//! participant that deviates can read inputs, as `docs/dealerless.md` explains.
//!
//! Under `weighted` the nodes make their shares of the weights together. Under `parseval` the two
//! users of each term make its anchor's last bin. [`Participants`] names those who take part. Each is a
//! [`Participant`], and the caller carries their messages over authenticated channels:
//!
//! ```
//! use fmpc_core::{Elements, Step};
//! use fmpc_dealer::dealerless::{DealId, Error, Message, Participant, Peer, Status};
//! use fmpc_field::Fp64;
//!
//! fn take_part(
//!     mut me: Participant<'_, Fp64>,
//!     mut send: impl FnMut(Message),
//!     mut wait: impl FnMut() -> (Peer, Vec<u8>),
//!     mut store: impl FnMut(Step, Elements<Fp64>),
//! ) -> Result<DealId, Error> {
//!     loop {
//!         let status = me.advance()?;
//!         while let Some(message) = me.next_message() {
//!             send(message);
//!         }
//!         match status {
//!             Status::Working => {}
//!             Status::Waiting => {
//!                 let (from, bytes) = wait();
//!                 me.receive(from, &bytes)?;
//!             }
//!             Status::Made(step, material) => store(step, material),
//!             Status::Done(deal) => return Ok(deal),
//!         }
//!     }
//! }
//! ```
//!
//! Two partners may both be sending, so `send` must not wait for the other to read. The
//! participants themselves bound what is under way.

mod error;
mod links;
mod message;
mod opening;
mod parseval;
mod participant;
mod participants;
mod peer;
mod queues;
mod weighted;
mod work;

pub use error::Error;
pub use message::{DealId, Message};
pub use participant::{Participant, Progress, Status};
pub use participants::Participants;
pub use peer::Peer;
/// Another name for [`Peer`].
pub use peer::Peer as Role;

/// [`Participants`] that are named as [`Peer`]s.
pub type Roster = Participants<Peer>;
