//! What can go wrong, on either side.

use std::net::SocketAddr;
use std::path::PathBuf;

use fmpc_core::wire::{self, Role};
use fmpc_core::{Epoch, NodeId, PartyId, UserId};

use crate::{Missing, Problem};

/// A failure. No variant holds a secret.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The keys or addresses do not fit the plan.
    #[error("the deployment is unsound: {0}")]
    Deployment(String),
    /// The secret key is not the one that the deployment lists.
    #[error("this key is not that of {0} in the deployment")]
    WrongKey(Role),
    /// The role has no part in what was asked.
    #[error("{0} has no such part in the deployment")]
    Role(Role),
    /// The protocol refused a step.
    #[error(transparent)]
    Protocol(#[from] fmpc_core::Error),
    /// A key could not be derived, or a frame could not be sealed or opened.
    #[error(transparent)]
    Wire(#[from] wire::Error),
    /// A node's address is unusable.
    #[error("`{0}` is not an address such as http://127.0.0.1:7401 or https://node.example")]
    Address(String),
    /// A certificate or key file is unusable.
    #[error("{}: {reason}", file.display())]
    Tls {
        /// The file.
        file: PathBuf,
        /// What is wrong with it.
        reason: String,
    },
    /// The service cannot listen.
    #[error("cannot listen on {address}: {reason}")]
    Listen {
        /// Where it tried.
        address: SocketAddr,
        /// The system's reason.
        #[source]
        reason: std::io::Error,
    },
    /// The database cannot be opened.
    #[error("cannot use the database: {0}")]
    Database(String),
    /// Its address is malformed, or it is another node's or a later release's. No retry helps.
    #[error("cannot use the database: {0}")]
    WrongDatabase(String),
    /// The database's address asks for what the node cannot do. No retry helps.
    #[error("cannot use the database: {0}")]
    DatabaseAddress(String),
    /// A node refused, or could not be reached.
    #[error("{node} ({url}) {failure}")]
    Node {
        /// Which.
        node: NodeId,
        /// Its address.
        url: String,
        /// What happened.
        #[source]
        failure: Failure,
    },
    /// Too few uploads are at every node. The epoch still takes them.
    #[error("epoch {0} lacks the upload of {1}")]
    Missing(Epoch, Missing),
    /// Under enforced ranges, these devices sent different bits to different nodes, and the epoch
    /// cannot do without them.
    #[error("in epoch {0}, the nodes did not get the same from {1}")]
    TwoFaced(Epoch, Missing),
    /// The nodes hold material of different deals, or closed over different rows.
    #[error("epoch {0} can have no result: the nodes disagree on {1}")]
    Disagreement(Epoch, &'static str),
    /// A table took back its upload.
    #[error("epoch {} has no result: {} withdrew", .0, Role::User(UserId::Table(*.1)))]
    Withdrawn(Epoch, PartyId),
    /// A node would refuse an amendment.
    #[error("the amendment would change epoch {from}, but {node} can change none up to {settled}")]
    Late {
        /// Which.
        node: NodeId,
        /// The first epoch that would change.
        from: u32,
        /// The last that is closed, that a table has used or, under `parseval`, that is dealt.
        settled: u32,
    },
    /// The other end of a channel sent or took nothing in time.
    #[error("{0} did not answer in time")]
    PeerSilent(Role),
    /// The other end of a channel started anew, or a message was lost. Both must start anew.
    #[error("the exchange with {0} was interrupted")]
    PeerInterrupted(Role),
}

impl Error {
    /// The reason that a node gave, if this is a node's refusal.
    pub fn problem(&self) -> Option<Problem> {
        match self {
            Self::Node { failure: Failure::Refused(problem), .. } => Some(*problem),
            Self::Node { failure: Failure::Outage(_), .. } => Some(Problem::Unavailable),
            _ => None,
        }
    }
}

/// How a request to a node failed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// The node gave a reason.
    #[error("refused: {0}")]
    Refused(Problem),
    /// The node answered [`Problem::Unavailable`], and said what is wrong with its database.
    #[error("is unavailable: {0}")]
    Outage(String),
    /// The connection could not be made, or broke.
    #[error("cannot be reached: {0}")]
    Unreachable(String),
    /// Its TLS certificate was not accepted. The text says why, and what to do.
    #[error("has a certificate that cannot be trusted: {0}")]
    Untrusted(String),
    /// The node fell silent.
    #[error("did not answer in time")]
    TimedOut,
    /// Something that is no node answered, such as a proxy.
    #[error("answered with HTTP status {}{}", .0, cure(*.0))]
    Status(u16),
    /// The answer is malformed, or is not this node's answer to this request.
    #[error("gave an answer that is malformed or not authentic")]
    BadReply,
}

fn cure(status: u16) -> &'static str {
    match status {
        413 => {
            ": a proxy in front of it refuses a request that cannot be cut shorter; raise its \
             limit on a body, which in nginx is `client_max_body_size`, to 8m"
        }
        _ => "",
    }
}

impl From<wire::Error> for Failure {
    fn from(_: wire::Error) -> Self {
        Self::BadReply
    }
}
