//! Key agreement, the keys that follow from it, and frames in both directions.

use chacha20::ChaCha20Rng;
use fmpc_core::wire::{DeploymentId, Kind, Link, MessageSealer, Role, SecretKey, UploadSealer};
use fmpc_core::{Epoch, NodeId, PartyId, UserId};
use rand_core::SeedableRng;

use crate::memcheck::{observe, secret};

fn link((own, key): (Role, u8), (peer, theirs): (Role, u8)) -> Link {
    let public = SecretKey::from_bytes([theirs; 32]).public_key();
    let key = SecretKey::from_bytes(secret([key; 32]));
    observe(&key.public_key());
    Link::agree(&DeploymentId::from_bytes([3; 32]), own, &key, peer, &public).unwrap()
}

pub fn frames() {
    let (user, node) = ((Role::User(UserId::Table(PartyId(0))), 1), (Role::Node(NodeId(0)), 2));
    let (user, node) = (link(user, node), link(node, user));
    observe(&*user.pad_key().unwrap());

    // Less than a block, and enough for the ciphers' vector code.
    for len in [13, 1029] {
        let mut frame = vec![0; UploadSealer::OVERHEAD + len];
        UploadSealer::payload(&mut frame).unwrap().fill(secret(9));
        user.upload_key().unwrap().sealer(Epoch::FIRST).seal_last(&mut frame).unwrap();
        open(&node, Kind::Upload, frame);

        let mut frame = vec![0; MessageSealer::OVERHEAD + len];
        MessageSealer::payload(&mut frame).unwrap().fill(secret(9));
        let sealer = node.sealer(Kind::Material, Epoch::FIRST).unwrap();
        sealer.seal_last(&mut frame, &mut ChaCha20Rng::from_seed([4; 32])).unwrap();
        open(&user, Kind::Material, frame);
    }
}

fn open(link: &Link, kind: Kind, mut frame: Vec<u8>) {
    let key = link.opening_key(kind).unwrap();
    let mut forged = frame.clone();
    *forged.last_mut().unwrap() ^= 1;
    assert!(key.opener(Epoch::FIRST).open(&mut forged).is_err());
    observe(key.opener(Epoch::FIRST).open(&mut frame).unwrap());
}
