//! Messages that are damaged, repeated, misdirected or stale.

use fmpc_core::plan::Plan;
use fmpc_core::{Epoch, NodeId, Scheme};
use fmpc_dealer::dealerless::{Error, Message, Participant, Role, Status};
use fmpc_field::Fp64;

use crate::network::{participant, run};
use crate::plans::dot;

const LEADER: Role = Role::Node(NodeId(0));
const FOLLOWER: Role = Role::Node(NodeId(1));

// Places in the header.
const KIND: usize = 1;
const SEQUENCE: usize = 16;
const DEAL: usize = 24;
const BODY: usize = 56;

/// A run with one message of each of the seven kinds.
fn plan() -> Plan<Fp64> {
    dot(Scheme::Parseval, 2, 3)
}

/// Who sent the message of `kind`, and the error that comes of changing it.
fn refusal(kind: u8, change: impl Fn(&mut Vec<u8>)) -> (Role, Option<Error>) {
    let mut sender = None;
    let outcome = run(&plan(), 1, |from, mut message| {
        if message.bytes[KIND] == kind {
            sender = Some(from);
            change(&mut message.bytes);
        }
        vec![message]
    });
    (sender.unwrap(), outcome.err())
}

fn expect(kinds: impl IntoIterator<Item = u8>, error: fn(Role) -> Error, change: fn(&mut Vec<u8>)) {
    for kind in kinds {
        let (sender, refusal) = refusal(kind, change);
        assert_eq!(refusal, Some(error(sender)), "kind {kind}");
    }
}

#[test]
fn a_damaged_header_is_refused() {
    expect(0..7, Error::Version, |bytes| bytes[0] = 2);
    expect(0..7, Error::Malformed, |bytes| bytes[KIND] = 7);
    expect(0..7, Error::Order, |bytes| bytes[SEQUENCE] += 1);
    expect(2..6, Error::Order, |bytes| bytes[KIND] += 1);
    expect(2..7, Error::OtherRun, |bytes| bytes[DEAL] ^= 1);
}

#[test]
fn a_damaged_body_is_refused() {
    expect([0, 2, 3, 4, 5, 6], Error::Malformed, |bytes| bytes.push(0));
    expect([0, 2, 3, 4, 5, 6], Error::Malformed, |bytes| bytes.truncate(bytes.len() - 1));
    // No point and no element.
    expect([2, 3, 5, 6], Error::Malformed, |bytes| bytes[BODY..].fill(0xff));
    expect([4], Error::Malformed, |bytes| bytes.resize(Message::MAX_LEN + 1, 0));
}

#[test]
fn a_repeated_message_is_refused() {
    for kind in 0..7 {
        let twice = |_, message: Message| {
            let count = if message.bytes[KIND] == kind { 2 } else { 1 };
            vec![message; count]
        };
        assert!(matches!(run(&plan(), 1, twice).err(), Some(Error::Order(_))), "kind {kind}");
    }
}

fn node(plan: &Plan<Fp64>, role: Role, seed: u64) -> Participant<'_, Fp64> {
    participant(plan, Epoch::FIRST, role, seed).unwrap()
}

#[test]
fn a_refusal_of_the_header_changes_nothing() {
    let plan = dot(Scheme::Weighted, 3, 1);
    let (mut leader, third) = (node(&plan, LEADER, 1), Role::Node(NodeId(2)));
    let join = node(&plan, FOLLOWER, 2).next_message().unwrap().bytes;
    for len in 0..join.len() {
        assert_eq!(leader.receive(FOLLOWER, &join[..len]), Err(Error::Malformed(FOLLOWER)));
    }
    assert_eq!(leader.receive(third, &join), Err(Error::Malformed(third)));
    assert_eq!(node(&plan, third, 3).receive(FOLLOWER, &join), Err(Error::Malformed(FOLLOWER)));
    assert_eq!(leader.receive(FOLLOWER, &join), Ok(()));
}

#[test]
fn another_plan_or_epoch_is_refused() {
    let (plan, longer) = (dot(Scheme::Weighted, 2, 1), dot(Scheme::Weighted, 2, 2));
    let later = participant(&plan, Epoch::new(2).unwrap(), FOLLOWER, 2).unwrap();
    for mut follower in [node(&longer, FOLLOWER, 2), later] {
        let join = follower.next_message().unwrap().bytes;
        assert_eq!(
            node(&plan, LEADER, 1).receive(FOLLOWER, &join),
            Err(Error::OtherPlan(FOLLOWER))
        );
    }
    let (wider, third) = (dot(Scheme::Weighted, 3, 1), Role::Node(NodeId(2)));
    let join = node(&wider, third, 3).next_message().unwrap().bytes;
    assert_eq!(node(&plan, LEADER, 1).receive(third, &join), Err(Error::Stranger(third)));
}

#[test]
fn one_who_starts_over_cannot_rejoin_the_old_run() {
    let plan = dot(Scheme::Weighted, 2, 1);
    let mut leader = node(&plan, LEADER, 1);
    leader.receive(FOLLOWER, &node(&plan, FOLLOWER, 2).next_message().unwrap().bytes).unwrap();
    let old_welcome = leader.next_message().unwrap().bytes;

    let mut again = node(&plan, FOLLOWER, 3);
    let join = again.next_message().unwrap().bytes;
    assert_eq!(leader.receive(FOLLOWER, &join), Err(Error::Order(FOLLOWER)));
    assert_eq!(again.receive(LEADER, &old_welcome), Err(Error::OtherRun(LEADER)));
    assert!(matches!(again.advance(), Ok(Status::Waiting)));
}

#[test]
fn a_flood_is_refused_and_a_failure_is_final() {
    let plan = dot(Scheme::Weighted, 2, 1);
    let (mut leader, mut follower) = (node(&plan, LEADER, 1), node(&plan, FOLLOWER, 2));
    leader.receive(FOLLOWER, &follower.next_message().unwrap().bytes).unwrap();
    let mut bytes = leader.next_message().unwrap().bytes;
    follower.receive(LEADER, &bytes).unwrap();

    bytes[KIND] = 4;
    let taken = (0..=u8::MAX).take_while(|&sequence| {
        bytes[SEQUENCE] = sequence;
        follower.receive(LEADER, &bytes).is_ok()
    });
    assert_eq!(taken.count(), 128);
    let failure = (0..100).find_map(|_| follower.advance().err());
    assert_eq!(failure, Some(Error::Order(LEADER)));
    assert!((0..200).all(|_| follower.advance().err() == failure));
}
