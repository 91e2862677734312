//! What a node does with frames and connections that are not in order.

use std::io::Write;
use std::net::TcpStream;

use fmpc_core::wire::MAX_FRAME;

use crate::support::{Action, PLACES, Relay, SCHEMES, Trial, dot, eventually, join_frames, post};

const A: [i64; 5] = [1, 2, 3, 4, 0];

/// Each node's one frame of `alice`'s upload, which reaches neither.
fn intercept(trial: &Trial, epoch: u32) -> Vec<Vec<u8>> {
    trial.relays.iter().for_each(|relay| relay.lose_uploads_after(0));
    trial.submit("alice", epoch, &A).refused(1, "node-1");
    trial.relays.iter().for_each(Relay::mend);
    trial.relays.iter().map(|relay| relay.take_uploads().pop().unwrap()).collect()
}

#[test]
fn a_bad_frame_is_refused_and_changes_nothing() {
    for scheme in SCHEMES {
        let [trial, other] = [(); 2].map(|()| Trial::relayed(&dot(scheme, 5, "")));
        let frames = intercept(&trial, 1);
        let good = &frames[0];
        let with = |at: usize, bits: u8| {
            let mut frame = good.clone();
            frame[at] ^= bits;
            frame
        };
        let cases = [
            ("forged", with(30, 1)),
            ("forged", with(good.len() - 1, 1)),
            // Replayed as epoch 2, as epoch 9 and as bob's.
            ("forged", with(6, 3)),
            ("forged", with(6, 8)),
            ("forged", with(13, 1)),
            ("length", good[..good.len() - 1].to_vec()),
            ("length", [good, &[0; 8][..]].concat()),
            ("malformed", [good, &vec![0; MAX_FRAME][..]].concat()),
            ("version", with(0, 0x30)),
            ("misaddressed", frames[1].clone()),
            ("unknown-deployment", intercept(&other, 1).remove(0)),
        ];
        let send = |frame| post(trial.address(0), Relay::UPLOADS, &join_frames(&[frame]));
        for (problem, frame) in cases {
            let (status, answer) = send(frame);
            assert!(
                status >= 400 && answer.contains(&format!(":{problem}\"")),
                "{problem}: {answer}"
            );
        }
        for (user, epoch) in [("alice", 1), ("alice", 2), ("bob", 1)] {
            let status = trial.fmpc(&format!("status {user} --epoch {epoch} --json")).json();
            assert_eq!(status["nodes"][0]["uploaded"], "nothing");
        }

        assert!(send(good.clone()).1.contains(r#""accepted":1"#));
        assert!(send(good.clone()).1.contains(r#""accepted":0,"repeated":1"#));
        trial.submit("alice", 1, &A).ok();
        trial.submit("bob", 1, &PLACES).ok();
        assert_eq!(trial.result(1), 4321);
    }
}

#[test]
fn only_the_collector_closes_an_epoch_or_reads_a_share() {
    let trial = Trial::relayed(&dot("parseval", 5, ""));
    trial.submit("alice", 1, &A).ok();
    trial.submit("bob", 1, &PLACES).ok();
    for home in ["alice", "dealer", "node-1"] {
        trial.fmpc(&format!("collect {home} --epoch 1")).refused(2, "home of the collector");
    }

    // The collector's own request to close, which is held back, with another role as its sender.
    drop(trial.relays[0].take_requests());
    trial.relays.iter().for_each(|relay| relay.rule(|_| Action::Hang));
    let collector = trial.spawn("collect collector --epoch 1 --wait");
    let mut requests = Vec::new();
    eventually(|| {
        requests = trial.relays[0].take_requests();
        !requests.is_empty()
    });
    drop(collector);
    trial.relays.iter().for_each(Relay::mend);
    let (path, request) = requests.remove(0);
    for class in [0, 3] {
        let mut request = request.clone();
        request[4 + 13] = class;
        assert_eq!(post(trial.address(0), &path, &request).0, 403);
    }
    assert_eq!(trial.states(1), ["open", "open"]);
    assert_eq!(post(trial.address(0), &path, &request).0, 200);
    assert_eq!(trial.states(1), ["closed", "open"]);
}

#[test]
fn connections_that_close_or_stall_harm_no_one() {
    let trial = Trial::new(&dot("weighted", 5, ""));
    let starts: [&[u8]; 4] = [
        b"",
        b"POST /v1/fr",
        b"POST /v1/frames HTTP/1.1\r\ncontent-length: 999\r\n\r\nabc",
        &[0xff; 99],
    ];
    let open = |start: &&[u8]| {
        let mut stream = TcpStream::connect(trial.address(0)).unwrap();
        stream.write_all(start).unwrap();
        stream
    };
    starts.iter().cycle().take(40).map(open).for_each(drop);
    let _stalled: Vec<_> = starts.iter().cycle().take(40).map(open).collect();
    trial.submit("alice", 1, &A).ok();
    trial.submit("bob", 1, &PLACES).ok();
    assert_eq!(trial.result(1), 4321);
}
