//! An ordered, sealed exchange between two roles, through mailboxes at the nodes.
//!
//! Each end draws a name for its run. A letter carries its sender's, the recipient's as far as the
//! sender knows it, and a number. So whatever an earlier run left behind is passed over, and no
//! letter can be dropped, repeated or reordered unnoticed.

use std::fmt;
use std::time::Duration;

use fmpc_core::wire::{self, Kind, Role};
use fmpc_core::{Epoch, NodeId, WipedBytes};

use super::session::{Deadline, Session};
use crate::Error;
use crate::api::{self, Address, LetterDigest, MailId, Request, Topic};
use crate::deployment::FIRST_NODE;
use crate::stream;

type Run = [u8; 16];

const MAX_MESSAGE: usize = 64 << 20;
/// The most of a message that one letter carries.
const PIECE: usize = 1 << 20;
/// The two runs, the number, and the length of the whole message.
const HEAD: usize = 48;

struct Letter {
    sender: Run,
    recipient: Run,
    /// 0 for a greeting; the pieces of messages count from 1.
    number: u64,
    message_len: u64,
    bytes: WipedBytes,
}

/// One end of an exchange, for a deployment without a dealer. There is one at a time for each
/// epoch and pair of roles. After any error both ends must begin a new one.
pub struct Channel {
    session: Session,
    epoch: Epoch,
    peer: Role,
    topic: Topic,
    patience: Duration,
    own_run: Run,
    peer_run: Run,
    /// The last letter fetched, which the next request deletes.
    read: Option<MailId>,
}

impl Session {
    /// Meets `peer`, which must make the same call. It has `patience` to do so.
    ///
    /// # Errors
    /// [`Error::PeerSilent`], or if a node refuses or cannot be reached.
    pub async fn channel(
        &self,
        peer: Role,
        epoch: Epoch,
        patience: Duration,
    ) -> Result<Channel, Error> {
        self.channel_on(Topic::Dealing, peer, epoch, patience).await
    }

    /// As [`Self::channel`], about anything.
    #[doc(hidden)] // For `fmpc` alone.
    pub async fn channel_on(
        &self,
        topic: Topic,
        peer: Role,
        epoch: Epoch,
        patience: Duration,
    ) -> Result<Channel, Error> {
        if peer == self.member.role() || self.member.deployment().key(peer).is_none() {
            return Err(Error::Role(peer));
        }
        let (session, mut own_run, peer_run) = (self.clone(), Run::default(), Run::default());
        getrandom::fill(&mut own_run).or(Err(wire::Error::Random))?;
        let mut it =
            Channel { session, epoch, peer, topic, patience, own_run, peer_run, read: None };

        // Fetching first makes room where an earlier run left the mailbox full.
        let mut greeted = false;
        loop {
            let wait = if greeted { patience } else { Duration::ZERO };
            let read_before = it.read;
            let fetched = match it.fetch(wait).await {
                // A damaged letter of an earlier run. The next request deletes it.
                Err(Error::Wire(_)) if it.read != read_before => continue,
                fetched => fetched?,
            };
            match fetched {
                Some(letter) if letter.number == 0 => {
                    if letter.sender != it.peer_run {
                        it.peer_run = letter.sender;
                        it.post(0, 0, &[]).await?;
                        greeted = true;
                    }
                    if letter.recipient == own_run {
                        return Ok(it);
                    }
                }
                Some(_) => {}
                None if greeted => return Err(Error::PeerSilent(peer)),
                None => {
                    it.post(0, 0, &[]).await?;
                    greeted = true;
                }
            }
        }
    }
}

impl Channel {
    /// The two directions, in each of which the peer may from now on be silent for `patience`.
    ///
    /// A send waits while about 15 MiB or 256 messages lie unread, so keep receiving meanwhile.
    pub fn split(self, patience: Duration) -> (Outgoing, Incoming) {
        let half = || Self { session: self.session.clone(), patience, ..self };
        let incoming = Incoming { channel: half(), received: 0, partial: WipedBytes::default() };
        (Outgoing { channel: half(), sent: 0 }, incoming)
    }

    async fn post(&self, number: u64, message_len: u64, piece: &[u8]) -> Result<(), Error> {
        let sealer = self.session.member.sealer(self.peer, Kind::Mail, self.epoch)?;
        let (number, len) = (number.to_le_bytes(), message_len.to_le_bytes());
        let letter = stream::seal(sealer, &[&self.own_run, &self.peer_run, &number, &len, piece])?;
        let (node, deadline) = (keeper(self.peer), Deadline::after(self.patience));
        let digest = LetterDigest::of(&letter);
        loop {
            let request =
                Request::Post { letter: digest, topic: self.topic, wait_ms: deadline.wait_ms() };
            let request = self.session.seal(node, self.epoch, &request, &[])?;
            if request.enclosing(&letter).exchange().await?.0 {
                return Ok(());
            }
            if deadline.left().is_zero() {
                return Err(Error::PeerSilent(self.peer));
            }
        }
    }

    async fn fetch(&mut self, wait: Duration) -> Result<Option<Letter>, Error> {
        let (member, deadline) = (&self.session.member, Deadline::after(wait));
        let (node, from) = (keeper(member.role()), Address(self.peer.to_bytes()));
        loop {
            let (read, wait_ms) = (self.read, deadline.wait_ms());
            let request = Request::Fetch { from, read, topic: self.topic, wait_ms };
            let request = self.session.seal(node, self.epoch, &request, &[])?;
            let ((), _, frames) = request.exchange().await?;
            if frames.byte_len() > 0 {
                self.read = Some(MailId(api::last_tag(&frames)?.0));
                let bytes =
                    stream::open(member.opener(self.peer, Kind::Mail, self.epoch)?, &frames)?;
                return Ok(Some(Letter::parse(bytes).ok_or(wire::Error::Length)?));
            }
            if deadline.left().is_zero() {
                return Ok(None);
            }
        }
    }
}

/// The sending half of a [`Channel`].
#[derive(Debug)]
pub struct Outgoing {
    channel: Channel,
    sent: u64,
}

impl Outgoing {
    /// Sends a message of up to 64 MiB.
    ///
    /// # Errors
    /// If the message is too long, the peer takes nothing in time, or its node fails.
    pub async fn send(&mut self, message: &[u8]) -> Result<(), Error> {
        if message.len() > MAX_MESSAGE {
            return Err(wire::Error::Length.into());
        }
        let channel = &self.channel;
        let endpoint = channel.session.client.endpoint(keeper(channel.peer))?;
        let mut rest = message;
        loop {
            self.sent += 1;
            let attempt = || async {
                let piece = &rest[..rest.len().min(PIECE).min(endpoint.pace.room())];
                channel.post(self.sent, message.len() as u64, piece).await.map(|()| piece.len())
            };
            rest = &rest[endpoint.fitted(attempt).await?..];
            if rest.is_empty() {
                return Ok(());
            }
        }
    }
}

/// The receiving half of a [`Channel`].
#[derive(Debug)]
pub struct Incoming {
    channel: Channel,
    received: u64,
    /// The pieces of the next message so far.
    partial: WipedBytes,
}

impl Incoming {
    /// The peer's next message. If this is cancelled, the next call goes on where it was.
    ///
    /// # Errors
    /// [`Error::PeerSilent`], [`Error::PeerInterrupted`], or if a node fails.
    pub async fn receive(&mut self) -> Result<Vec<u8>, Error> {
        let channel = &mut self.channel;
        loop {
            let letter =
                channel.fetch(channel.patience).await?.ok_or(Error::PeerSilent(channel.peer))?;
            if letter.sender == channel.peer_run && letter.number == 0 {
                continue;
            }
            let expected = (channel.peer_run, channel.own_run, self.received + 1);
            let len = usize::try_from(letter.message_len).unwrap_or(usize::MAX);
            let (message, piece) = (&mut self.partial, &letter.bytes[HEAD..]);
            if (letter.sender, letter.recipient, letter.number) != expected
                || !(message.len() + piece.len()..=MAX_MESSAGE).contains(&len)
            {
                return Err(Error::PeerInterrupted(channel.peer));
            }
            self.received += 1;
            let room = len - message.len();
            message.reserve_exact(room);
            message.extend(piece);
            if message.len() == len {
                return Ok(std::mem::take(&mut **message));
            }
        }
    }
}

impl Letter {
    fn parse(bytes: WipedBytes) -> Option<Self> {
        let (&sender, rest) = bytes.split_first_chunk()?;
        let (&recipient, rest) = rest.split_first_chunk()?;
        let (&number, rest) = rest.split_first_chunk()?;
        let message_len = u64::from_le_bytes(*rest.first_chunk()?);
        Some(Self { sender, recipient, number: u64::from_le_bytes(number), message_len, bytes })
    }
}

/// The node that keeps a role's mail: a node its own, so that it crosses the network once.
fn keeper(role: Role) -> NodeId {
    if let Role::Node(node) = role { node } else { FIRST_NODE }
}

impl fmt::Debug for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = f.debug_struct("Channel");
        out.field("peer", &self.peer).field("epoch", &self.epoch).finish_non_exhaustive()
    }
}
