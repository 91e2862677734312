//! `vectors.json` is written by `vectors.py`. Every later release must keep matching it.

use fmpc_core::Epoch;
use fmpc_core::wire::{DeploymentId, Error, Kind, PublicKey};
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::{Counter, Message, VECTORS, bytes32, link, role, secret, text};

fn list(name: &str) -> &'static [Value] {
    let list = VECTORS[name].as_array().unwrap();
    assert!(!list.is_empty());
    list
}

fn epoch(case: &Value) -> Epoch {
    Epoch::new(case["epoch"].as_u64().unwrap().try_into().unwrap()).unwrap()
}

fn message(case: &Value) -> Message<'_> {
    let kinds = [Kind::Upload, Kind::Material, Kind::Share, Kind::Request, Kind::Reply, Kind::Mail];
    let named = |kind: &Kind| format!("{kind:?}").eq_ignore_ascii_case(text(&case["kind"]));
    let kind = kinds.into_iter().find(named).unwrap();
    Message { kind, from: text(&case["from"]), to: text(&case["to"]), epoch: epoch(case) }
}

#[test]
fn public_keys_and_the_deployment_id_match() {
    let mut keys = Vec::new();
    for (name, pair) in VECTORS["roles"].as_object().unwrap() {
        let key = secret(name).public_key();
        assert_eq!(text(&pair["public"]).parse(), Ok(key));
        keys.push((role(name), key));
    }
    keys.sort_unstable();
    let [plan, job, salt] = ["plan_digest", "job_digest", "salt"].map(|it| bytes32(&VECTORS[it]));
    let id = DeploymentId::derive(&plan, &job, &salt, keys.iter().map(|(role, key)| (*role, key)));
    assert_eq!(id.to_string(), text(&VECTORS["deployment"]));
}

#[test]
fn both_ends_derive_the_same_keys() {
    let both = |a, b| [link(a, b), link(b, a)];
    for case in list("pad_keys") {
        for link in both(text(&case["ends"][0]), text(&case["ends"][1])) {
            assert_eq!(*link.pad_key().unwrap(), bytes32(&case["key"]));
        }
    }
    let case = &VECTORS["zero"];
    for link in both("node-1", "node-16") {
        let key = link.zero_key(&bytes32(&case["deal"]), &bytes32(&case["rows"]));
        assert_eq!(*key.unwrap(), bytes32(&case["key"]));
    }
    let case = &VECTORS["row_keys"];
    for link in both("clinic", "lab") {
        let digest = link.row_keys_digest(epoch(case), &bytes32(&case["keys"]));
        assert_eq!(digest, Ok(bytes32(&case["digest"])));
    }
}

#[test]
fn weak_keys_are_refused() {
    for key in list("weak_keys") {
        assert_eq!(text(key).parse::<PublicKey>(), Err(Error::WeakKey), "{key}");
    }
}

#[test]
fn good_messages_seal_to_the_same_bytes_and_open() {
    for case in list("good") {
        let length = case["length"].as_u64().unwrap().try_into().unwrap();
        let payload: Vec<u8> = (0..251).cycle().take(length).collect();
        let mut frames = message(case).seal(&payload, Counter(0));
        assert_eq!(Sha256::digest(frames.concat()), bytes32(&case["sha256"]), "{case}");
        if let Some(frame) = case["frame"].as_str() {
            assert_eq!(hex::encode(&frames[0]), frame);
        }

        let mut opener = message(case).opener();
        let opened = frames.iter_mut().flat_map(|frame| opener.open(frame).unwrap().to_vec());
        assert!(opened.eq(payload));
        assert!(opener.is_finished());
    }
}

#[test]
fn bad_frames_are_refused_and_left_as_they_were() {
    for case in list("bad") {
        let mut frame = hex::decode(text(&case["frame"])).unwrap();
        let error = message(case).opener().open(&mut frame).unwrap_err();
        assert_eq!(format!("{error:?}"), text(&case["error"]), "{}", case["why"]);
        assert_eq!(hex::encode(frame), text(&case["frame"]));
    }
}
