//! The collector gives the right number, or none.

use std::net::SocketAddr;

use fmpc_core::wire::{Header, Kind, Link, MessageSealer, Role, SecretKey};
use fmpc_core::{Epoch, NodeId};
use serde_json::json;

use crate::support::{
    Action, Ended, PLACES, Port, Running, SCHEMES, Trial, dot, eventually, fleet, get, join_frames,
    split_frames,
};

const A: [i64; 5] = [1, 2, 3, 4, 9];

#[test]
fn collecting_early_names_who_is_missing_and_twice_gives_the_same() {
    for scheme in SCHEMES {
        let trial = Trial::new(&dot(scheme, 5, "fleets = ['alice']"));
        trial.submit("alice", 1, &A[..3]).refused(2, "the fleet has 5 devices");
        trial.submit_devices(1, "1,4", &[1, 4]).ok();
        trial.collect(1).refused(1, "bob; alice 2-3,5");
        trial.fmpc("collect collector --epoch 1 --wait 50ms").refused(1, "bob; alice 2-3,5");
        let status = trial.fmpc("status dealer --json").json();
        let missing = json!({ "parties": ["bob"], "devices": { "alice": [[2, 3], [5, 5]] } });
        assert_eq!(
            [&status["epoch"], &status["epochs_left"], &status["missing"]],
            [&json!(1), &json!(1), &missing]
        );
        assert_eq!(trial.states(1), ["open", "open"]);

        trial.submit("alice", 1, &A).ok();
        trial.submit("bob", 1, &PLACES).ok();
        assert_eq!([trial.result(1), trial.result(1)], [-4679; 2]);
        let status = trial.fmpc("status collector").ok();
        assert!(status.contains("2 dealt, up to 1 used, 1 left\n\nEpoch 2\n"), "{status}");
    }
}

#[test]
fn waiting_ends_with_the_last_upload() {
    for job in [dot("parseval", 5, ""), fleet("weighted")] {
        let trial = Trial::new(&job);
        let mut waiting = trial.spawn("collect collector --epoch 1 --wait");
        trial.submit("bob", 1, &PLACES).ok();
        assert!(!waiting.has_ended());
        trial.submit("alice", 1, &A).ok();
        assert_eq!(waiting.wait().ok(), "y = -4679\n");
    }
}

#[test]
fn a_fleet_finishes_without_its_absent_devices() {
    for scheme in SCHEMES {
        let trial = Trial::new(&fleet(scheme).replace("[outputs]", "[outputs]\nn = 'count()'"));
        trial.submit("bob", 1, &PLACES).ok();
        assert!(trial.submit("alice", 1, &A[..2]).err.contains("leaves out 3-5"));
        trial.collect(1).refused(1, "is 3, and the number of complete rows is 2");
        trial.submit_devices(1, "4", &[4]).ok();
        let expected = json!({ "rows": 3, "outputs": { "n": "3", "y": "4021" } });
        assert_eq!(trial.fmpc("collect collector --epoch 1 --json --wait 20ms").json(), expected);
        trial.submit_devices(1, "3", &[3]).refused(2, "closed");
        assert_eq!(trial.fmpc("collect collector --epoch 1 --json").json(), expected);
    }
}

#[test]
fn a_node_that_is_down_is_named() {
    let mut trial = Trial::new(&dot("weighted", 5, ""));
    trial.submit("bob", 1, &PLACES).ok();
    trial.kill(1);
    let lines =
        ["deal dealer", "collect collector --epoch 1", &trial.submission("alice", 1, &[0; 5])];
    let (running, status) = (lines.map(|line| trial.spawn(line)), trial.fmpc("status collector"));
    let name = format!("node-2 (http://{})", trial.address(1));
    for command in running {
        command.wait().refused(1, &name);
    }
    assert!(status.code == Some(1) && status.out.contains(&format!("{name}: no answer")));

    trial.serve(1, "");
    trial.submit("alice", 1, &A).ok();
    assert_eq!(trial.result(1), -4679);
}

#[test]
fn nodes_that_hold_different_rows_agree_on_the_intersection_or_fail() {
    for scheme in SCHEMES {
        let trial = Trial::relayed(&fleet(scheme));
        trial.submit("bob", 1, &PLACES).ok();
        trial.submit_devices(1, "1,3", &[1, 3]).ok();
        for (node, device, value) in [(0, "2", 2), (1, "5", 9)] {
            trial.relays[node].lose_uploads_after(0);
            trial.submit_devices(1, device, &[value]).refused(1, "node-");
            trial.relays[node].mend();
        }
        // Each node has three rows, but not the same three.
        trial.collect(1).refused(1, "alice 2,4-5");
        trial.submit_devices(1, "4", &[4]).ok();
        assert_eq!(trial.result(1), 4301);
    }
}

#[test]
fn a_collector_that_dies_between_two_nodes_can_finish() {
    for job in [fleet("parseval"), fleet("weighted"), dot("parseval", 5, "")] {
        let trial = Trial::relayed(&job);
        let values = if job.contains("min_rows") { &A[..4] } else { &[1, 2, 3, 4, 0] };
        trial.submit("alice", 1, values).ok();
        trial.submit("bob", 1, &PLACES).ok();
        // Its first request asks for the rows, and its second closes.
        let (mut requests, (hung, is_hung)) = (0, std::sync::mpsc::channel());
        trial.relays[1].rule(move |_| {
            requests += 1;
            if requests == 2 && hung.send(()).is_ok() { Action::Hang } else { Action::Pass }
        });
        let collector = trial.spawn("collect collector --epoch 1");
        eventually(|| is_hung.try_recv().is_ok());
        eventually(|| trial.states(1) == ["closed", "open"]);
        assert_eq!(collector.kill().out, "");
        assert_eq!(trial.result(1), 4321);
    }
}

#[test]
fn nodes_that_were_dealt_different_material_give_no_number() {
    let mut trial = Trial::init(&dot("weighted", 5, ""), false);
    trial.copy("dealer", "other");
    let seed = trial.read("other/seed.key");
    trial.edit("other/seed.key", seed.lines().nth(1).unwrap(), &"7".repeat(64));
    trial = trial.dealt();
    let submit = |trial: &Trial| {
        [("alice", A), ("bob", PLACES)].map(|(home, it)| trial.submit(home, 1, &it))
    };
    assert!(submit(&trial).iter().all(Ended::succeeded));
    for node in 0..2 {
        trial.kill(node);
        trial.serve(node, &format!("--database sqlite:second-{node}"));
    }
    trial.fmpc("deal other").ok();
    assert!(submit(&trial).iter().all(Ended::succeeded));
    trial.kill(0);
    trial.serve(0, "");

    trial.submit("alice", 1, &A).refused(2, "different deals");
    trial.collect(1).refused(1, "disagree");
    trial.fmpc("collect collector --epoch 1 --wait").refused(1, "disagree");
}

/// The links between the second node and the collector, from each end.
fn links(trial: &Trial) -> [Link; 2] {
    let secret = |home: &str| {
        let text = trial.read(&format!("{home}/secret.key"));
        let bytes = base16ct::lower::decode_vec(text.lines().nth(1).unwrap()).unwrap();
        SecretKey::from_bytes(bytes.try_into().unwrap())
    };
    let file: toml::Table = trial.read("deployment.toml").parse().unwrap();
    let id = file["fingerprint"].as_str().unwrap().parse().unwrap();
    let ends = [(Role::Node(NodeId(1)), secret("node-2")), (Role::Collector, secret("collector"))];
    [(0, 1), (1, 0)].map(|(own, peer)| {
        let ((own, secret), (peer, other)) = (&ends[own], &ends[peer]);
        Link::agree(&id, *own, secret, *peer, &other.public_key()).unwrap()
    })
}

/// Flips `bits` in the `index`th element of the share, and seals it again as the node would.
fn tamper(body: &[u8], [node, collector]: &[Link; 2], index: usize, bits: u8) -> Vec<u8> {
    let mut frames = split_frames(body);
    for frame in &mut frames {
        if Header::parse(frame).is_ok_and(|header| header.kind == Kind::Share) {
            let mut opener = collector.opening_key(Kind::Share).unwrap().opener(Epoch::FIRST);
            opener.open(frame).unwrap();
            MessageSealer::payload(frame).unwrap()[64 + 8 * index] ^= bits;
            let sealer = node.sealer(Kind::Share, Epoch::FIRST).unwrap();
            sealer.seal_last(frame, &mut getrandom::SysRng).unwrap();
        }
    }
    join_frames(&frames)
}

#[test]
fn a_node_that_alters_its_share_or_its_tag_is_caught() {
    let trial = Trial::relayed(&dot("weighted", 5, "verify = true"));
    trial.submit("alice", 1, &A).ok();
    trial.submit("bob", 1, &PLACES).ok();
    let collect = |index, bits| {
        let links = std::sync::Arc::new(links(&trial));
        trial.relays[1].rule(move |_| {
            let links = links.clone();
            Action::Alter(Box::new(move |body| tamper(&body, &links, index, bits)))
        });
        trial.collect(1)
    };
    collect(0, 1).refused(1, "fails verification");
    collect(1, 1).refused(1, "fails verification");
    assert_eq!(collect(0, 0).ok(), "y = -4679\n");
}

fn closes(node: SocketAddr) -> u32 {
    let metrics = get(node, "/metrics").unwrap();
    let count = metrics.lines().find_map(|line| line.strip_prefix("fmpc_epochs_closed_total "));
    count.unwrap().parse().unwrap()
}

#[test]
fn two_replicas_that_race_to_close_an_epoch_close_it_once() {
    race_to_close("sqlite:shared.sqlite");
}

#[test]
#[ignore = "needs FMPC_TEST_POSTGRES: run `cargo xtask test --only postgres`"]
fn two_replicas_on_postgres_close_an_epoch_once() {
    race_to_close(&std::env::var("FMPC_TEST_POSTGRES").unwrap());
}

fn race_to_close(database: &str) {
    const EPOCHS: u32 = 4;
    let (mut trial, second) = (Trial::init(&fleet("weighted"), false), Port::reserve());
    trial.serve(0, &format!("--database {database}"));
    let _replica =
        trial.spawn(&format!("serve node-1 --database {database} --listen {}", second.address));
    eventually(|| get(second.address, "/healthz").is_some());
    let trial = trial.dealt();
    trial.fmpc(&format!("deal dealer --epochs {EPOCHS}")).ok();
    trial.copy("collector", "rival");
    trial.edit("rival/deployment.toml", &trial.address(0).to_string(), &second.address.to_string());

    for epoch in 1..=EPOCHS {
        trial.submit("bob", epoch, &PLACES).ok();
        trial.submit("alice", epoch, &A[..3]).ok();
        // A late device lets the two collectors see different rows.
        let late = trial.spawn(&(trial.submission("alice", epoch, &[4]) + " --devices 4"));
        let racing =
            ["collector", "rival"].map(|it| trial.spawn(&format!("collect {it} --epoch {epoch}")));
        let [first, second] = racing.map(Running::wait).map(|ended| ended.ok());
        assert!(
            first == second && ["y = 321\n", "y = 4321\n"].contains(&&*first),
            "{first} {second}"
        );
        drop(late);
    }
    assert_eq!(closes(trial.address(0)) + closes(second.address), EPOCHS);
}
