//! How all participants come by one deal id.
//!
//! The leader draws it. Every other participant sends a fresh nonce and takes the id only with
//! that nonce, and the leader answers each role once. So a participant that starts over can never
//! hold the id of its earlier run, whatever old messages reach it.

use std::collections::BTreeMap;

use fmpc_core::plan::Plan;
use fmpc_core::{Epoch, Row, UserId};
use fmpc_field::PrimeField;
use rand_core::CryptoRng;
use sha2::{Digest, Sha256};

use super::message::{Header, Kind};
use super::queues::Queues;
use super::{Error, Participants, Peer};

pub(super) enum Opening {
    Leader { subject: [u8; 32], participants: Participants<Peer>, joined: PeerSet, missing: u64 },
    Follower { leader: Peer, nonce: [u8; 32] },
}

impl Opening {
    pub(super) fn new<F: PrimeField>(
        plan: &Plan<F>,
        epoch: Epoch,
        queues: &mut Queues,
        rng: &mut impl CryptoRng,
    ) -> Result<Self, Error> {
        let (me, participants) = (queues.me, Participants::<Peer>::new(plan)?);
        let leader = participants
            .leader()
            .filter(|_| participants.contains(me))
            .ok_or(Error::Stranger(me))?;
        let mut hash = Sha256::new_with_prefix("fmpc dealerless run 1");
        hash.update(epoch.get().to_le_bytes());
        plan.digest_input(&mut |bytes| hash.update(bytes));
        let subject: [u8; 32] = hash.finalize().into();

        let mut nonce = [0; 32];
        rng.fill_bytes(&mut nonce);
        if me == leader {
            queues.deal = Some(nonce);
            let missing = participants.len() - 1;
            return Ok(Self::Leader { subject, participants, joined: PeerSet::default(), missing });
        }
        let header = Header { kind: Kind::Join, sequence: 0, deal: [0; 32] };
        queues.outbox.push_back(header.write(me, leader, &[nonce, subject].concat()));
        Ok(Self::Follower { leader, nonce })
    }

    /// Whether the leader has yet to answer someone.
    pub(super) fn awaits_others(&self) -> bool {
        matches!(self, Self::Leader { missing: 1.., .. })
    }

    pub(super) fn receive(
        &mut self,
        queues: &mut Queues,
        from: Peer,
        header: Header,
        body: &[u8],
    ) -> Result<(), Error> {
        match (self, header.kind, header.sequence) {
            (Self::Leader { subject, participants, joined, missing }, Kind::Join, 0) => {
                if from == queues.me || !participants.contains(from) {
                    return Err(Error::Stranger(from));
                }
                let (([nonce, theirs], []), true) = (body.as_chunks(), header.deal == [0; 32])
                else {
                    return Err(Error::Malformed(from));
                };
                if theirs != subject {
                    return Err(Error::OtherPlan(from));
                }
                if !joined.insert(from) {
                    return Err(Error::Order(from));
                }
                *missing -= 1;
                let header = Header { kind: Kind::Welcome, sequence: 0, deal: queues.deal()? };
                queues.outbox.push_back(header.write(queues.me, from, nonce));
            }
            (Self::Follower { leader, nonce }, Kind::Welcome, 0) if from == *leader => {
                if body != nonce {
                    return Err(Error::OtherRun(from));
                }
                if queues.deal.is_some() {
                    return Err(Error::Order(from));
                }
                queues.deal = Some(header.deal);
            }
            _ => return Err(Error::Order(from)),
        }
        Ok(())
    }
}

/// A set of roles in which a device takes one bit.
#[derive(Default)]
pub(super) struct PeerSet(BTreeMap<Peer, u128>);

impl PeerSet {
    /// Whether `role` is new.
    fn insert(&mut self, role: Peer) -> bool {
        let (group, bit) = match role {
            Peer::User(UserId::Device(party, Row(row))) => {
                (Peer::User(UserId::Device(party, Row(row / u128::BITS))), 1 << (row % u128::BITS))
            }
            Peer::Node(_) | Peer::User(UserId::Table(_)) => (role, 1),
        };
        let members = self.0.entry(group).or_default();
        std::mem::replace(members, *members | bit) & bit == 0
    }
}

#[cfg(test)]
mod tests {
    use fmpc_core::PartyId;

    use super::*;

    #[test]
    fn each_device_is_new_once() {
        let mut set = PeerSet::default();
        let device =
            |at: u32| Peer::User(UserId::Device(PartyId((at % 2 == 1).into()), Row(at / 2)));
        assert!((0..600).all(|at| set.insert(device(at))));
        assert!((0..600).all(|at| !set.insert(device(at))));
    }
}
