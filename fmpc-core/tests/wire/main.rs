//! Keys and frames, against vectors from an independent implementation and against tampering.
#![cfg(test)]

mod frames;
mod vectors;

use core::convert::Infallible;
use std::sync::LazyLock;

use fmpc_core::wire::{
    Kind, Link, MAX_PAYLOAD, MessageSealer, Opener, Role, SecretKey, UploadSealer,
};
use fmpc_core::{Epoch, NodeId, PartyId, Row, UserId};
use rand_core::{TryCryptoRng, TryRng};
use serde_json::Value;

static VECTORS: LazyLock<Value> =
    LazyLock::new(|| serde_json::from_str(include_str!("vectors.json")).unwrap());

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

fn bytes32(value: &Value) -> [u8; 32] {
    hex::FromHex::from_hex(text(value)).unwrap()
}

fn role(name: &str) -> Role {
    match name {
        "dealer" => Role::Dealer,
        "collector" => Role::Collector,
        "node-1" => NodeId(0).into(),
        "node-16" => NodeId(15).into(),
        "clinic" => UserId::Table(PartyId(0)).into(),
        "lab" => UserId::Table(PartyId(1)).into(),
        "meter" => UserId::Device(PartyId(258), Row(70_000)).into(),
        _ => panic!("no role {name}"),
    }
}

fn secret(name: &str) -> SecretKey {
    SecretKey::from_bytes(bytes32(&VECTORS["roles"][name]["secret"]))
}

fn link(own: &str, peer: &str) -> Link {
    let id = text(&VECTORS["deployment"]).parse().unwrap();
    Link::agree(&id, role(own), &secret(own), role(peer), &secret(peer).public_key()).unwrap()
}

/// Yields 0, 1, 2, … from where it stands.
struct Counter(u8);

impl TryRng for Counter {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        rand_core::utils::next_word_via_fill(self)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        rand_core::utils::next_word_via_fill(self)
    }

    fn try_fill_bytes(&mut self, out: &mut [u8]) -> Result<(), Infallible> {
        for byte in out {
            (*byte, self.0) = (self.0, self.0.wrapping_add(1));
        }
        Ok(())
    }
}

impl TryCryptoRng for Counter {}

#[derive(Clone, Copy)]
struct Message<'a> {
    kind: Kind,
    from: &'a str,
    to: &'a str,
    epoch: Epoch,
}

impl Message<'_> {
    fn seal(self, payload: &[u8], mut rng: Counter) -> Vec<Vec<u8>> {
        let upload = self.kind == Kind::Upload;
        let pieces = payload.chunks(MAX_PAYLOAD).chain(payload.is_empty().then_some(payload));
        let lay_out = |piece: &[u8]| {
            let mut frame = vec![0; self.kind.overhead() + piece.len()];
            let place = if upload { UploadSealer::payload } else { MessageSealer::payload };
            place(&mut frame).unwrap().copy_from_slice(piece);
            frame
        };
        let mut frames: Vec<_> = pieces.map(lay_out).collect();
        let (last, others) = frames.split_last_mut().unwrap();
        let link = link(self.from, self.to);
        if upload {
            let mut sealer = link.upload_key().unwrap().sealer(self.epoch);
            others.iter_mut().try_for_each(|frame| sealer.seal(frame)).unwrap();
            sealer.seal_last(last).unwrap();
        } else {
            let mut sealer = link.sealer(self.kind, self.epoch).unwrap();
            others.iter_mut().try_for_each(|frame| sealer.seal(frame, &mut rng)).unwrap();
            sealer.seal_last(last, &mut rng).unwrap();
        }
        frames
    }

    fn opener(self) -> Opener {
        link(self.to, self.from).opening_key(self.kind).unwrap().opener(self.epoch)
    }
}
