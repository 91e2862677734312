//! A node takes each user's first upload, and nothing else.

use fmpc_core::wire::{Role, UploadSealer};
use fmpc_field::Fp64;
use fmpc_node::client::Outbox;
use fmpc_node::{Frames, Problem, Uploaded};

use crate::world::*;

on_both![
    the_same_upload_counts_once_and_another_is_refused,
    bad_frames_are_refused_and_change_nothing,
    two_uploads_cannot_be_spliced,
    uploads_that_arrive_together_each_get_their_own_answer,
    a_batch_that_is_opened_in_parts_keeps_its_order,
    one_batch_serves_many_deployments_and_epochs,
];

async fn the_same_upload_counts_once_and_another_is_refused(backend: Backend) {
    let world = World::dealt(backend, TABLES).await;
    let submit = |more| world.submit_with((METERS, EPOCH), more, None);
    assert!(submit(0).await.unwrap());
    assert!(!submit(0).await.unwrap());
    assert_eq!(problem(submit(1).await), Problem::OtherUpload);

    let status = world.session(METERS).status(NODE_2, EPOCH).await.unwrap();
    assert_eq!(
        (status.uploaded, status.complete, status.missing),
        (Some(Uploaded::Whole), false, None)
    );
    world.submit([PRICES], EPOCH).await;
    assert_eq!(world.collect(EPOCH, NOW).await.unwrap(), TABLES.expected());
}

async fn bad_frames_are_refused_and_change_nothing(backend: Backend) {
    let world = World::dealt(backend, Job { fleet: true, ..WEIGHTED }).await;
    world.deal(epoch(2), 1).await.unwrap();
    let only = |frames: &Frames| frames.iter().next().unwrap().to_vec();
    let frames = world.frames(meter(0), EPOCH, 0).await;
    let good = only(&frames[0]);
    let altered = |at: usize, bits: u8| {
        let mut frame = good.clone();
        frame[at] ^= bits;
        frame
    };
    let authentic = |payload: &[u8]| {
        let mut frame = vec![0; UploadSealer::OVERHEAD + payload.len()];
        UploadSealer::payload(&mut frame).unwrap().copy_from_slice(payload);
        let key = world.member(meter(0)).link(NODE_1.into()).unwrap().upload_key().unwrap();
        key.sealer(EPOCH).seal_last(&mut frame).unwrap();
        frame
    };
    let request = sealed(&world.member(meter(0)), NODE_1, EPOCH, &"epochs".into());
    let cases = [
        (altered(20, 1), Problem::Forged),
        (altered(6, 3), Problem::Forged),  // replayed into epoch 2
        (altered(15, 1), Problem::Forged), // replayed as the next device
        (altered(15, 5), Problem::Misaddressed),
        (altered(0, 0x30), Problem::Version),
        (altered(2, 1), Problem::UnknownDeployment),
        (good[..good.len() - 1].to_vec(), Problem::Length),
        (vec![0x10; 3], Problem::Length),
        (authentic(&[0; 16]), Problem::Length),
        (authentic(&[0xff; 8]), Problem::Malformed),
        (only(&frames[1]), Problem::Misaddressed),
        (request[4..].to_vec(), Problem::Misaddressed),
        (only(&world.frames(meter(0), epoch(3), 0).await[0]), Problem::NotDealt),
    ];
    let before = world.databases[0].frame_count().await;
    let bad = batch(cases.iter().map(|(frame, _)| &frame[..]));
    assert_eq!(world.refusals(NODE_1, &bad).await, cases.map(|(_, problem)| problem));
    assert_eq!(world.databases[0].frame_count().await, before);

    let mixed = batch([&altered(20, 1)[..], &good, &good]);
    let receipt = world.client.send(NODE_1, &mixed).await.unwrap();
    assert_eq!((receipt.accepted, receipt.repeated, receipt.refused[0].index), (1, 1, 0));
    world.submit_all(EPOCH).await;
    assert_eq!(world.collect(EPOCH, NOW).await.unwrap(), FLEET.expected());
}

async fn two_uploads_cannot_be_spliced(backend: Backend) {
    let world = World::dealt(backend, LONG).await;
    let (first, second) =
        (world.frames(METERS, EPOCH, 0).await, world.frames(METERS, EPOCH, 1).await);
    let [a, b] = [&first[0], &second[0]].map(|frames| frames.iter().collect::<Vec<_>>());
    let refusals = async |frames: &[&[u8]]| world.refusals(NODE_1, &batch(frames.to_vec())).await;
    let uploaded = async || world.session(METERS).status(NODE_1, EPOCH).await.unwrap().uploaded;

    assert_eq!(refusals(&a[1..]).await, [Problem::OutOfOrder; 2]);
    assert_eq!(uploaded().await, Some(Uploaded::Nothing));
    assert_eq!(refusals(&a[..1]).await, []);
    assert_eq!(refusals(&b[1..]).await, [Problem::Forged, Problem::OutOfOrder]);
    assert_eq!(refusals(&b).await, [Problem::OtherUpload; 3]);
    assert_eq!(uploaded().await, Some(Uploaded::Part));
    assert_eq!(refusals(&a[1..]).await, []);

    world.submit_all(EPOCH).await;
    assert_eq!(world.collect(EPOCH, NOW).await.unwrap(), LONG.expected());
}

async fn uploads_that_arrive_together_each_get_their_own_answer(backend: Backend) {
    const CROWD: Job = Job { fleet: true, rows: 20, ..WEIGHTED };
    let world = World::dealt(backend, CROWD).await;
    let mut batches = Vec::new();
    for row in 0..CROWD.rows {
        let frames = async |more| world.frames(meter(row), EPOCH, more).await.swap_remove(0);
        let (own, other) = (frames(0).await, frames(1).await);
        // The device's frame, and then another input as many times as its row says.
        let others = (0..row).flat_map(|_| other.iter());
        batches.push(batch(own.iter().chain(others)));
    }
    let sends = batches.iter().chain(&batches).map(|batch| world.client.send(NODE_1, batch));
    let receipts = futures_util::future::try_join_all(sends).await.unwrap();
    let (first, second) = receipts.split_at(batches.len());
    for (row, (a, b)) in first.iter().zip(second).enumerate() {
        assert_eq!((a.accepted + b.accepted, a.repeated + b.repeated), (1, 1));
        assert!(a.refused == b.refused && a.refused.iter().map(|it| it.index).eq(1..=row));
    }
    world.submit_all(EPOCH).await;
    assert_eq!(world.collect(EPOCH, NOW).await.unwrap(), CROWD.expected());
}

async fn a_batch_that_is_opened_in_parts_keeps_its_order(backend: Backend) {
    // More frames than one thread opens, and than one statement stores.
    const GATEWAY: Job = Job { fleet: true, rows: 150, ..WEIGHTED };
    let world = World::dealt(backend, GATEWAY).await;
    let mut frames = Vec::new();
    for (row, more) in (0..GATEWAY.rows).map(|row| (row, 0)).chain([(0, 1), (1, 0)]) {
        frames.extend(world.frames(meter(row), EPOCH, more).await[0].iter().map(<[u8]>::to_vec));
    }
    for forged in [3, 140] {
        frames[forged][20] ^= 1;
    }
    let receipt = world.client.send(NODE_1, &batch(frames.iter().map(|it| &it[..]))).await.unwrap();
    let refused: Vec<_> = receipt.refused.iter().map(|it| (it.index, it.problem)).collect();
    assert_eq!(
        refused,
        [(3, Problem::Forged), (140, Problem::Forged), (150, Problem::OtherUpload)]
    );
    assert_eq!((receipt.accepted, receipt.repeated), (148, 1));
    world.submit_all(EPOCH).await;
    assert_eq!(world.collect(EPOCH, NOW).await.unwrap(), GATEWAY.expected());
}

async fn one_batch_serves_many_deployments_and_epochs(backend: Backend) {
    // Enough devices for several statements, and enough frames for several requests.
    let jobs = [Job { fleet: true, rows: 150, ..WEIGHTED }, Job { salt: 1, ..FLEET }];
    let mut all = jobs.map(|job| Roles::<Fp64>::new(job, client(&[])));
    let mut nodes = Vec::new();
    for node in [NODE_1, NODE_2] {
        let (database, members) =
            (Database::new(backend).await, all.each_ref().map(|it| it.member(node)));
        nodes.push((Node::start(config(), database.store().await, &members).await, database));
    }
    let gateway = client(&[&nodes[0].0.url, &nodes[1].0.url]);
    let mut batches = [Frames::default(), Frames::default()];
    for roles in &mut all {
        roles.client = gateway.clone();
        for epoch in [1, 2].map(epoch) {
            roles.deal(epoch, 1).await.unwrap();
            for user in roles.plan.users() {
                let frames = roles.frames(user, epoch, 0).await;
                batches.iter_mut().zip(&frames).for_each(|(batch, frames)| batch.append(frames));
            }
        }
    }
    for (node, once) in [NODE_1, NODE_2].into_iter().zip(&batches) {
        let repeated = batch(once.iter().cycle().take(5000).chain([&b"noise"[..]]));
        let receipt = gateway.send(node, &repeated).await.unwrap();
        let new = 2 * (151 + 6);
        assert_eq!((receipt.accepted, receipt.repeated), (new, 5000 - new));
        assert_eq!(receipt.refused.iter().map(|it| it.index).collect::<Vec<_>>(), [5000]);
    }
    for roles in &all {
        assert_eq!(roles.collect(epoch(2), NOW).await.unwrap(), roles.job.expected());
        let epochs = roles.session(Role::Dealer).epochs(NODE_1).await.unwrap();
        let found = [epochs.first_open(), epochs.last_used(), epochs.last_dealt()];
        assert_eq!((epochs.open(), found), (1, [1, 2, 2].map(|it| Some(epoch(it)))));
    }
}

#[tokio::test]
async fn an_outbox_takes_only_its_users_next_step() {
    let world = World::dealt(Backend::Sqlite, Job { fleet: true, ..WEIGHTED }).await;
    let ours = world.mask(meter(0), EPOCH, 0).await.unwrap();
    let theirs = world.mask(meter(1), EPOCH, 0).await.unwrap();
    let mut outbox = Outbox::new(&world.member(meter(0)), EPOCH, None).unwrap();
    assert!(outbox.write(&ours[1]).is_err() && outbox.write(&theirs[0]).is_err());
    outbox.write(&ours[0]).unwrap();
    assert!(outbox.write(&theirs[1]).is_err());
}
