//! Material serves one deployment, and an upload is sealed over one set of corrections.

use std::fs;

use fmpc_core::wire::Role;
use fmpc_core::{Epoch, PartyId, Row, UserId};
use fmpc_dealer::RootSeed;
use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;

use crate::support::{Folder, Relay, Trial, dot};

fn bytes(digits: &str) -> [u8; 32] {
    base16ct::lower::decode_vec(digits).unwrap().try_into().unwrap()
}

/// The first secret of a file.
pub(crate) fn secret(folder: &Folder, file: &str) -> [u8; 32] {
    bytes(folder.read(file).lines().nth(1).unwrap())
}

/// What a secret gives for `purpose` in the folder's deployment.
pub(crate) fn derive(folder: &Folder, file: &str, purpose: &str) -> [u8; 32] {
    let settings: toml::Table = folder.read("collector/home.toml").parse().unwrap();
    let (id, mut key) =
        (bytes(settings.get("id").unwrap_or(&settings["fingerprint"]).as_str().unwrap()), [0; 32]);
    let keys = hkdf::Hkdf::<Sha256>::new(Some(&id), &secret(folder, file));
    keys.expand(purpose.as_bytes(), &mut key).unwrap();
    key
}

/// Whether the last node's database has the id of the deal from `root`, which also gives the seeds.
pub(crate) fn is_dealt_from(folder: &Folder, root: [u8; 32], epoch: u32) -> bool {
    let id = RootSeed::new(root, Epoch::new(epoch).unwrap()).deal_id().unwrap();
    let files = ["node-2/node.sqlite-wal", "node-2/node.sqlite"];
    let mut files = files.iter().filter_map(|file| fs::read(folder.path(file)).ok());
    files.any(|file| file.windows(id.len()).any(|window| window == id))
}

#[test]
fn one_seed_in_two_deployments_gives_two_roots() {
    let [one, two] = [(); 2].map(|()| Trial::init(&dot("weighted", 1, ""), false).serving());
    two.write("dealer/seed.key", one.read("dealer/seed.key"));
    let seed = secret(&one, "dealer/seed.key");
    let roots = [one, two].map(|trial| {
        // As release 0.1.0 leaves it in the middle of a deal.
        trial.write("dealer/dealt.toml", "version = 1\ndealt = 0\ninterrupted = true\n");
        trial.fmpc("deal dealer").ok();
        let root = derive(&trial, "dealer/seed.key", "fmpc 1 dealer root");
        assert!(!is_dealt_from(&trial, seed, 1) && is_dealt_from(&trial, root, 1));
        root
    });
    assert_ne!(roots[0], roots[1]);
}

/// A table and a fleet of one row each, as anchors without a dealer.
fn anchors() -> impl Iterator<Item = (Trial, &'static str, bool)> {
    [false, true].into_iter().map(|is_fleet| {
        let fleets = if is_fleet { "fleets = ['alice', 'bob']" } else { "" };
        let job = dot("parseval", 1, &format!("dealer = false\n{fleets}"));
        let trial = Trial::init(&job, true).serving();
        let alice = trial.spawn("deal alice");
        assert_eq!(trial.fmpc("deal bob").ok(), alice.wait().ok());
        let anchor = if trial.path("alice/corrections").exists() { "alice" } else { "bob" };
        (trial, anchor, is_fleet)
    })
}

/// Puts other corrections under a good tag, as another deal would. Returns the file as it was.
fn change_corrections(trial: &Trial, anchor: &str, is_fleet: bool) -> (String, Vec<u8>) {
    let name = format!("{anchor}/corrections/1-{}.bin", u8::from(is_fleet));
    let (party, first) = (PartyId((anchor == "bob").into()), fs::read(trial.path(&name)).unwrap());
    let user = if is_fleet { UserId::Device(party, Row(0)) } else { UserId::Table(party) };
    let start = 1 + first.iter().position(|&byte| byte == b'\n').unwrap();
    let mut bins = first[start..first.len() - 32].to_vec();
    bins[0] ^= 1;
    let key = derive(trial, &format!("{anchor}/secret.key"), "fmpc 1 corrections");
    let mut mac = Hmac::<Sha256>::new_from_slice(&key).unwrap();
    for part in [&1_u32.to_le_bytes()[..], &Role::User(user).to_bytes(), &[0; 8], &bins] {
        mac.update(part);
    }
    trial.write(&name, [&first[..start], &bins, &mac.finalize().into_bytes()].concat());
    (name, first)
}

/// Makes the record what release 0.1.0 writes.
fn as_version_1(trial: &Trial, home: &str) {
    let name = format!("{home}/spent/1.toml");
    let text = trial.read(&name).replace("version = 2", "version = 1");
    trial.write(&name, text.split("[corrections]").next().unwrap());
}

fn uploads(trial: &Trial) -> Vec<Vec<u8>> {
    trial.relays.iter().flat_map(Relay::take_uploads).collect()
}

#[test]
fn a_retry_with_other_corrections_sends_nothing() {
    for (trial, anchor, is_fleet) in anchors() {
        trial.relays[1].lose_uploads_after(0);
        trial.submit(anchor, 1, &[6]).refused(1, "node-2");
        let first = uploads(&trial);
        trial.relays[1].mend();
        let (file, corrections) = change_corrections(&trial, anchor, is_fleet);
        let retry = trial.submit(anchor, 1, &[6]);
        assert!(uploads(&trial).is_empty());
        retry.refused(2, "other corrections");

        trial.write(&file, corrections);
        trial.submit(anchor, 1, &[6]).ok();
        assert_eq!(uploads(&trial), first);
        trial.submit(if anchor == "bob" { "alice" } else { "bob" }, 1, &[7]).ok();
        assert_eq!(trial.result(1), 42);
    }
}

#[test]
fn a_record_without_corrections_seals_again_only_what_a_node_lacks() {
    for (trial, anchor, is_fleet) in anchors() {
        trial.relays[1].lose_uploads_after(0);
        trial.submit(anchor, 1, &[6]).refused(1, "node-2");
        trial.relays[1].mend();
        as_version_1(&trial, anchor);
        assert!(trial.submit(anchor, 1, &[6]).ok().contains("Every node has"));

        uploads(&trial);
        change_corrections(&trial, anchor, is_fleet);
        trial.submit(anchor, 1, &[6]).refused(2, "other corrections");
        as_version_1(&trial, anchor);
        assert!(trial.submit(anchor, 1, &[6]).ok().contains("already had"));
        assert!(uploads(&trial).is_empty());
    }
}
