//! No key stays in a thread's stack once the work on it is done. Linux lets a process read its own
//! memory as a file. `cargo xtask ct` runs this again in a release build.
#![cfg(test)]
#![cfg(target_os = "linux")]

use std::fs::File;
use std::hint::black_box;
use std::os::unix::fs::FileExt;
use std::{ptr, thread};

use chacha20::ChaCha20Rng;
use fmpc_core::plan::Masking;
use fmpc_core::user::draw_mask;
use fmpc_core::wire::{DeploymentId, Kind, Link, Role, SecretKey};
use fmpc_core::{Epoch, NodeId, PartyId, Seed, Step, UserId};
use fmpc_field::{Fp64, Fp256, PrimeField};
use hkdf::Hkdf;
use rand_core::SeedableRng;
use sha2::Sha256;

const OWN: &[u8; 32] = b"the secret key of the user, 32 B";
const PEER: &[u8; 32] = b"and that of a node, also 32 long";
const ID: [u8; 32] = [3; 32];
const USER: Role = Role::User(UserId::Table(PartyId(0)));
const NODE: Role = Role::Node(NodeId(0));

/// Every secret of these tests, the derived ones as `docs/frames.md` defines them.
fn secrets() -> Vec<(&'static str, [u8; 32])> {
    let shared = x25519_dalek::x25519(*OWN, *SecretKey::from_ref(PEER).public_key().as_bytes());
    let (common, hkdf) = Hkdf::<Sha256>::extract(Some(&ID), &shared);
    let expand = |label: u8, from: Role, to: Role, context: &[u8]| {
        let (mut key, roles) = ([0; 32], [from.to_bytes(), to.to_bytes()].concat());
        hkdf.expand_multi_info(&[b"fmpc 1", &[label], &roles, context], &mut key).unwrap();
        key
    };
    assert_eq!(expand(1, NODE, USER, &[]), *link().pad_key().unwrap());
    vec![
        ("secret key", *OWN),
        ("X25519 result", shared),
        ("link", common.into()),
        ("pad key", expand(1, NODE, USER, &[])),
        ("upload key", expand(0, USER, NODE, &[Kind::Upload as u8])),
        ("mail key", expand(0, USER, NODE, &[Kind::Mail as u8])),
        ("child key", *Seed::from_ref(OWN, Epoch::FIRST).derive(1, 2).unwrap()),
    ]
}

/// The secrets of which `work` leaves twelve bytes in a row. That finds a clamped key too, and one
/// that is spread over two registers.
fn left_by(work: fn()) -> Vec<&'static str> {
    #[inline(never)]
    fn under_padding(work: fn()) -> usize {
        // Reading the memory takes stack too, and must not overwrite what `work` left.
        let padding = black_box([0_u8; 16 << 10]);
        black_box(work)();
        ptr::from_ref(black_box(&padding)).addr()
    }
    let reader = thread::spawn(move || {
        let (memory, mut stack) = (File::open("/proc/self/mem").unwrap(), vec![0; 512 << 10]);
        let start = under_padding(work) - stack.len();
        memory.read_exact_at(&mut stack, start as u64).unwrap();
        stack
    });
    let stack = reader.join().unwrap();
    let used: Vec<_> = stack.windows(12).filter(|run| run[..2] != [0; 2]).collect();
    let is_left = |key: &[u8; 32]| key.windows(12).step_by(4).any(|part| used.contains(&part));
    secrets().into_iter().filter(|(_, key)| is_left(key)).map(|(name, _)| name).collect()
}

fn link() -> Link {
    let (id, public) = (DeploymentId::from_bytes(ID), SecretKey::from_ref(PEER).public_key());
    Link::agree(&id, USER, &SecretKey::from_ref(OWN), NODE, &public).unwrap()
}

/// Draws columns short and long, so that each back end of the cipher runs.
fn draw<F: PrimeField>(seed: &Seed) {
    for len in [1, 1000] {
        let mut masks = vec![F::ZERO; len];
        draw_mask(seed, Step::Once, 0, Masking::Factor, NodeId(0), &mut masks).unwrap();
    }
}

/// Seals an upload and a letter, and opens them if `open` is set.
fn exchange(len: usize, open: bool) {
    let (mut upload, mut mail) = (vec![0; len], vec![0; len]);
    let rng = &mut ChaCha20Rng::from_seed([4; 32]);
    link().upload_key().unwrap().sealer(Epoch::FIRST).seal_last(&mut upload).unwrap();
    link().sealer(Kind::Mail, Epoch::FIRST).unwrap().seal_last(&mut mail, rng).unwrap();
    let frames = [(Kind::Mail, mail), (Kind::Upload, upload)];
    for (kind, mut frame) in frames.into_iter().filter(|_| open) {
        let (id, public) = (DeploymentId::from_bytes(ID), SecretKey::from_ref(OWN).public_key());
        let link = Link::agree(&id, NODE, &SecretKey::from_ref(PEER), USER, &public).unwrap();
        link.opening_key(kind).unwrap().opener(Epoch::FIRST).open(&mut frame).unwrap();
    }
}

#[test]
fn keys_that_are_passed_by_value_are_found() {
    let left = left_by(|| {
        let key = black_box(*black_box(link().pad_key()).unwrap());
        black_box(Hkdf::<Sha256>::extract(None, black_box(&key)));
    });
    assert_eq!(left, ["pad key"]);
}

#[test]
fn nothing_else_leaves_a_key() {
    let works: [(&str, fn()); 8] = [
        ("public key", || _ = black_box(SecretKey::from_ref(OWN)).public_key()),
        ("agreement", || drop(black_box(link()))),
        ("pad seed", || drop(black_box(link().pad_seed(Epoch::FIRST)))),
        ("child", || drop(black_box(Seed::from_ref(OWN, Epoch::FIRST).child(1, 2)))),
        ("masks", || draw::<Fp64>(&black_box(link().pad_seed(Epoch::FIRST).unwrap()))),
        ("wide masks", || draw::<Fp256>(&black_box(Seed::from_ref(OWN, Epoch::FIRST)))),
        ("sealing", || [80, 9000].into_iter().for_each(|len| exchange(len, false))),
        ("opening", || [80, 9000].into_iter().for_each(|len| exchange(len, true))),
    ];
    let left = works.map(|(name, work)| (name, left_by(work)));
    assert!(left.iter().all(|(_, keys)| keys.is_empty()), "{left:?}");
}
