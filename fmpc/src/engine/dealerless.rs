//! The offline phase without a dealer: every participant, and their messages, in this process.

use std::collections::btree_map::{BTreeMap, Entry};

use fmpc_core::wire::Role;
use fmpc_core::{Epoch, PartyId, Step, UserId, WipedBytes};
use fmpc_dealer::any::{AnyParticipant, Engine, Turn};
use fmpc_dealer::dealerless::{self, Participants, Peer};

use super::keys::RunKeys;
use super::parallel;
use crate::{Error, Result};

/// How often a participant advances before messages are delivered. A few keep all cores busy.
const MOVES_PER_TURN: usize = 8;

pub(super) struct Dealerless<'a> {
    plan: &'a dyn Engine,
    keys: &'a RunKeys,
    fleets: Vec<PartyId>,
    participants: Participants,
    /// Most devices are here only while their chunk is.
    present: BTreeMap<Peer, Worker<'a>>,
}

impl<'a> Dealerless<'a> {
    pub(super) fn new(plan: &'a dyn Engine, keys: &'a RunKeys) -> Result<Self> {
        let fleets = (0..).map(PartyId).zip(plan.outline().fleets);
        let fleets = fleets.filter_map(|(id, is_fleet)| is_fleet.then_some(id)).collect();
        let (participants, mut present) = (plan.participants()?, BTreeMap::new());
        for peer in participants.standing().filter_map(|role| Peer::try_from(role).ok()) {
            present.insert(peer, Worker::new(plan, keys, peer)?);
        }
        Ok(Self { plan, keys, fleets, participants, present })
    }

    /// The material of `step`, which is the next.
    pub(super) fn deal(&mut self, step: Step) -> Result<Vec<(Role, WipedBytes)>> {
        let Self { plan, keys, fleets, participants, present } = self;
        if let Step::Rows(chunk) = step {
            let devices =
                fleets.iter().flat_map(|&id| chunk.rows().map(move |row| UserId::Device(id, row)));
            for device in devices.filter(|&device| participants.contains(device.into())) {
                if let Entry::Vacant(entry) = present.entry(Peer::User(device)) {
                    entry.insert(Worker::new(*plan, keys, Peer::User(device))?);
                }
            }
        }

        let is_due = |peer| match peer {
            Peer::Node(_) => true,
            Peer::User(user) => step.of(user).is_some(),
        };
        while present.iter().any(|(&peer, worker)| is_due(peer) && worker.made.is_none()) {
            take_turns(present)?;
        }

        let due = present.iter_mut().filter(|&(&peer, _)| is_due(peer));
        let dealt = due.filter_map(|(&peer, worker)| Some((peer.into(), worker.made.take()?)));
        let dealt = dealt.collect();
        // A device that is not needed from the start has nothing left to do after its row.
        present.retain(|&peer, _| participants.is_standing(peer.into()));
        Ok(dealt)
    }
}

struct Worker<'a> {
    participant: Box<dyn AnyParticipant + 'a>,
    /// The material of its next step. It rests until that is taken.
    made: Option<WipedBytes>,
}

impl<'a> Worker<'a> {
    fn new(plan: &'a dyn Engine, keys: &'a RunKeys, peer: Peer) -> Result<Self> {
        Ok(Self {
            participant: plan.participant(Epoch::FIRST, keys.participant(peer)?)?,
            made: None,
        })
    }

    /// Whether it got anywhere.
    fn take_turn(&mut self) -> Result<bool> {
        for moves in 0..MOVES_PER_TURN {
            if self.made.is_some() {
                return Ok(moves > 0);
            }
            match self.participant.advance()? {
                Turn::Working => {}
                Turn::Made(_, material) => self.made = Some(material),
                Turn::Waiting | Turn::Done(_) => return Ok(moves > 0),
            }
        }
        Ok(true)
    }
}

/// Lets everyone work a little, and then delivers what they wrote.
fn take_turns(present: &mut BTreeMap<Peer, Worker<'_>>) -> Result<()> {
    let stuck = || Error::failed("the offline phase waits for a message that no one sends");
    let moved = parallel::map(present.values_mut(), Worker::take_turn)?.contains(&true);
    let mut mail = Vec::new();
    for (&from, worker) in present.iter_mut() {
        mail.extend(std::iter::from_fn(|| Some((from, worker.participant.next_message()?))));
    }
    if !moved && mail.is_empty() {
        return Err(stuck());
    }
    mail.into_iter().try_for_each(|(from, message)| {
        let worker = present.get_mut(&message.to).ok_or_else(stuck)?;
        Ok(worker.participant.receive(from, &message.bytes)?)
    })
}

impl From<dealerless::Error> for Error {
    fn from(error: dealerless::Error) -> Self {
        Self::failed(error.to_string()).caused_by(error)
    }
}
