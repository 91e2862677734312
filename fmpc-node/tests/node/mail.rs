//! Channels between those who stand in for a dealer. Mail never touches the database.

use std::time::Duration;

use fmpc_core::wire::Role;
use fmpc_field::Fp64;
use fmpc_node::client::Channel;
use fmpc_node::{Error, Problem};

use crate::world::*;

async fn world() -> World {
    World::new(Backend::Sqlite, Job { dealer: false, ..WEIGHTED }, config()).await
}

async fn meet(world: &World, a: Role, b: Role) -> (Channel, Channel) {
    let (first, second) = (world.session(a), world.session(b));
    tokio::try_join!(first.channel(b, EPOCH, PATIENCE), second.channel(a, EPOCH, PATIENCE)).unwrap()
}

#[tokio::test]
async fn messages_arrive_whole_and_in_order_past_a_full_mailbox() {
    let world = world().await;
    let message = |len: usize| (0..251).cycle().skip(len % 7).take(len).collect::<Vec<u8>>();
    for (a, b) in [(NODE_1.into(), NODE_2.into()), (METERS.into(), PRICES.into())] {
        let (mut a, mut b) = meet(&world, a, b).await;
        assert_eq!(a.id(), b.id());
        let lens = [0, 1, 1 << 20, (20 << 20) + 1, 5];
        let send = async {
            for len in lens {
                a.send(&message(len)).await.unwrap();
            }
            assert_eq!(*a.receive().await.unwrap(), b"thanks");
        };
        let receive = async {
            for len in lens {
                assert!(*b.receive().await.unwrap() == message(len));
            }
            b.send(b"thanks").await.unwrap();
        };
        tokio::join!(send, receive);
        tokio::try_join!(a.close(), b.close()).unwrap();
    }
}

#[tokio::test]
async fn split_ends_both_send_more_than_a_mailbox_holds() {
    let world = world().await;
    let (a, b) = meet(&world, NODE_1.into(), NODE_2.into()).await;
    let swap = async |channel: Channel, byte: u8| {
        let ((mut outgoing, mut incoming), message) = (channel.split(), vec![byte; 18 << 20]);
        let ((), got) = tokio::try_join!(outgoing.send(&message), incoming.receive()).unwrap();
        incoming.close().await.unwrap();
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

    let (mut old_a, mut old_b) = meet(&world, one, two).await;
    old_a.send(b"stale").await.unwrap();
    old_b.send(b"stale").await.unwrap();
    let (mut a, mut b) = meet(&world, one, two).await;
    assert_ne!(a.id(), old_a.id());
    a.send(b"fresh").await.unwrap();
    assert_eq!(*b.receive().await.unwrap(), b"fresh");

    let restarted = world.session(two).channel(one, EPOCH, Duration::from_millis(20)).await;
    assert!(restarted.is_err());
    assert!(matches!(a.receive().await, Err(Error::PeerInterrupted(_))));
}

#[tokio::test]
async fn there_is_no_mail_beside_a_dealer() {
    let world = World::<Fp64>::new(Backend::Sqlite, TABLES, config()).await;
    let channel = world.session(METERS).channel(PRICES.into(), EPOCH, NOW).await;
    assert_eq!(problem(channel), Problem::Forbidden);
}
