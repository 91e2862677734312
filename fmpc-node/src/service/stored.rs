//! The stored messages of a closed epoch. Reading them blocks.

use fmpc_core::node::NodeKeys;
use fmpc_core::wire::{Kind, MAX_PAYLOAD, OpeningKey, Role, Tag};
use fmpc_core::{NodeId, RoundId, Seed, WipedBytes};
use futures_util::TryStreamExt;
use tokio::runtime::Handle;

use super::caller::Caller;
use super::close::Closed;
use crate::deployment::KEY;
use crate::store::{Key, Place, Stream};
use crate::stream::{Reader, Source};
use crate::{Deployment, Problem, Store};

/// All that a node's answers follow from.
pub(super) struct Stored {
    pub(super) store: Store,
    pub(super) caller: Caller,
    pub(super) closed: Closed,
}

impl Stored {
    pub(super) fn deployment(&self) -> &Deployment {
        self.caller.hosted.deployment()
    }

    pub(super) fn node(&self) -> NodeId {
        self.caller.hosted.node
    }

    /// What the padded shares and the checks of `round` begin with.
    pub(super) fn head(&self, round: RoundId) -> Vec<u8> {
        [self.closed.deal.0, self.deployment().digest_in(&self.closed.rows, round)].concat()
    }

    /// The node's keys, its share of `α` for `round`, and the material that follows.
    pub(super) fn material(
        &self,
        round: RoundId,
    ) -> Result<(NodeKeys<Seed>, WipedBytes, Message), Problem> {
        let (deployment, node, epoch) = (self.deployment(), self.node(), self.caller.key.epoch);
        let (member, Closed { deal, rows, .. }) = (&self.caller.hosted.member, &self.closed);
        let dealer = if deployment.has_dealer() { Role::Dealer } else { node.into() };
        let key = member.link(dealer)?.opening_key(Kind::Material)?;
        let mut material = self.message(self.closed.material, node.into(), key);

        let mut keys = NodeKeys { weights: None, peers: Vec::new() };
        if deployment.draws_weights(node) {
            let key = material.read(KEY)?;
            keys.weights = Some(Seed::from_ref(key.first_chunk().ok_or(Problem::Length)?, epoch));
        }
        keys.peers.reserve_exact(deployment.layout().nodes.get());
        let digest = deployment.digest_of(rows);
        for peer in deployment.layout().nodes.ids().filter(|&peer| peer != node) {
            keys.peers.push(member.link(peer.into())?.zero_seed(&deal.0, &digest, epoch)?);
        }
        if deployment.has_noise() {
            keys.peers.push(member.link(node.into())?.noise_seed(&digest, epoch)?);
        }
        let round = deployment.round(round)?;
        material.skip(round.material[node.index()].start)?;
        Ok((keys, material.read(round.tag_key_share_len[node.index()])?, material))
    }

    /// The share of `round` that the node has taken from `from`, after its head.
    pub(super) fn taken(&self, round: RoundId, from: NodeId) -> Result<Message, Problem> {
        self.share(*self.closed.rounds.get(round.index()).ok_or(Problem::TooEarly)?, round, from)
    }

    /// The same in any `stream`, if it was made for this deal, these rows and `round`.
    pub(super) fn share(
        &self,
        stream: Stream,
        round: RoundId,
        from: NodeId,
    ) -> Result<Message, Problem> {
        let key = self.caller.hosted.member.link(from.into())?.opening_key(Kind::Share)?;
        let mut share = self.message(stream, from.into(), key);
        let belongs = *share.read(2 * KEY)? == self.head(round);
        belongs.then_some(share).ok_or(Problem::Misaddressed)
    }

    fn message(&self, stream: Stream, role: Role, key: OpeningKey) -> Message {
        let (store, place) = (self.store.clone(), (self.caller.key, stream));
        let frames = store.frames(place, role..=role, u64::MAX);
        let reader = Reader::new(key.opener(self.caller.key.epoch));
        Message { store, place, role, key, frames, reader, position: 0 }
    }
}

/// One message, read forwards.
pub(super) struct Message {
    store: Store,
    place: (Key, Stream),
    role: Role,
    key: OpeningKey,
    frames: Source<Problem>,
    reader: Reader,
    position: u64,
}

impl Message {
    pub(super) fn read(&mut self, len: usize) -> Result<WipedBytes, Problem> {
        self.position += len as u64;
        Handle::current().block_on(self.reader.read(&mut self.frames, len))
    }

    /// Passes over `len` bytes, without fetching the frames in between.
    pub(super) fn skip(&mut self, len: u64) -> Result<(), Problem> {
        let (goal, payload) = (self.position + len, MAX_PAYLOAD as u64);
        if goal / payload > self.position / payload {
            let chunk = u32::try_from(goal / payload).or(Err(Problem::Length))?;
            // A frame is bound to the tag of the one before it.
            let first = Place::new(self.role, chunk - 1);
            self.frames = self.store.frames_from(self.place, first, self.role, u64::MAX);
            let before = Handle::current().block_on(self.frames.try_next())?;
            let tag = Tag::of(&before.ok_or(Problem::Length)?)?;
            self.reader = Reader::new(self.key.opener_at(self.place.0.epoch, chunk, tag));
            self.position = goal - goal % payload;
        }
        self.read(usize::try_from(goal - self.position).or(Err(Problem::Length))?).map(drop)
    }
}
