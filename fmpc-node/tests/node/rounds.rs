//! Plans of several rounds, whose padded shares the collector carries.

use std::time::Duration;

use fmpc_core::driver::Collecting;
use fmpc_core::wire::{self, Kind, Role};
use fmpc_core::{Elements, NodeId, WipedBytes};
use fmpc_field::{Field, Fp64, Fp256, PrimeField};
use fmpc_node::{Error, Problem, State};
use serde_json::{Value, json};

use crate::world::*;

on_both![
    every_collection_gives_the_result,
    absent_devices_do_not_count,
    a_node_takes_one_set_of_shares_for_a_round,
    collectors_at_two_replicas_agree,
    shares_go_with_the_other_frames_of_their_epoch,
];

const VERIFIED: Job = Job { verify: true, ..DEEP };
/// The deal and the digest that a share begins with.
const HEAD: usize = 64;

/// Every node's frame for one node.
type Set = Vec<Vec<u8>>;

impl World {
    /// With every upload in, and no round carried yet.
    async fn closed(backend: Backend, job: Job) -> Self {
        let world = Self::dealt(backend, job).await;
        world.submit_all(EPOCH).await;
        world.session(Role::Collector).collect(EPOCH, NOW).await.unwrap();
        world
    }

    async fn ask(&self, role: Role, node: NodeId, head: Value, tail: &[Vec<u8>]) -> Answer {
        let body = sealed_with(&self.member(role), (node, EPOCH), &head, tail);
        self.nodes[node.index()].request("POST", "/v1/requests", &body).await
    }

    async fn pass(&self, round: u8, from: NodeId, to: NodeId) -> Answer {
        let head = json!({ "pass": { "round": round, "to": [to.0] } });
        self.ask(Role::Collector, from, head, &[]).await
    }

    async fn set(&self, round: u8, to: NodeId) -> Set {
        let mut set = Set::new();
        for from in self.plan.layout.nodes.ids() {
            set.push(self.pass(round, from, to).await.frames().pop().unwrap());
        }
        set
    }

    async fn relay(&self, (round, delivery): (u8, u64), to: NodeId, set: &[Vec<u8>]) -> Answer {
        let head = json!({ "relay": { "round": round, "delivery": delivery, "commit": true } });
        self.ask(Role::Collector, to, head, set).await
    }

    /// What `reader` makes of the second node's frame.
    fn read(&self, reader: Role, set: &Set) -> Result<Vec<u8>, wire::Error> {
        let key = self.member(reader).link(NODE_2.into())?.opening_key(Kind::Share)?;
        Ok(key.opener(EPOCH).open(&mut set[1].clone())?.to_vec())
    }

    /// The set for `to`, as it is if the second node alters its share.
    fn altered(&self, to: NodeId, set: &Set, alter: impl FnOnce(&mut [u8])) -> Set {
        let mut share = self.read(to.into(), set).unwrap();
        alter(&mut share);
        vec![set[0].clone(), frame_of(&self.member(NODE_2), (to, EPOCH), Kind::Share, &share)]
    }
}

/// Raises the first row's value by one, and lowers the second's.
fn shift(share: &mut [u8]) {
    let mut values = Elements::<Fp64>::decode(&share[HEAD..]).unwrap();
    values[0] += Fp64::ONE;
    values[1] -= Fp64::ONE;
    share[HEAD..].copy_from_slice(&WipedBytes::encode(&values));
}

async fn every_collection_gives_the_result(backend: Backend) {
    async fn check<F: PrimeField>(backend: Backend, job: Job) {
        let world = World::<F>::new(backend, job, config()).await;
        world.deal(EPOCH, 1).await.unwrap();
        let (waited, ()) = tokio::join!(world.collect(EPOCH, PATIENCE), world.submit_all(EPOCH));
        assert_eq!(waited.unwrap(), job.expected(), "{job:?}");
        assert_eq!(world.collect(EPOCH, NOW).await.unwrap(), job.expected(), "{job:?}");
    }
    for job in [DEEP, VERIFIED, Job { nodes: 3, fleet: true, ..VERIFIED }] {
        check::<Fp64>(backend, job).await;
    }
    // Shares of several frames, which are too long for one request.
    check::<Fp256>(backend, Job { nodes: 3, rows: 7000, chunk_rows: 1000, ..VERIFIED }).await;
}

async fn absent_devices_do_not_count(backend: Backend) {
    let world = World::dealt(backend, Job { fleet: true, min_rows: Some(2), ..VERIFIED }).await;
    world.submit([PRICES, meter(1), meter(4)], EPOCH).await;
    world.submit_to(NODE_1, &[meter(0)]).await;
    assert_eq!(world.collect(EPOCH, NOW).await.unwrap(), opened(&[product(1), product(4)], 2));
}

async fn a_node_takes_one_set_of_shares_for_a_round(backend: Backend) {
    let mut world = World::closed(backend, DEEP).await;
    let set = world.set(0, NODE_1).await;
    let shifted = world.altered(NODE_1, &set, shift);
    assert_eq!(world.relay((0, 1), NODE_1, &set).await.status, 200);

    world.nodes[0].stop().await;
    (world.nodes[0], world.roles) = world.replica(NODE_1).await;
    assert_eq!(world.relay((0, 2), NODE_1, &shifted).await.problem(), "other-shares");
    // A request that is sent again succeeds, and changes nothing.
    assert_eq!(world.relay((0, 1), NODE_1, &shifted).await.status, 200);
    // The second node has taken nothing yet, as after a collector's crash.
    assert_eq!(world.collect(EPOCH, NOW).await.unwrap(), DEEP.expected());

    // The control: a node that has taken no set does take the shifted one.
    let world = World::closed(backend, DEEP).await;
    let shifted = world.altered(NODE_1, &world.set(0, NODE_1).await, shift);
    assert_eq!(world.relay((0, 2), NODE_1, &shifted).await.status, 200);
    let mut shares = world.session(Role::Collector).collect(EPOCH, NOW).await.unwrap();
    let collecting = Collecting::new(&world.plan, shares.row_count(), shares.tag_source());
    let mut collector = shares.carry(collecting.unwrap()).await.unwrap();
    for step in world.plan.layout.steps() {
        collector.advance(&shares.read::<Fp64>(step).await.unwrap()).unwrap();
    }
    assert_ne!(collector.finish().unwrap()[0], [Fp64::from_u64(DEEP.expected()[0])]);
}

async fn collectors_at_two_replicas_agree(backend: Backend) {
    let world = World::closed(backend, VERIFIED).await;
    let (_replica, other) = world.replica(NODE_1).await;
    let (first, second) = tokio::join!(world.collect(EPOCH, NOW), other.collect(EPOCH, NOW));
    assert_eq!([first.unwrap(), second.unwrap()], [VERIFIED.expected(), VERIFIED.expected()]);
}

async fn shares_go_with_the_other_frames_of_their_epoch(backend: Backend) {
    let world = World::closed(backend, DEEP).await;
    let (database, set) = (&world.databases[0], world.set(0, NODE_1).await);
    let before = database.frame_count().await;
    // Half a set is never taken, and is deleted when a whole one is.
    assert_eq!(world.relay((0, 1), NODE_1, &set[..1]).await.problem(), "length");
    world.collect(EPOCH, NOW).await.unwrap();
    assert_eq!(database.frame_count().await, before + 2 * 2);

    let mut brief = config();
    brief.retention = NOW;
    let _sweeper = Node::start(brief, database.store().await, &[world.member(NODE_1)]).await;
    while world.states(EPOCH).await[0] != State::Expired {
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
    assert_eq!(world.relay((0, 2), NODE_1, &set).await.problem(), "expired");
    assert_eq!(problem(world.collect(EPOCH, NOW).await), Problem::Expired);
    assert_eq!(database.frame_count().await, 0);
}

#[tokio::test]
async fn a_share_is_addressed_to_a_node_and_no_nonce_serves_twice() {
    let world = World::closed(Backend::Sqlite, DEEP).await;
    let (first, again) = (world.set(0, NODE_1).await, world.set(0, NODE_1).await);
    assert_eq!(
        world.read(NODE_1.into(), &first).unwrap(),
        world.read(NODE_1.into(), &again).unwrap()
    );
    assert_ne!(first[1][27..51], again[1][27..51]);
    for reader in [Role::Collector, Role::Dealer] {
        assert_eq!(world.read(reader, &first), Err(wire::Error::Misaddressed));
    }
}

#[tokio::test]
async fn a_set_that_is_not_of_this_deal_these_rows_and_this_round_is_refused() {
    let job = Job { fleet: true, min_rows: Some(2), ..DEEP };
    let world = World::closed(Backend::Sqlite, job).await;
    let set = world.set(0, NODE_1).await;

    let other_deal = World::<Fp64>::new(Backend::Sqlite, job, config()).await;
    other_deal.deal(EPOCH, 2).await.unwrap();
    other_deal.submit_all(EPOCH).await;
    let other_rows = World::dealt(Backend::Sqlite, job).await;
    other_rows.submit([PRICES, meter(0), meter(1)], EPOCH).await;
    let mut forged = set.clone();
    forged[1][60] ^= 1;
    let mut bad = vec![
        (forged, "forged"),
        (world.set(0, NODE_2).await, "misaddressed"),
        (world.altered(NODE_1, &set, |share| share[HEAD..].fill(0xff)), "malformed"),
    ];
    for other in [other_deal, other_rows] {
        other.session(Role::Collector).collect(EPOCH, NOW).await.unwrap();
        bad.push((vec![set[0].clone(), other.set(0, NODE_1).await.remove(1)], "misaddressed"));
    }
    for (delivery, (set, problem)) in (10..).zip(bad) {
        assert_eq!(world.relay((0, delivery), NODE_1, &set).await.problem(), problem);
    }

    assert_eq!(world.relay((0, 1), NODE_1, &set).await.status, 200);
    assert_eq!(world.relay((0, 1), NODE_2, &world.set(0, NODE_2).await).await.status, 200);
    let (head, next) = (world.read(NODE_1.into(), &set).unwrap(), world.set(1, NODE_1).await);
    let stale = world.altered(NODE_1, &next, |share| share[..HEAD].copy_from_slice(&head[..HEAD]));
    assert_eq!(world.relay((1, 2), NODE_1, &stale).await.problem(), "misaddressed");
    assert_eq!(world.relay((1, 1), NODE_1, &next).await.problem(), "malformed");
    assert_eq!(world.collect(EPOCH, NOW).await.unwrap(), job.expected());
}

#[tokio::test]
async fn only_the_collector_asks_for_rounds_and_only_in_order() {
    let world = World::dealt(Backend::Sqlite, VERIFIED).await;
    world.submit_all(EPOCH).await;
    let share = json!({ "close": { "rows": [[0, 5]], "wait_ms": 0, "share": true } });
    assert_eq!(world.pass(0, NODE_1, NODE_2).await.problem(), "too-early");
    assert_eq!(world.ask(Role::Collector, NODE_1, share.clone(), &[]).await.problem(), "too-early");
    assert_eq!(world.states(EPOCH).await, [State::Open; 2]);

    world.session(Role::Collector).collect(EPOCH, NOW).await.unwrap();
    let relay = |round: u8| json!({ "relay": { "round": round, "delivery": 1, "commit": true } });
    let pass = |round: u8| json!({ "pass": { "round": round, "to": [0] } });
    let check = |round: u8| json!({ "check": { "round": round } });
    for head in [pass(0), relay(0), check(0)] {
        assert_eq!(world.ask(NODE_2.into(), NODE_1, head, &[]).await.problem(), "forbidden");
    }
    for head in [pass(1), relay(1), check(0), share] {
        assert_eq!(world.ask(Role::Collector, NODE_1, head, &[]).await.problem(), "too-early");
    }
    // The last round has no padded values.
    world.collect(EPOCH, NOW).await.unwrap();
    for head in [pass(2), relay(2), check(2), pass(255), check(255)] {
        assert_eq!(world.ask(Role::Collector, NODE_1, head, &[]).await.problem(), "malformed");
    }
}

#[tokio::test]
async fn opposite_shifts_fail_before_the_next_round_is_asked_for() {
    let world = World::closed(Backend::Sqlite, VERIFIED).await;
    for to in [NODE_1, NODE_2] {
        let shifted = world.altered(to, &world.set(0, to).await, shift);
        assert_eq!(world.relay((0, 1), to, &shifted).await.status, 200);
    }
    let before = world.databases[0].frame_count().await;
    for _ in 0..2 {
        let failure = world.collect(EPOCH, NOW).await;
        assert!(matches!(failure, Err(Error::Protocol(fmpc_core::Error::Tampered))), "{failure:?}");
    }
    assert_eq!(world.databases[0].frame_count().await, before);
}

/// Made at version 2 of the tables, and never to be made again: epoch 1 is closed, and only the
/// first node has taken the first round's shares.
const FIXTURES: [&[u8]; 2] =
    [include_bytes!("fixtures/v2-node-1.sqlite"), include_bytes!("fixtures/v2-node-2.sqlite")];

#[tokio::test]
async fn databases_from_the_middle_of_a_round_still_serve() {
    let (roles, _nodes) = serve_fixtures(VERIFIED, FIXTURES).await;
    assert_eq!(roles.collect(EPOCH, NOW).await.unwrap(), VERIFIED.expected());
}
