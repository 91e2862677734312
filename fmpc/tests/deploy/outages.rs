//! What the commands say when a node's database is down.

use std::io::{Read, Write};
use std::net::TcpListener;

use crate::support::*;

#[test]
fn a_command_names_an_outage_at_once_and_again_when_it_gives_up() {
    let mut trial = Trial::new(&dot("parseval", 1, ""));
    trial.kill(1);
    let listener = TcpListener::bind(trial.address(1)).unwrap();
    std::thread::spawn(move || {
        let body =
            r#"{"type":"urn:fmpc:problem:unavailable","detail":"its database is read-only"}"#;
        for mut socket in listener.incoming().flatten() {
            socket.read_exact(&mut [0]).unwrap();
            write!(socket, "HTTP/1.0 503 X\r\ncontent-length: {}\r\n\r\n{body}", body.len())
                .unwrap();
            socket.read_to_end(&mut Vec::new()).ok();
        }
    });
    let commands = [&trial.submission("alice", 1, &[5]), "status collector"];
    for running in commands.map(|line| trial.spawn(line)) {
        let ended = running.wait();
        let first = ended.err.lines().next().unwrap();
        assert!(first.starts_with("warning: node-2 "), "{ended:#?}");
        assert!(first.ends_with("its database is read-only; trying again"), "{ended:#?}");
        assert!(!ended.succeeded() && ended.err.matches("read-only").count() == 2, "{ended:#?}");
    }
}

#[test]
fn a_starting_node_names_what_is_wrong_with_its_database() {
    let (trial, closed) = (Trial::init(&dot("parseval", 1, ""), false), Port::reserve());
    let serve = format!("serve node-1 --database postgres://u@{}/db", closed.address);
    let refused = "cannot be reached: Connection refused";
    let ended = trial.fmpc(&format!("{serve}?connect_timeout=1"));
    assert_eq!(ended.err.matches(refused).count(), 2, "{ended:#?}");
    ended.refused(1, "trying again");
    trial.fmpc(&format!("{serve}?ssl=true")).refused(2, "unknown parameter `ssl`");
}
