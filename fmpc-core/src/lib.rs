//! The FMPC protocol, without I/O: nodes multiply secrets without talking to each other.
//!
//! A [`plan`] says what is computed. Each role then takes one [`Step`] at a time, so memory does
//! not grow with the rows:
//!
//! | Role | One step | A whole epoch |
//! | --- | --- | --- |
//! | user | [`user::Masks`] | `driver::UserDriver` |
//! | node | `node::Node` | `driver::NodeDriver` |
//! | collector | `Collector` | `driver::CollectorDriver` |
//!
//! `Masks` needs no heap, and the others need the feature `alloc`.
//! The dealer is in `fmpc-dealer`, and the compiler that makes plans is in `fmpc-job`. Messages
//! travel as the sealed frames of [`wire`].
//!
//! A user splits the summand 42 between two nodes:
//!
//! ```
//! use fmpc_core::plan::{Bounds, Layout, Masking, Op, Register, Slot, Stage};
//! use fmpc_core::user::Masks;
//! use fmpc_core::{Epoch, NodeCount, PartyId, RowCount, Scheme, Seed, UserId};
//! use fmpc_field::{Field, Fp64};
//!
//! let layout = Layout {
//!     scheme: Scheme::Parseval,
//!     nodes: NodeCount::MIN,
//!     rows: RowCount::ONE,
//!     chunk_rows: RowCount::ONE,
//! };
//! let stage = Stage {
//!     bounds: &[Bounds { min: 0, max: 100 }],
//!     ops: &[Op::<Fp64>::Input(0)],
//!     slots: &[Slot { value: Register(0), masking: Masking::Summand }],
//! };
//! # let secret_key = [7; 32];
//! let seed = Seed::from_ref(&secret_key, Epoch::FIRST);
//! let mut masks = Masks::new(layout, UserId::Table(PartyId(0)), seed);
//!
//! let (mut registers, mut upload) = ([Fp64::ZERO; 1], [Fp64::ZERO; 2]);
//! let values = stage.evaluate(1, &[42], &[], &mut registers)?;
//! masks.remaining().next().unwrap().apply(&values, &[], &mut upload)?;
//! assert_eq!(upload[0] + upload[1], Fp64::from_u64(42));
//! # Ok::<(), fmpc_core::Error>(())
//! ```
#![no_std]

#[cfg(feature = "alloc")]
extern crate alloc;

#[cfg(feature = "alloc")]
#[doc(hidden)] // For FMPC's own crates.
pub mod any;
#[cfg(feature = "alloc")]
mod bytes;
#[cfg(feature = "alloc")]
mod collector;
#[cfg(feature = "alloc")]
#[doc(hidden)] // For FMPC's own crates.
pub mod comparison;
#[cfg(feature = "alloc")]
#[doc(hidden)] // For FMPC's own crates.
pub mod draws;
#[cfg(feature = "alloc")]
pub mod driver;
#[cfg(feature = "alloc")]
mod elements;
mod error;
mod ids;
#[doc(hidden)]
pub mod kdf;
#[cfg(feature = "alloc")]
pub mod node;
#[cfg(feature = "alloc")]
pub mod noise;
#[cfg(feature = "paper")]
pub mod paper;
pub mod plan;
mod schedule;
#[doc(hidden)]
pub mod secret;
mod seed;
mod step;
pub mod user;
pub mod wire;

#[cfg(feature = "alloc")]
#[doc(hidden)] // For FMPC's own crates.
pub use bytes::WipedBytes;
#[cfg(feature = "alloc")]
pub use collector::Collector;
#[cfg(feature = "alloc")]
pub use elements::Elements;
pub use error::Error;
pub use ids::{Epoch, NodeCount, NodeId, OpenId, PartyId, RoundId, Row, RowCount, Scheme, UserId};
pub use schedule::{Schedule, UnixTime};
pub use seed::{Domain, Draw, Joint, Purpose, Seed, Stream};
pub use step::{Chunk, Step};
