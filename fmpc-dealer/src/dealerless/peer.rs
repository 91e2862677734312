//! The roles that can take part in a run.

use std::fmt;

use fmpc_core::{NodeId, UserId, wire};

/// A participant's address: a [`wire::Role`] that can take part, which a dealer or collector cannot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Peer {
    /// Under `weighted`, the nodes take part.
    Node(NodeId),
    /// Under `parseval`, the users that hold a factor do.
    User(UserId),
}

impl From<Peer> for wire::Role {
    fn from(peer: Peer) -> Self {
        match peer {
            Peer::Node(node) => Self::Node(node),
            Peer::User(user) => Self::User(user),
        }
    }
}

impl TryFrom<wire::Role> for Peer {
    type Error = wire::Error;

    fn try_from(role: wire::Role) -> Result<Self, wire::Error> {
        match role {
            wire::Role::Node(node) => Ok(Self::Node(node)),
            wire::Role::User(user) => Ok(Self::User(user)),
            wire::Role::Dealer | wire::Role::Collector => Err(wire::Error::Roles),
        }
    }
}

impl fmt::Display for Peer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        wire::Role::from(*self).fmt(f)
    }
}
