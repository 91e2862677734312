//! Bytes as a frame, and as changes to a true one. Only the true one may open.
#![no_main]

use std::sync::LazyLock;

use fmpc_core::wire::{DeploymentId, Header, Kind, Link, MAX_FRAME, Role, SecretKey, UploadSealer};
use fmpc_core::{Epoch, NodeId, PartyId, Row, UserId};

const PAYLOAD: &[u8] = b"two masked words";

/// A device's end of a link, and a node's.
static LINKS: LazyLock<[Link; 2]> = LazyLock::new(|| {
    let id = DeploymentId::from_bytes([b'd'; 32]);
    let device = (Role::User(UserId::Device(PartyId(0), Row(7))), SecretKey::from_bytes([1; 32]));
    let node = (Role::Node(NodeId(0)), SecretKey::from_bytes([2; 32]));
    [(&device, &node), (&node, &device)].map(|((own, key), (peer, theirs))| {
        Link::agree(&id, *own, key, *peer, &theirs.public_key()).unwrap()
    })
});

static TRUE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut frame = vec![0; UploadSealer::OVERHEAD + PAYLOAD.len()];
    UploadSealer::payload(&mut frame).unwrap().copy_from_slice(PAYLOAD);
    LINKS[0].upload_key().unwrap().sealer(Epoch::FIRST).seal_last(&mut frame).unwrap();
    frame
});

fn offer(frame: &[u8]) {
    let header = Header::parse(frame);
    if let Ok(header) = header {
        assert!((header.kind.overhead()..=MAX_FRAME).contains(&frame.len()));
    }
    let kind = header.map_or(Kind::Upload, |header| header.kind);
    let mut opener = LINKS[1].opening_key(kind).unwrap().opener(Epoch::FIRST);
    let mut copy = frame.to_vec();
    match opener.open(&mut copy) {
        Ok(payload) => assert!(frame == *TRUE && payload == PAYLOAD && opener.is_finished()),
        Err(_) => assert!(frame != *TRUE && copy == frame && !opener.is_finished()),
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    offer(bytes);
    let mut changed = TRUE.clone();
    changed.resize(changed.len().max(bytes.len()), 0);
    changed.iter_mut().zip(bytes).for_each(|(byte, change)| *byte ^= change);
    offer(&changed);
});
