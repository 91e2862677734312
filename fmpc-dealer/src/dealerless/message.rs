//! The format of messages: version, kind, sender, recipient, sequence number, deal id and body.

use std::fmt;

use fmpc_core::UserId;

use super::{Error, Peer};

const VERSION: u8 = 1;
const ROLE_LEN: usize = 7;
const HEADER_LEN: usize = 2 + 2 * ROLE_LEN + 8 + 32;
pub(super) const MAX_BODY_LEN: usize = 1 << 18;

/// The public name of one run. Material belongs together only if it has the same.
pub type DealId = [u8; 32];

/// Bytes for another participant.
#[derive(Clone)]
#[non_exhaustive]
pub struct Message {
    /// Whom they are for.
    pub to: Peer,
    /// What its [`receive`](super::Participant::receive) takes.
    pub bytes: Vec<u8>,
}

impl Message {
    /// No message has more bytes than this.
    pub const MAX_LEN: usize = HEADER_LEN + MAX_BODY_LEN;
}

impl fmt::Debug for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut message = f.debug_struct("Message");
        message.field("to", &self.to).field("len", &self.bytes.len()).finish()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// To the leader: a nonce, and a digest of the plan and the epoch.
    Join = 0,
    /// From the leader: that nonce, under the deal id.
    Welcome = 1,
    /// The first half of the base transfers.
    Offer = 2,
    /// Their second half.
    Answer = 3,
    /// The first half of some multiplications.
    Request = 4,
    /// Their second half.
    Reply = 5,
    /// To an anchor: its partner's shares of its last bins.
    Shares = 6,
}

impl Kind {
    const ALL: [Self; 7] = [
        Self::Join,
        Self::Welcome,
        Self::Offer,
        Self::Answer,
        Self::Request,
        Self::Reply,
        Self::Shares,
    ];
}

#[derive(Clone, Copy)]
pub(super) struct Header {
    pub(super) kind: Kind,
    /// How many messages went the same way before, not counting those that open the run.
    pub(super) sequence: u64,
    pub(super) deal: DealId,
}

impl Header {
    pub(super) fn write(self, from: Peer, to: Peer, body: &[u8]) -> Message {
        let (start, sequence) = ([VERSION, self.kind as u8], self.sequence.to_le_bytes());
        let parts: [&[u8]; 6] = [&start, &address(from), &address(to), &sequence, &self.deal, body];
        Message { to, bytes: parts.concat() }
    }

    /// The header and the body of what must be a message from `from` to `to`.
    pub(super) fn read(from: Peer, to: Peer, bytes: &[u8]) -> Result<(Self, &[u8]), Error> {
        if bytes.first().is_some_and(|&version| version != VERSION) {
            return Err(Error::Version(from));
        }
        let parse = || {
            let (&[_, kind], rest) = bytes.split_first_chunk()?;
            let kind = Kind::ALL.into_iter().find(|&known| known as u8 == kind)?;
            let rest = rest.strip_prefix(&address(from))?.strip_prefix(&address(to))?;
            let (&sequence, rest) = rest.split_first_chunk()?;
            let (&deal, body) = rest.split_first_chunk()?;
            let header = Self { kind, sequence: u64::from_le_bytes(sequence), deal };
            (body.len() <= MAX_BODY_LEN).then_some((header, body))
        };
        parse().ok_or(Error::Malformed(from))
    }
}

fn address(role: Peer) -> [u8; ROLE_LEN] {
    let (tag, index, row) = match role {
        Peer::Node(node) => (0, node.0.into(), 0),
        Peer::User(UserId::Table(party)) => (1, party.0, 0),
        Peer::User(UserId::Device(party, row)) => (2, party.0, row.0),
    };
    let ([i0, i1], [r0, r1, r2, r3]) = (index.to_le_bytes(), row.to_le_bytes());
    [tag, i0, i1, r0, r1, r2, r3]
}
