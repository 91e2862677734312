//! The offline phase without a dealer: every participant, and their messages, in this process.

use std::collections::btree_map::{BTreeMap, Entry};
use std::sync::{Mutex, PoisonError};

use fmpc_core::plan::Plan;
use fmpc_core::{Elements, Epoch, Joint, NodeId, Scheme, Seed, Step, UserId};
use fmpc_dealer::dealerless::{self, Participant, Role, Roster, Status};
use fmpc_dealer::{Keys, RootSeed};
use fmpc_field::PrimeField;
use getrandom::SysRng;
use rayon::prelude::*;

use super::offline::{Dealt, Offline, fresh_root};
use crate::{Error, Result};

/// How often a participant advances before messages are delivered. A few keep all cores busy.
const MOVES_PER_TURN: usize = 8;

/// Stand-ins for the keys that users have in a deployment: under `weighted` one in common with
/// each node, and under `parseval` one of their own.
pub(super) struct PadKeys(Vec<RootSeed>);

impl PadKeys {
    pub(super) fn fresh<F>(plan: &Plan<F>) -> Result<Self> {
        let count = match plan.layout.scheme {
            Scheme::Weighted => plan.layout.nodes.get(),
            Scheme::Parseval => 1,
            _ => return Err(fmpc_core::Error::Shape("the scheme").into()),
        };
        (0..count).map(|_| fresh_root()).collect::<Result<_>>().map(Self)
    }

    fn user<F: PrimeField>(&self, user: UserId) -> Result<Joint<Vec<Seed>>> {
        let seeds = self.0.iter().map(|root| Keys::<F>::user(root, user));
        Ok(Joint(seeds.collect::<Result<_, _>>()?))
    }
}

pub(super) struct Dealerless<'a, F: PrimeField> {
    plan: &'a Plan<F>,
    keys: &'a PadKeys,
    roster: Roster,
    /// Most devices are here only while their chunk is.
    seats: Mutex<BTreeMap<Role, Seat<'a, F>>>,
}

impl<'a, F: PrimeField> Dealerless<'a, F> {
    pub(super) fn new(plan: &'a Plan<F>, keys: &'a PadKeys) -> Result<Self> {
        let mut this = Self { plan, keys, roster: Roster::new(plan)?, seats: Mutex::default() };
        let seats = this.roster.standing().map(|role| Ok((role, this.seat(role)?)));
        this.seats = Mutex::new(seats.collect::<Result<_>>()?);
        Ok(this)
    }

    fn seat(&self, role: Role) -> Result<Seat<'a, F>> {
        let (plan, epoch, rng) = (self.plan, Epoch::FIRST, &mut SysRng);
        let participant = match role {
            Role::Node(node) => {
                let root = &self.keys.0[node.index()];
                Participant::node(plan, epoch, node, |user| Keys::<F>::user(root, user), rng)
            }
            Role::User(user) => {
                Participant::user(plan, epoch, user, self.keys.user::<F>(user)?, rng)
            }
        }?;
        Ok(Seat { participant, made: None })
    }

    fn deal_step(&self, seats: &mut BTreeMap<Role, Seat<'a, F>>, step: Step) -> Result<Dealt<F>> {
        if let Step::Rows(chunk) = step {
            let fleets = self.plan.each_party().filter(|(_, party)| party.fleet);
            let devices =
                fleets.flat_map(|(id, _)| chunk.rows().map(move |row| UserId::Device(id, row)));
            for role in devices.map(Role::User).filter(|&role| self.roster.contains(role)) {
                if let Entry::Vacant(entry) = seats.entry(role) {
                    entry.insert(self.seat(role)?);
                }
            }
        }

        let is_due = |role| match role {
            Role::Node(_) => true,
            Role::User(user) => step.of(user).is_some(),
        };
        while seats.iter().any(|(&role, seat)| is_due(role) && seat.made.is_none()) {
            take_turns(seats)?;
        }

        let mut dealt = Dealt::default();
        for (&role, seat) in seats.iter_mut().filter(|&(&role, _)| is_due(role)) {
            let material = seat.made.take().unwrap_or_default();
            match role {
                Role::Node(node) => dealt.weights.insert(node, material),
                Role::User(user) => dealt.corrections.insert(user, material),
            };
        }
        // A device that is not needed from the start has nothing left to do after its row.
        seats.retain(|&role, _| self.roster.is_standing(role));
        Ok(dealt)
    }
}

impl<F: PrimeField> Offline<F> for Dealerless<'_, F> {
    type Source = Joint<Vec<Seed>>;

    fn user(&self, user: UserId) -> Result<Self::Source> {
        self.keys.user::<F>(user)
    }

    fn node(&self, _: NodeId) -> Result<Option<Seed>> {
        Ok(None)
    }

    fn tags(&self) -> Result<Option<Seed>> {
        Ok(None)
    }

    fn deal(&self, steps: &[Step]) -> Result<Vec<Dealt<F>>> {
        let mut seats = self.seats.lock().unwrap_or_else(PoisonError::into_inner);
        steps.iter().map(|&step| self.deal_step(&mut seats, step)).collect()
    }
}

struct Seat<'a, F: PrimeField> {
    participant: Participant<'a, F>,
    /// The material of its next step. It rests until that is taken.
    made: Option<Elements<F>>,
}

impl<F: PrimeField> Seat<'_, F> {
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
fn take_turns<F: PrimeField>(seats: &mut BTreeMap<Role, Seat<'_, F>>) -> Result<()> {
    let stuck = || Error::failed("the offline phase waits for a message that no one sends");
    let turns = seats.par_iter_mut().map(|(_, seat)| seat.take_turn());
    let moved = turns.try_reduce(|| false, |a, b| Ok(a || b))?;
    let mut mail = Vec::new();
    for (&from, seat) in seats.iter_mut() {
        mail.extend(std::iter::from_fn(|| Some((from, seat.participant.next_message()?))));
    }
    if !moved && mail.is_empty() {
        return Err(stuck());
    }
    mail.into_iter().try_for_each(|(from, message)| {
        let seat = seats.get_mut(&message.to).ok_or_else(stuck)?;
        Ok(seat.participant.receive(from, &message.bytes)?)
    })
}

impl From<dealerless::Error> for Error {
    fn from(error: dealerless::Error) -> Self {
        Self::failed(error.to_string())
    }
}
