//! The commands behind a real nginx, with its default settings and a bare `proxy_pass`.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::process::Command;
use std::time::Duration;

use crate::support::{Folder, Port, Relay, Running, Trial, deep, dot, eventually, join_frames};

/// An upload of this many rows is over nginx's limit of a mebibyte.
const ROWS: usize = 150_000;

struct Nginx {
    _process: Running,
    ports: Vec<Port>,
    folder: Folder,
}

impl Nginx {
    /// With a port in front of each of `nodes`, and all its files in a folder of its own.
    fn start(nodes: &[SocketAddr]) -> Self {
        let folder = Folder::new();
        let ports: Vec<_> = nodes.iter().map(|_| Port::reserve()).collect();
        let temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
            .map(|kind| format!("{kind}_temp_path {kind};"));
        let servers = ports.iter().zip(nodes).map(|(Port { address, .. }, node)| {
            format!("server {{ listen {address}; location / {{ proxy_pass http://{node}; }} }}")
        });
        let http = temporary.into_iter().chain(servers).collect::<Vec<_>>().join("\n");
        let main = "daemon off; master_process off; pid pid; events {}";
        folder.write("nginx.conf", format!("{main}\nhttp {{ access_log access.log;\n{http} }}"));
        let mut command = Command::new("/usr/sbin/nginx");
        command.args(["-e", "stderr", "-c", "nginx.conf", "-p"]).arg(folder.path(""));
        let mut process = folder.start(&mut command);
        let listening = || ports.iter().all(|port| TcpStream::connect(port.address).is_ok());
        eventually(|| process.has_ended() || listening());
        assert!(!process.has_ended(), "{:#?}", process.wait());
        Self { _process: process, ports, folder }
    }

    /// Has `homes` reach both nodes of `trial` through a new nginx.
    fn before(trial: &Trial, homes: &[&str]) -> Self {
        let nginx = Self::start(&[trial.address(0), trial.address(1)]);
        for (node, port) in nginx.ports.iter().enumerate() {
            let [from, to] = [trial.address(node), port.address].map(|it| format!("//{it}"));
            for home in homes {
                trial.edit(&format!("{home}/deployment.toml"), &from, &to);
            }
        }
        nginx
    }

    #[track_caller]
    fn passed_all_to(&self, path: &str) {
        let log = self.folder.read("access.log");
        assert!(log.contains(path) && !log.contains("\" 413 "), "{log}");
    }
}

fn submit_and_collect(trial: &Trial, rows: usize) {
    trial.submit("alice", 1, &vec![3; rows]).ok();
    trial.submit("bob", 1, &vec![-2; rows]).ok();
    assert_eq!(trial.result(1), -6 * i64::try_from(rows).unwrap());
}

#[test]
#[ignore = "needs nginx: run `cargo xtask test --only nginx`"]
fn an_epoch_with_a_dealer() {
    let trial = Trial::init(&dot("weighted", ROWS, ""), false).serving();
    let nginx = Nginx::before(&trial, &["dealer", "alice", "bob", "collector"]);
    trial.fmpc("deal dealer").ok();
    submit_and_collect(&trial, ROWS);
    nginx.passed_all_to("/v1/frames");
}

#[test]
#[ignore = "needs nginx: run `cargo xtask test --only nginx`"]
fn an_epoch_of_two_rounds() {
    // Each node is dealt over two mebibytes of keys.
    const ROWS: usize = 3000;
    let trial = Trial::init(&deep(ROWS), false).serving();
    let nginx = Nginx::before(&trial, &["dealer", "collector"]);
    trial.fmpc("deal dealer").ok();
    trial.submit("alice", 1, &vec![3; ROWS]).ok();
    trial.submit("bob", 1, &vec![2; ROWS]).ok();
    assert_eq!(trial.result(1), 3000);
    nginx.passed_all_to("/v1/requests");
}

#[test]
#[ignore = "needs nginx: run `cargo xtask test --only nginx`"]
fn an_epoch_without_a_dealer() {
    let trial = Trial::init(&dot("parseval", 3000, "dealer = false"), false).serving();
    let nginx = Nginx::before(&trial, &["alice", "bob", "collector"]);
    for dealing in ["deal alice", "deal bob"].map(|line| trial.spawn(line)) {
        dealing.wait().ok();
    }
    submit_and_collect(&trial, 3000);
    nginx.passed_all_to("/v1/mail");
}

#[test]
#[ignore = "needs nginx: run `cargo xtask test --only nginx`"]
fn a_gateway_with_long_frames() {
    let trial = Trial::relayed(&dot("parseval", ROWS, ""));
    trial.submit("alice", 1, &vec![3; ROWS]).ok();
    let (frames, mut line) = (trial.relays[0].take_uploads(), Vec::new());
    assert!(join_frames(&frames).len() > 1 << 20);
    for frame in &frames {
        let mut room = vec![0; 2 * frame.len()];
        fmpc_embedded::serial::write_frame(&mut &mut room[..], frame).unwrap();
        line.extend(room);
    }
    trial.write("line", line);
    let nginx = Nginx::start(&[trial.address(0)]);
    let [from, to] = [trial.relays[0].address, nginx.ports[0].address].map(|it| it.to_string());
    trial.edit("deployment.toml", &from, &to);
    let relayed = trial.fmpc("gateway deployment.toml --input line").ok();
    assert!(relayed.contains(&format!("{} repeated, 0 refused", frames.len())), "{relayed}");
    nginx.passed_all_to(Relay::UPLOADS);
}

#[test]
#[ignore = "needs nginx: run `cargo xtask test --only nginx`"]
fn a_heartbeat_is_not_held_back() {
    const HEARTBEAT: &[u8] = &[0; 4];
    let trial = Trial::relayed(&dot("parseval", 1, ""));
    submit_and_collect(&trial, 1);
    let (path, close) = trial.relays[0].take_requests().pop().unwrap();
    let ask = |address| {
        let head = format!("POST {path} HTTP/1.0\r\ncontent-length: {}\r\n\r\n", close.len());
        let mut socket = TcpStream::connect(address).unwrap();
        socket.write_all(&[head.as_bytes(), &close].concat()).unwrap();
        socket
    };
    let head = |socket: &mut TcpStream| {
        let mut head = Vec::new();
        while !head.ends_with(b"\r\n\r\n") {
            let mut byte = [0];
            socket.read_exact(&mut byte)?;
            head.extend(byte);
        }
        std::io::Result::Ok(String::from_utf8(head).unwrap())
    };
    // A node that is still at work: the head of a real one's answer, a heartbeat, and then nothing.
    let arrives = |answer: &str, patience| {
        let working = TcpListener::bind("127.0.0.1:0").unwrap();
        let nginx = Nginx::start(&[working.local_addr().unwrap()]);
        let (mut client, (mut node, _)) = (ask(nginx.ports[0].address), working.accept().unwrap());
        node.write_all(&[answer.as_bytes(), HEARTBEAT].concat()).unwrap();
        client.set_read_timeout(Some(Duration::from_secs(patience))).unwrap();
        head(&mut client).is_ok() && client.read_exact(&mut [1; 4]).is_ok()
    };
    let answer = head(&mut ask(trial.address(0))).unwrap();
    assert!(!answer.contains("content-length"), "this is no share: {answer}");
    assert!(arrives(&answer, 30));
    assert!(!arrives(&answer.replace("x-accel-buffering", "x-other"), 1));
}
