//! The address of a sender or recipient.

use core::fmt;

use super::Error;
use crate::{NodeCount, NodeId, PartyId, Row, UserId};

/// One holder of a key in a deployment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Role {
    /// Makes the masks cancel.
    Dealer,
    /// Learns the result.
    Collector,
    /// Multiplies and adds.
    Node(NodeId),
    /// Uploads.
    User(UserId),
}

impl Role {
    /// The length of an address.
    pub const BYTES: usize = 7;

    /// The address.
    pub fn to_bytes(self) -> [u8; Self::BYTES] {
        let (class, index, row) = match self {
            Self::Dealer => (0, 0, 0),
            Self::Collector => (1, 0, 0),
            Self::Node(node) => (2, node.0.into(), 0),
            Self::User(UserId::Table(party)) => (3, party.0, 0),
            Self::User(UserId::Device(party, row)) => (4, party.0, row.0),
        };
        let ([i0, i1], [r0, r1, r2, r3]) = (u16::to_le_bytes(index), u32::to_le_bytes(row));
        [class, i0, i1, r0, r1, r2, r3]
    }

    /// The role at an address.
    ///
    /// # Errors
    /// If no role has that address.
    pub fn from_bytes(bytes: [u8; Self::BYTES]) -> Result<Self, Error> {
        let [class, i0, i1, row @ ..] = bytes;
        let party = PartyId(u16::from_le_bytes([i0, i1]));
        let role = match class {
            0 => Self::Dealer,
            1 => Self::Collector,
            2 if NodeId(i0) <= NodeCount::MAX.last() => Self::Node(NodeId(i0)),
            3 => Self::User(UserId::Table(party)),
            4 => Self::User(UserId::Device(party, Row(u32::from_le_bytes(row)))),
            _ => return Err(Error::Malformed),
        };
        if role.to_bytes() == bytes { Ok(role) } else { Err(Error::Malformed) }
    }
}

impl From<NodeId> for Role {
    fn from(node: NodeId) -> Self {
        Self::Node(node)
    }
}

impl From<UserId> for Role {
    fn from(user: UserId) -> Self {
        Self::User(user)
    }
}

/// Counts from 1, as people do. A plan has no names for its parties.
impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Dealer => f.write_str("the dealer"),
            Self::Collector => f.write_str("the collector"),
            Self::Node(node) => node.fmt(f),
            Self::User(UserId::Table(party)) => write!(f, "party {}", party.index() + 1),
            Self::User(UserId::Device(party, row)) => {
                write!(f, "device {} of party {}", u64::from(row.0) + 1, party.index() + 1)
            }
        }
    }
}
