//! The name of a deal, and the node at which deals meet.

use fmpc_core::NodeId;
use serde::{Deserialize, Serialize};

/// The node that keeps the users' and the collector's material. It is also the first to be dealt
/// and the first to be closed, so two dealers or two collectors who differ meet there.
pub(crate) const FIRST_NODE: NodeId = NodeId(0);

/// The length of a key or a digest.
pub(crate) const KEY: usize = 32;

/// The public name of one epoch's material. Shares of different deals do not add up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct DealId(#[serde(with = "crate::hex")] pub [u8; KEY]);
