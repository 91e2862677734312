//! Results, and closing an epoch once.

use std::time::Duration;

use fmpc_core::wire::Role;
use fmpc_core::{Scheme, Step};
use fmpc_field::{Fp64, Fp128, Fp256, PrimeField};
use fmpc_node::{Error, Problem, State, Until};
use serde_json::{Value, json};

use crate::world::*;

on_both![
    every_shape_of_job_gives_the_right_result_twice,
    collecting_early_names_who_is_missing_and_closes_nothing,
    a_waiting_collector_needs_one_request_for_each_node,
    nodes_with_different_rows_close_over_the_intersection,
    a_collector_finds_the_rows_that_a_dead_one_chose,
    nodes_closed_over_different_rows_give_no_result,
    only_the_collector_closes_and_only_over_rows_that_are_in,
    two_replicas_close_an_epoch_once,
    an_upload_that_races_a_close_is_stored_or_refused,
    a_replica_wakes_for_uploads_to_another,
    differing_row_keys_stop_the_epoch,
    retention_deletes_frames_and_keeps_the_epoch_closed,
    a_collector_can_be_spawned,
];

fn close(rows: &Value) -> Value {
    json!({ "close": { "rows": rows, "wait_ms": 0, "share": false } })
}

async fn close_as(roles: &Roles, role: Role, at: (&Node, u8), rows: Value) -> Answer {
    let request = sealed(&roles.member(role), fmpc_core::NodeId(at.1), EPOCH, &close(&rows));
    at.0.request("POST", "/v1/requests", &request).await
}

async fn check<F: PrimeField>(backend: Backend, job: Job) {
    let world = World::<F>::new(backend, job, config()).await;
    for (number, wait) in [(1, NOW), (2, PATIENCE)] {
        world.deal(epoch(number), 1).await.unwrap();
        world.submit_all(epoch(number)).await;
        for _ in 0..2 {
            assert_eq!(
                world.collect(epoch(number), wait).await.unwrap(),
                job.expected(),
                "{job:?}"
            );
        }
    }
}

async fn every_shape_of_job_gives_the_right_result_twice(backend: Backend) {
    for scheme in Scheme::ALL {
        let verify = scheme == Scheme::Weighted;
        check::<Fp64>(backend, Job { scheme, once: true, ..FLEET }).await;
        check::<Fp128>(backend, Job { scheme, verify, nodes: 3, once: true, ..FLEET }).await;
        // Long enough for several requests and pages of every stream.
        check::<Fp256>(backend, Job { scheme, rows: 70_001, per_row: true, ..LONG }).await;
    }
}

async fn collecting_early_names_who_is_missing_and_closes_nothing(backend: Backend) {
    let world = World::dealt(backend, FLEET).await;
    world.submit([0, 2, 4].map(meter), EPOCH).await;
    world.submit_to(NODE_1, &[meter(1)]).await;
    world.submit_to(NODE_2, &[meter(3)]).await;
    for wait in [NOW, Duration::from_millis(50)] {
        let error = world.collect(EPOCH, wait).await.unwrap_err();
        let names = "party 2, device 2 of party 1, device 4 of party 1";
        assert_eq!(error.to_string(), format!("epoch 1 lacks the upload of {names}"));
    }
    assert_eq!(world.states(EPOCH).await, [State::Open; 2]);
    assert_eq!(problem(world.collect(epoch(2), NOW).await), Problem::NotDealt);
    assert_eq!(problem(world.collect(epoch(2), PATIENCE).await), Problem::NotDealt);

    world.submit([meter(1), meter(3), PRICES], EPOCH).await;
    assert_eq!(world.collect(EPOCH, NOW).await.unwrap(), FLEET.expected());
}

async fn a_waiting_collector_needs_one_request_for_each_node(backend: Backend) {
    let job = Job { verify: true, ..WEIGHTED };
    let world = World::dealt(backend, job).await;
    let (result, ()) = tokio::join!(world.collect(EPOCH, PATIENCE), world.submit_all(EPOCH));
    assert_eq!(result.unwrap(), job.expected());
    for node in &world.nodes {
        // The other one is the dealer's.
        let count = r#"fmpc_request_seconds_count{route="/v1/requests"} 2"#;
        assert!(node.metrics().await.lines().any(|line| line == count));
    }
}

async fn nodes_with_different_rows_close_over_the_intersection(backend: Backend) {
    for scheme in Scheme::ALL {
        let world = World::dealt(backend, Job { scheme, ..DROPOUTS }).await;
        world.submit_to(NODE_1, &[PRICES, meter(0), meter(1), meter(4)]).await;
        world.submit_to(NODE_2, &[PRICES, meter(1), meter(3)]).await;
        assert!(matches!(world.collect(EPOCH, NOW).await, Err(Error::Missing(..))));

        world.submit_to(NODE_2, &[meter(4)]).await;
        let result = world.collect(EPOCH, Duration::from_millis(50)).await.unwrap();
        assert_eq!(result, [product(1) + product(4)]);
        assert_eq!(problem(world.submit_with((meter(2), EPOCH), 0, None).await), Problem::Closed);
        assert!(!world.submit_with((meter(1), EPOCH), 0, None).await.unwrap());
    }
}

async fn a_collector_finds_the_rows_that_a_dead_one_chose(backend: Backend) {
    let world = World::dealt(backend, DROPOUTS).await;
    world.submit([PRICES, meter(0), meter(1), meter(2)], EPOCH).await;
    let closed = close_as(&world, Role::Collector, (&world.nodes[0], 0), json!([[0, 2]])).await;
    assert_eq!(closed.status, 200);
    world.submit_to(NODE_2, &[meter(3)]).await;
    assert_eq!(world.collect(EPOCH, PATIENCE).await.unwrap(), [product(0) + product(1)]);
}

async fn nodes_closed_over_different_rows_give_no_result(backend: Backend) {
    let world = World::dealt(backend, DROPOUTS).await;
    world.submit_all(EPOCH).await;
    close_as(&world, Role::Collector, (&world.nodes[0], 0), json!([[0, 2]])).await;
    close_as(&world, Role::Collector, (&world.nodes[1], 1), json!([[0, 3]])).await;
    assert!(matches!(world.collect(EPOCH, NOW).await, Err(Error::Disagreement(_, "its rows"))));
}

async fn only_the_collector_closes_and_only_over_rows_that_are_in(backend: Backend) {
    let world = World::dealt(backend, DROPOUTS).await;
    let node = (&world.nodes[0], 0);
    world.submit([0, 1, 2].map(meter), EPOCH).await;
    let without_prices = close_as(&world, Role::Collector, node, json!([[0, 3]])).await;
    assert_eq!(without_prices.problem(), "incomplete");
    world.submit([PRICES], EPOCH).await;
    for role in [Role::Dealer, PRICES.into(), meter(0).into(), NODE_1.into(), NODE_2.into()] {
        assert_eq!(close_as(&world, role, node, json!([[0, 3]])).await.problem(), "forbidden");
    }
    for (rows, problem) in [
        (json!([[0, 1], [0, 1]]), "too-few-rows"),
        (json!([[0, 4]]), "incomplete"),
        (json!([[0, 6]]), "malformed"),
    ] {
        assert_eq!(close_as(&world, Role::Collector, node, rows).await.problem(), problem);
    }

    let request = sealed(&world.member(Role::Collector), NODE_1, EPOCH, &close(&json!([[0, 3]])));
    let mut forged = request.clone();
    *forged.last_mut().unwrap() ^= 1;
    assert_eq!(node.0.request("POST", "/v1/requests", &forged).await.problem(), "forged");
    let elsewhere = world.nodes[1].request("POST", "/v1/requests", &request).await;
    assert_eq!(elsewhere.problem(), "misaddressed");
    assert_eq!(world.states(EPOCH).await, [State::Open; 2]);

    for _replayed in 0..2 {
        assert_eq!(node.0.request("POST", "/v1/requests", &request).await.status, 200);
    }
    let again = close_as(&world, Role::Collector, node, json!([[0, 2]])).await;
    assert_eq!(again.problem(), "other-rows");
    assert!(node.0.metrics().await.contains("fmpc_epochs_closed_total 1\n"));
}

async fn two_replicas_close_an_epoch_once(backend: Backend) {
    let world = World::dealt(backend, DROPOUTS).await;
    let (replica, _) = world.replica(NODE_1).await;
    let collector = world.member(Role::Collector);
    for epoch in (1..=10).map(epoch) {
        world.deal(epoch, 1).await.unwrap();
        world.submit_all(epoch).await;
        let [a, b] =
            [2, 3].map(|end| sealed(&collector, NODE_1, epoch, &close(&json!([[0, end]]))));
        let (a, b) = tokio::join!(
            world.nodes[0].request("POST", "/v1/requests", &a),
            replica.request("POST", "/v1/requests", &b)
        );
        let (end, loser) = if a.status == 200 { (2, b) } else { (3, a) };
        assert_eq!(loser.problem(), "other-rows");
        assert_eq!(world.collect(epoch, NOW).await.unwrap(), [(0..end).map(product).sum::<u64>()]);
    }
}

async fn an_upload_that_races_a_close_is_stored_or_refused(backend: Backend) {
    let world = World::dealt(backend, Job { rows: 30, ..DROPOUTS }).await;
    let (_replica, elsewhere) = world.replica(NODE_1).await;
    world.submit([PRICES, meter(0), meter(1)], EPOCH).await;
    let upload = async {
        for row in 2..30 {
            if let refused @ Err(_) = world.submit_with((meter(row), EPOCH), 0, None).await {
                return assert_eq!(problem(refused), Problem::Closed);
            }
        }
    };
    let collect = async || {
        let shares = elsewhere.session(Role::Collector).collect(EPOCH, NOW).await.unwrap();
        let expected: u64 = shares.rows().runs().flatten().map(product).sum();
        assert_eq!(world.open(shares).await.unwrap(), [expected]);
        expected
    };
    let ((), first, second) = tokio::join!(upload, collect(), collect());
    assert_eq!([first, second], [collect().await; 2]);
}

async fn a_replica_wakes_for_uploads_to_another(backend: Backend) {
    let world = World::<Fp64>::new(backend, TABLES, config()).await;
    let (_replica, elsewhere) = world.replica(NODE_1).await;
    let user = elsewhere.session(PRICES);
    let dealt = user.status_when(NODE_1, EPOCH, Until::Dealt, PATIENCE);
    assert_eq!(tokio::join!(dealt, world.deal(EPOCH, 1)).0.unwrap().state, State::Open);
    let (result, ()) = tokio::join!(elsewhere.collect(EPOCH, PATIENCE), world.submit_all(EPOCH));
    assert_eq!(result.unwrap(), TABLES.expected());
}

async fn differing_row_keys_stop_the_epoch(backend: Backend) {
    let world = World::dealt(backend, Job { row_keys: true, ..TABLES }).await;
    world.deal(epoch(2), 1).await.unwrap();
    assert!(world.session(PRICES).submit(EPOCH, None).is_err());
    for (user, number, keys) in [(METERS, 1, 7), (PRICES, 1, 8), (METERS, 2, 7), (PRICES, 2, 7)] {
        world.submit_with((user, epoch(number)), 0, Some(&[keys; 32])).await.unwrap();
    }
    for wait in [NOW, PATIENCE] {
        assert_eq!(problem(world.collect(EPOCH, wait).await), Problem::KeysDiffer);
    }
    assert_eq!(world.states(EPOCH).await, [State::Open; 2]);
    assert_eq!(world.collect(epoch(2), NOW).await.unwrap(), TABLES.expected());
}

async fn retention_deletes_frames_and_keeps_the_epoch_closed(backend: Backend) {
    let world = World::dealt(backend, TABLES).await;
    let frames = world.frames(METERS, EPOCH, 0).await;
    world.deal(epoch(2), 1).await.unwrap();
    world.submit_all(EPOCH).await;
    world.submit_all(epoch(2)).await;
    world.collect(EPOCH, NOW).await.unwrap();
    let before = world.databases[0].frame_count().await;

    let mut brief = config();
    brief.retention = NOW;
    let _sweeper =
        Node::start(brief, world.databases[0].store().await, &[world.member(NODE_1)]).await;
    while world.states(EPOCH).await[0] != State::Expired {
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
    assert_eq!(world.databases[0].frame_count().await, before / 2);
    for wait in [NOW, PATIENCE] {
        assert_eq!(problem(world.collect(EPOCH, wait).await), Problem::Expired);
    }
    assert_eq!(world.refusals(NODE_1, &frames[0]).await, [Problem::Expired]);
    assert_eq!(problem(world.deal(EPOCH, 2).await), Problem::OtherDeal);
    assert_eq!(world.states(epoch(2)).await, [State::Open; 2]);
}

#[tokio::test]
async fn a_share_that_a_node_gave_up_sending_is_asked_for_again() {
    // More than the sockets buffer, so the nodes stall while the collector is idle.
    let job = Job { rows: 400_000, per_row: true, ..LONG };
    let mut impatient = config();
    impatient.stall_timeout = Duration::from_secs(1);
    let world = World::<Fp256>::new(Backend::Sqlite, job, impatient).await;
    world.deal(EPOCH, 1).await.unwrap();
    world.submit_all(EPOCH).await;
    let shares = world.session(Role::Collector).collect(EPOCH, NOW).await.unwrap();
    while !world.nodes[1].metrics().await.contains("fmpc_connections 1\n") {
        tokio::time::sleep(Duration::from_millis(200)).await;
    }
    assert!(world.open(shares).await.unwrap() == job.expected());
}

#[tokio::test]
async fn shares_are_read_in_order_and_in_their_field() {
    let world = World::dealt(Backend::Sqlite, TABLES).await;
    world.submit_all(EPOCH).await;
    let mut shares = world.session(Role::Collector).collect(EPOCH, NOW).await.unwrap();
    assert!(shares.read::<Fp64>(Step::Once).await.is_err());
    assert!(shares.read::<Fp128>(world.plan.layout.steps().next().unwrap()).await.is_err());
    assert_eq!(world.open(shares).await.unwrap(), TABLES.expected());
}

async fn a_collector_can_be_spawned(backend: Backend) {
    let world = World::dealt(backend, TABLES).await;
    world.submit_all(EPOCH).await;
    let (session, step) =
        (world.session(Role::Collector), TABLES.plan::<Fp64>().layout.steps().next());
    let collector = tokio::spawn(async move {
        session.collect(EPOCH, NOW).await?.read::<Fp64>(step.unwrap()).await
    });
    assert_eq!(collector.await.unwrap().unwrap().len(), usize::from(TABLES.nodes));
}
