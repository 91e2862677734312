//! An epoch's material is usable only when it is whole, and does not change under its users.

use fmpc_core::node::draw_weights;
use fmpc_core::wire::{Kind, Role};
use fmpc_core::{NodeId, Step};
use fmpc_dealer::{Dealer, Keys};
use fmpc_field::Fp64;
use fmpc_node::{DealId, Deployment, Error, Member, Problem, State, Terms};
use serde_json::json;

use crate::world::*;

on_both![
    partial_material_is_unusable_and_a_deal_can_resume,
    a_restored_dealer_cannot_change_an_epoch,
    only_the_dealer_deals,
    a_gateway_fetches_corrections_that_only_the_device_opens,
    without_a_dealer_a_run_can_be_replaced_until_the_close,
];

async fn partial_material_is_unusable_and_a_deal_can_resume(backend: Backend) {
    let job = Job { rows: 300_000, chunk_rows: 70_000, ..TABLES };
    let world = World::<Fp64>::new(backend, job, config()).await;
    let cut_short = world.deliver(EPOCH, 1, 4).await.unwrap();
    assert!(world.databases[0].frame_count().await > 0);
    assert_eq!(problem(cut_short.finish().await), Problem::PartialDeal);
    assert_eq!(world.states(EPOCH).await, [State::NotDealt; 2]);
    for user in [METERS, PRICES] {
        assert_eq!(problem(world.submit_with((user, EPOCH), 0, None).await), Problem::NotDealt);
    }
    assert_eq!(world.session(PRICES).epochs(NODE_1).await.unwrap().last_dealt(), None);

    for _ in 0..2 {
        world.deal(EPOCH, 1).await.unwrap();
        assert_eq!(world.databases[0].frame_count().await, 300_000 * 8 / 65_536 + 1);
    }
    world.submit_all(EPOCH).await;
    assert_eq!(world.collect(EPOCH, NOW).await.unwrap(), job.expected());
}

async fn a_restored_dealer_cannot_change_an_epoch(backend: Backend) {
    let world = World::<Fp64>::new(backend, WEIGHTED, config()).await;
    // This one ends after the first node, since the second lacks its weights.
    let cut_short = world.deliver(EPOCH, 1, 0).await.unwrap();
    assert_eq!(problem(cut_short.finish().await), Problem::PartialDeal);
    assert_eq!(problem(world.deal(EPOCH, 2).await), Problem::OtherDeal);
    let first = world.session(Role::Dealer).status(NODE_1, EPOCH).await.unwrap().deal.unwrap();
    let insisting = world.deliver(EPOCH, 2, usize::MAX).await.unwrap().replacing(first);
    assert_eq!(problem(insisting.finish().await), Problem::Forbidden);
    assert_eq!(world.states(EPOCH).await, [State::Open, State::NotDealt]);

    world.deal(EPOCH, 1).await.unwrap();
    world.submit_all(EPOCH).await;
    assert_eq!(world.collect(EPOCH, NOW).await.unwrap(), WEIGHTED.expected());
}

async fn only_the_dealer_deals(backend: Backend) {
    let world = World::<Fp64>::new(backend, TABLES, config()).await;
    let request = json!({ "deliver": { "deal": "00".repeat(32), "delivery": 1, "commit": true } });
    let send = async |role| {
        let request = sealed(&world.member(role), NODE_2, EPOCH, &request);
        world.nodes[1].request("POST", "/v1/requests", &request).await
    };
    for role in [Role::Collector, PRICES.into(), NODE_2.into()] {
        assert_eq!(send(role).await.problem(), "forbidden");
    }
    assert_eq!(world.states(EPOCH).await, [State::NotDealt; 2]);
    assert_eq!(send(Role::Dealer).await.status, 200);

    let world = World::<Fp64>::new(backend, Job { dealer: false, ..TABLES }, config()).await;
    for (user, deal) in [(METERS, 1), (PRICES, 2)] {
        world.session(user).deliver(EPOCH, DealId([deal; 32])).unwrap().finish().await.unwrap();
        assert_eq!(world.states(EPOCH).await, [State::Open; 2]);
    }
}

async fn a_gateway_fetches_corrections_that_only_the_device_opens(backend: Backend) {
    let world = World::dealt(backend, FLEET).await;
    let fetch = |user| world.client.sealed_corrections(world.deployment.id().route(), EPOCH, user);
    assert_eq!(fetch(PRICES).await.unwrap().iter().count(), 0);
    assert_eq!(problem(fetch(meter(5)).await), Problem::Misaddressed);
    let frames = fetch(meter(3)).await.unwrap();
    let open = |user| {
        let key = world.member(user).link(Role::Dealer).unwrap().opening_key(Kind::Material);
        let mut frame = frames.iter().next().unwrap().to_vec();
        key.unwrap().opener(EPOCH).open(&mut frame).map(|payload| payload.len()).ok()
    };
    assert_eq!([open(meter(3)), open(meter(2))], [Some(8), None]);
    let mut corrections = world.session(meter(3)).corrections(EPOCH).unwrap();
    assert!(corrections.read::<Fp64>(Step::Once).await.is_err());
}

async fn without_a_dealer_a_run_can_be_replaced_until_the_close(backend: Backend) {
    let job = Job { dealer: false, ..WEIGHTED };
    let world = World::<Fp64>::new(backend, job, config()).await;
    // One who knows every pad makes the weights that the nodes would make together.
    let deliver = async |node: NodeId, run: u8, replaces: Option<u8>| {
        let (keys, plan) = (world.keys(EPOCH, run), WEIGHTED.plan::<Fp64>());
        let mut delivery = world.session(node).deliver(EPOCH, DealId([0; 32]))?;
        for step in plan.layout.steps() {
            let weights = match node {
                NODE_1 => draw_weights(&plan, &keys.node(node)?, step)?,
                _ => Dealer::new(&plan, &keys)?.deal(step)?.weights,
            };
            delivery.write(node.into(), &weights).await?;
        }
        if let Some(earlier) = replaces {
            delivery = delivery.replacing(DealId([earlier; 32]));
        }
        delivery.finish_as(DealId([run; 32])).await
    };
    deliver(NODE_1, 1, None).await.unwrap();
    deliver(NODE_2, 2, None).await.unwrap();
    world.submit_all(EPOCH).await;
    assert!(matches!(world.collect(EPOCH, NOW).await, Err(Error::Disagreement(_, "its deal"))));
    assert_eq!(problem(deliver(NODE_1, 2, None).await), Problem::OtherDeal);
    deliver(NODE_1, 2, Some(1)).await.unwrap();
    assert_eq!(world.collect(EPOCH, NOW).await.unwrap(), job.expected());
    assert_eq!(problem(deliver(NODE_1, 3, Some(2)).await), Problem::OtherDeal);
}

#[tokio::test]
async fn a_waiting_collector_refuses_shares_of_two_deals() {
    let one = World::dealt(Backend::Sqlite, WEIGHTED).await;
    let other = World::<Fp64>::new(Backend::Sqlite, WEIGHTED, config()).await;
    other.deal(EPOCH, 2).await.unwrap();
    let mixed = Roles::<Fp64>::new(WEIGHTED, client(&[&one.nodes[0].url, &other.nodes[1].url]));
    mixed.submit_all(EPOCH).await;
    assert!(matches!(
        mixed.collect(EPOCH, PATIENCE).await,
        Err(Error::Disagreement(_, "its deal"))
    ));
}

#[test]
fn a_roster_must_fit_the_plan_and_the_id_covers_everything() {
    let build = |change: fn(&mut fmpc_node::Roster, &mut Terms)| {
        let (mut roster, mut terms) = (FLEET.roster::<Fp64>(), Terms::new([0; 32], [0; 32]));
        change(&mut roster, &mut terms);
        Deployment::new(FLEET.plan::<Fp64>(), roster, terms)
    };
    let refusal = |change| build(change).unwrap_err().to_string();
    assert!(refusal(|it, _| it.dealer = None).contains("keys of dealers: 0, and the plan needs 1"));
    assert!(
        refusal(|it, _| it.parties[0].truncate(4))
            .contains("keys of party 1: 4, and the plan needs 5")
    );
    assert!(refusal(|it, _| it.nodes[1] = it.nodes[0]).contains("node-1 and node-2 have the same"));

    let changes: [fn(&mut fmpc_node::Roster, &mut Terms); 6] = [
        |_, _| {},
        |it, _| it.parties[0].swap(3, 4),
        |it, _| it.nodes.swap(0, 1),
        |_, it| it.salt[31] = 1,
        |_, it| it.job_digest[31] = 1,
        |_, it| it.row_keys = true,
    ];
    let mut ids = std::collections::BTreeSet::from(changes.map(|it| build(it).unwrap().id()));
    ids.insert(DROPOUTS.deployment::<Fp64>().id());
    assert_eq!(ids.len(), 7);
    let impostor = Member::new(FLEET.deployment::<Fp64>(), Role::Collector, secret(Role::Dealer));
    assert!(matches!(impostor, Err(Error::WrongKey(Role::Collector))));
}
