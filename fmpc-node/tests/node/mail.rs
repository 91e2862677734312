//! Channels between those who stand in for a dealer. Mail never touches the database.

use std::time::Duration;

use fmpc_core::wire::{Kind, MessageSealer, Role, Tag};
use fmpc_field::Fp64;
use fmpc_node::client::{Incoming, Outgoing};
use fmpc_node::{Error, Problem};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::world::*;

async fn world() -> World {
    World::new(Backend::Sqlite, Job { dealer: false, ..WEIGHTED }, config()).await
}

async fn meet(world: &World, a: Role, b: Role) -> [(Outgoing, Incoming); 2] {
    let (first, second) = (world.session(a), world.session(b));
    let met =
        tokio::try_join!(first.channel(b, EPOCH, PATIENCE), second.channel(a, EPOCH, PATIENCE));
    <[_; 2]>::from(met.unwrap()).map(|channel| channel.split(PATIENCE))
}

#[tokio::test]
async fn messages_arrive_whole_and_in_order_past_a_full_mailbox() {
    let world = world().await;
    let message = |len: usize| (0..251).cycle().skip(len % 7).take(len).collect::<Vec<u8>>();
    for (a, b) in [(NODE_1.into(), NODE_2.into()), (METERS.into(), PRICES.into())] {
        let [(mut to_b, mut from_b), (mut to_a, mut from_a)] = meet(&world, a, b).await;
        let lens = [0, 1, 1 << 20, (20 << 20) + 1, 5];
        let send = async {
            for len in lens {
                to_b.send(&message(len)).await.unwrap();
            }
            assert_eq!(from_b.receive().await.unwrap(), b"thanks");
        };
        let receive = async {
            for len in lens {
                assert!(from_a.receive().await.unwrap() == message(len));
            }
            to_a.send(b"thanks").await.unwrap();
        };
        tokio::join!(send, receive);
    }
}

#[tokio::test]
async fn split_ends_both_send_more_than_a_mailbox_holds() {
    let world = world().await;
    let [a, b] = meet(&world, NODE_1.into(), NODE_2.into()).await;
    let swap = async |(mut outgoing, mut incoming): (Outgoing, Incoming), byte: u8| {
        let message = vec![byte; 18 << 20];
        let ((), got) = tokio::try_join!(outgoing.send(&message), incoming.receive()).unwrap();
        (got.len(), got[0])
    };
    assert_eq!(tokio::join!(swap(a, 1), swap(b, 2)), ((18 << 20, 2), (18 << 20, 1)));
}

#[tokio::test]
async fn a_new_run_passes_over_what_an_interrupted_one_left() {
    let world = world().await;
    let (one, two) = (NODE_1.into(), NODE_2.into());
    let alone = world.session(one).channel(two, EPOCH, Duration::from_millis(20)).await;
    assert!(matches!(alone, Err(Error::PeerSilent(peer)) if peer == two));

    for (mut old, _) in meet(&world, one, two).await {
        old.send(b"stale").await.unwrap();
    }
    let [(mut to_b, mut from_b), (_, mut from_a)] = meet(&world, one, two).await;
    to_b.send(b"fresh").await.unwrap();
    assert_eq!(from_a.receive().await.unwrap(), b"fresh");

    let restarted = world.session(two).channel(one, EPOCH, Duration::from_millis(20)).await;
    assert!(restarted.is_err());
    assert!(matches!(from_b.receive().await, Err(Error::PeerInterrupted(_))));
}

#[tokio::test]
async fn there_is_no_mail_beside_a_dealer() {
    let world = World::<Fp64>::new(Backend::Sqlite, TABLES, config()).await;
    let channel = world.session(METERS).channel(PRICES.into(), EPOCH, NOW).await;
    assert_eq!(problem(channel), Problem::Forbidden);
}

/// An empty letter from one table to the other, and the same with a bit changed.
fn letters(world: &World) -> [Vec<u8>; 2] {
    let link = world.member(METERS).link(PRICES.into()).unwrap();
    let mut frame = [0; MessageSealer::OVERHEAD];
    link.sealer(Kind::Mail, EPOCH).unwrap().seal_last(&mut frame, &mut getrandom::SysRng).unwrap();
    let whole = prefixed(&frame);
    frame[MessageSealer::OVERHEAD - Tag::BYTES - 1] ^= 1;
    [whole, prefixed(&frame)]
}

fn post(letter: &[u8]) -> Value {
    json!({ "post": { "letter": hex::encode(Sha256::digest(letter)), "wait_ms": 0 } })
}

async fn send(world: &World, head: &Value, letter: &[u8]) -> Answer {
    let body = [&sealed(&world.member(METERS), NODE_1, EPOCH, head), letter].concat();
    world.nodes[0].request("POST", "/v1/mail", &body).await
}

#[tokio::test]
async fn a_request_carries_only_the_letter_that_it_names() {
    let world = world().await;
    let [letter, altered] = letters(&world);
    assert_eq!(send(&world, &post(&letter), &altered).await.problem(), "forged");
    assert_eq!(send(&world, &json!("epochs"), &letter).await.problem(), "malformed");
    assert_eq!(send(&world, &post(&letter), &letter).await.status, 200);
}

#[tokio::test]
async fn a_damaged_letter_does_not_jam_its_mailbox() {
    let world = world().await;
    for letter in [letters(&world), letters(&world)].map(|[_, altered]| altered) {
        assert_eq!(send(&world, &post(&letter), &letter).await.status, 200);
    }
    let [(mut to_prices, _), (_, mut from_meters)] =
        meet(&world, METERS.into(), PRICES.into()).await;
    to_prices.send(b"fresh").await.unwrap();
    assert_eq!(from_meters.receive().await.unwrap(), b"fresh");
}
