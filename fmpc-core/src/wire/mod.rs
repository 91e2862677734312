//! Keys and sealed frames, with no heap. `docs/frames.md` gives the bytes.
//!
//! Every role has a [`SecretKey`]. Two roles of a deployment agree on a [`Link`], once, and derive
//! from it each key that they have in common. What they send is cut into frames, which are sealed
//! and opened in place. Whoever carries a frame reads its [`Header`] and nothing else.
//!
//! ```
//! use fmpc_core::wire::{DeploymentId, Kind, Link, Role, SecretKey, UploadSealer};
//! use fmpc_core::{Epoch, NodeId, PartyId, Row, UserId};
//!
//! # let (meter_key, node_key) = (SecretKey::from_bytes([1; 32]), SecretKey::from_bytes([2; 32]));
//! # let id = DeploymentId::from_bytes([3; 32]);
//! let meter = Role::User(UserId::Device(PartyId(0), Row(7)));
//! let node = Role::Node(NodeId(0));
//! let key = Link::agree(&id, meter, &meter_key, node, &node_key.public_key())?.upload_key()?;
//!
//! let mut frame = [0; UploadSealer::OVERHEAD + 16];
//! UploadSealer::payload(&mut frame)?.copy_from_slice(b"two masked words");
//! key.sealer(Epoch::FIRST).seal_last(&mut frame)?;
//! assert_eq!(frame.len(), 51);
//!
//! let link = Link::agree(&id, node, &node_key, meter, &meter_key.public_key())?;
//! let mut opener = link.opening_key(Kind::Upload)?.opener(Epoch::FIRST);
//! assert_eq!(opener.open(&mut frame)?, b"two masked words");
//! assert!(opener.is_finished());
//! # Ok::<(), fmpc_core::wire::Error>(())
//! ```
#![deny(clippy::indexing_slicing)]

mod cipher;
mod deployment;
mod error;
mod header;
mod hex;
mod keys;
mod link;
mod open;
mod role;
mod seal;

pub use deployment::{DeploymentId, Route};
pub use error::Error;
pub use header::{Header, Kind, MAX_FRAME, MAX_FRAMES, MAX_PAYLOAD, Tag};
pub use keys::{PublicKey, SecretKey};
pub use link::Link;
pub use open::{Opener, OpeningKey};
pub use role::Role;
pub use seal::{MessageSealer, UploadKey, UploadSealer};
