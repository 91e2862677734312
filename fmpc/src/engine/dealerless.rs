//! The offline phase without a dealer: every participant, and their messages, in this process.

use std::collections::btree_map::{BTreeMap, Entry};

use fmpc_core::plan::Plan;
use fmpc_core::{Elements, Epoch, Step, UserId};
use fmpc_dealer::Dealt;
use fmpc_dealer::dealerless::{self, Participant, Participants, Peer, Status};
use fmpc_field::PrimeField;

use super::keys::RunKeys;
use super::parallel;
use crate::{Error, Result};

/// How often a participant advances before messages are delivered. A few keep all cores busy.
const MOVES_PER_TURN: usize = 8;

pub(super) struct Dealerless<'a, F: PrimeField> {
    plan: &'a Plan<F>,
    keys: &'a RunKeys,
    participants: Participants<Peer>,
    /// Most devices are here only while their chunk is.
    present: BTreeMap<Peer, Worker<'a, F>>,
}

impl<'a, F: PrimeField> Dealerless<'a, F> {
    pub(super) fn new(plan: &'a Plan<F>, keys: &'a RunKeys) -> Result<Self> {
        let participants = Participants::new(plan)?;
        let present = participants.standing().map(|it| Ok((it, Worker::new(plan, keys, it)?)));
        let present = present.collect::<Result<_>>()?;
        Ok(Self { plan, keys, participants, present })
    }

    /// The material of `step`, which is the next.
    pub(super) fn deal(&mut self, step: Step) -> Result<Dealt<F>> {
        let Self { plan, keys, participants, present } = self;
        if let Step::Rows(chunk) = step {
            let fleets = plan.each_party().filter(|(_, party)| party.fleet);
            let devices =
                fleets.flat_map(|(id, _)| chunk.rows().map(move |row| UserId::Device(id, row)));
            for peer in devices.map(Peer::User).filter(|&peer| participants.contains(peer)) {
                if let Entry::Vacant(entry) = present.entry(peer) {
                    entry.insert(Worker::new(plan, keys, peer)?);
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
        present.retain(|&peer, _| participants.is_standing(peer));
        Ok(dealt)
    }
}

struct Worker<'a, F: PrimeField> {
    participant: Participant<'a, F>,
    /// The material of its next step. It rests until that is taken.
    made: Option<Elements<F>>,
}

impl<'a, F: PrimeField> Worker<'a, F> {
    fn new(plan: &'a Plan<F>, keys: &'a RunKeys, peer: Peer) -> Result<Self> {
        Ok(Self { participant: keys.participant(peer)?.take_part(plan, Epoch::FIRST)?, made: None })
    }

    /// Whether it got anywhere.
    fn take_turn(&mut self) -> Result<bool> {
        for moves in 0..MOVES_PER_TURN {
            if self.made.is_some() {
                return Ok(moves > 0);
            }
            match self.participant.advance()? {
                Status::Working => {}
                Status::Made(_, material) => self.made = Some(material),
                Status::Waiting | Status::Done(_) => return Ok(moves > 0),
            }
        }
        Ok(true)
    }
}

/// Lets everyone work a little, and then delivers what they wrote.
fn take_turns<F: PrimeField>(present: &mut BTreeMap<Peer, Worker<'_, F>>) -> Result<()> {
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
