//! Ordered, bounded queues of messages to and from each partner.

use std::collections::{BTreeMap, VecDeque};

use super::message::{Header, Kind};
use super::{DealId, Error, Message, Peer};

pub(super) struct Queues {
    pub(super) me: Peer,
    /// Unknown until the leader has answered. Partners may write before then.
    pub(super) deal: Option<DealId>,
    pub(super) outbox: VecDeque<Message>,
    channels: BTreeMap<Peer, Channel>,
    /// The most messages by which a partner can be ahead.
    backlog: usize,
}

#[derive(Default)]
struct Channel {
    sent: u64,
    received: u64,
    inbox: VecDeque<(Header, Vec<u8>)>,
}

impl Queues {
    pub(super) fn new(me: Peer, backlog: usize) -> Self {
        Self { me, deal: None, outbox: VecDeque::new(), channels: BTreeMap::new(), backlog }
    }

    /// Takes messages from `peer` from now on.
    pub(super) fn open(&mut self, peer: Peer) {
        self.channels.entry(peer).or_default();
    }

    pub(super) fn close(&mut self, peer: Peer) -> Result<(), Error> {
        let unread = self.channels.remove(&peer).is_some_and(|channel| !channel.inbox.is_empty());
        if unread { Err(Error::Order(peer)) } else { Ok(()) }
    }

    pub(super) fn close_all(&mut self) -> Result<(), Error> {
        while let Some((&peer, _)) = self.channels.first_key_value() {
            self.close(peer)?;
        }
        Ok(())
    }

    pub(super) fn deal(&self) -> Result<DealId, Error> {
        self.deal.ok_or(fmpc_core::Error::Order.into())
    }

    pub(super) fn send(&mut self, to: Peer, kind: Kind, body: &[u8]) -> Result<(), Error> {
        let deal = self.deal()?;
        let channel = self.channels.get_mut(&to).ok_or(Error::Stranger(to))?;
        let header = Header { kind, sequence: channel.sent, deal };
        channel.sent += 1;
        self.outbox.push_back(header.write(self.me, to, body));
        Ok(())
    }

    pub(super) fn deliver(&mut self, from: Peer, header: Header, body: &[u8]) -> Result<(), Error> {
        let channel = self.channels.get_mut(&from).ok_or(Error::Stranger(from))?;
        if self.deal.is_some_and(|deal| deal != header.deal) {
            return Err(Error::OtherRun(from));
        }
        if header.sequence != channel.received || channel.inbox.len() == self.backlog {
            return Err(Error::Order(from));
        }
        channel.received += 1;
        channel.inbox.push_back((header, body.to_vec()));
        Ok(())
    }

    pub(super) fn unread(&self, from: Peer) -> usize {
        self.channels.get(&from).map_or(0, |channel| channel.inbox.len())
    }

    /// The body of the next message from `from`, if it has come. It must have this kind and length.
    pub(super) fn take(
        &mut self,
        from: Peer,
        kind: Kind,
        len: usize,
    ) -> Result<Option<Vec<u8>>, Error> {
        match self.channels.get_mut(&from).and_then(|channel| channel.inbox.pop_front()) {
            None => Ok(None),
            Some((header, _)) if Some(header.deal) != self.deal => Err(Error::OtherRun(from)),
            Some((header, _)) if header.kind != kind => Err(Error::Order(from)),
            Some((_, body)) if body.len() != len => Err(Error::Malformed(from)),
            Some((_, body)) => Ok(Some(body)),
        }
    }
}
