//! The options of `fmpc serve`.

use crate::support::{Trial, dot, eventually, get};

#[test]
fn a_node_stops_cleanly_and_has_logged_no_secret() {
    let mut trial = Trial::init(&dot("weighted", 1, "").replace("1000", "999999"), false);
    trial.serve(0, "--log debug");
    let mut trial = trial.dealt();
    trial.submit("alice", 1, &[987_654]).ok();
    trial.submit("bob", 1, &[1]).ok();
    assert_eq!(trial.result(1), 987_654);
    assert!(get(trial.address(0), "/metrics").unwrap().contains("fmpc_"));

    let ended = trial.take_node(0).terminate();
    assert!(ended.succeeded() && ended.err.contains("closed"), "{ended:#?}");
    let key = trial.read("node-1/secret.key");
    // Without the time of day, which could hold the same digits.
    let mut events = ended.err.lines().map(|line| line.split_once(' ').unwrap().1);
    assert!(events.all(|it| !it.contains(key.lines().nth(1).unwrap()) && !it.contains("987654")));
}

#[test]
fn an_epoch_past_its_retention_stays_closed() {
    let mut trial = Trial::new(&dot("parseval", 1, ""));
    trial.submit("alice", 1, &[2]).ok();
    trial.submit("bob", 1, &[3]).ok();
    assert_eq!(trial.result(1), 6);
    trial.kill(0);
    trial.serve(0, "--retention 1ms");
    eventually(|| trial.states(1) == ["expired", "closed"]);
    trial.collect(1).refused(2, "deleted");
    trial.submit("alice", 1, &[2]).refused(2, "closed");
}

#[test]
fn one_node_serves_several_deployments() {
    let mut trial = Trial::init(&dot("parseval", 1, ""), false);
    let listen = format!("{},{}", trial.address(0), trial.address(1));
    trial.write("sum.toml", dot("weighted", 1, "").replace('*', "+"));
    trial.fmpc(&format!("init sum.toml --dir sum --listen {listen}")).ok();
    trial.fmpc("serve node-1 sum/node-1").refused(2, "--database");
    for node in 0..2 {
        trial.serve(node, &format!("sum/node-{} --database sqlite:{node}.sqlite", node + 1));
    }
    trial.write("a.csv", "a,b\n2,3\n");
    for (folder, expected) in [(".", "y = 6\n"), ("sum", "y = 5\n")] {
        trial.fmpc(&format!("deal {folder}/dealer")).ok();
        for party in ["alice", "bob"] {
            trial.fmpc(&format!("submit {folder}/{party} --epoch 1 --input a.csv")).ok();
        }
        assert_eq!(trial.fmpc(&format!("collect {folder}/collector --epoch 1")).ok(), expected);
    }
}

#[test]
fn a_node_speaks_tls_to_those_who_trust_it() {
    let mut trial = Trial::init(&dot("parseval", 1, ""), false);
    let [own, other] =
        [(); 2].map(|()| rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap());
    trial.write("cert.pem", own.cert.pem());
    trial.write("key.pem", own.signing_key.serialize_pem());
    trial.write("other.pem", other.cert.pem());
    let _node = trial.spawn("serve node-1 --tls-cert cert.pem --tls-key key.pem");
    trial.serve(1, "");
    eventually(|| std::net::TcpStream::connect(trial.address(0)).is_ok());

    let url = format!("://{}", trial.address(0));
    trial.edit("deployment.toml", &format!("http{url}"), &format!("https{url}"));
    let fingerprint = trial.fmpc("inspect deployment.toml").ok();
    let fingerprint = fingerprint.split_whitespace().last().unwrap();
    trial.fmpc(&format!("join dealer deployment.toml --fingerprint {fingerprint}")).ok();
    trial.fmpc("deal dealer --ca-file other.pem").refused(1, "certificate");
    assert_eq!(trial.fmpc("deal dealer --ca-file cert.pem").ok(), "Dealt epoch 1\n");
}

#[test]
fn what_cannot_be_served_is_refused() {
    let trial = Trial::new(&dot("parseval", 1, ""));
    trial.fmpc("serve node-1").refused(1, "cannot listen");
    trial.fmpc("serve alice").refused(2, "home of a node");
    trial.fmpc("serve .").refused(2, "not the home of a role");
    let ended = trial.fmpc("serve node-1 --database other://fmpc:hunter2@nowhere");
    assert!(!ended.succeeded() && !ended.err.contains("hunter2"), "{ended:#?}");
}

#[test]
fn a_database_that_can_never_serve_gives_status_2() {
    let mut trial = Trial::init(&dot("parseval", 1, ""), false);
    trial.serve(0, "");
    trial.fmpc("serve node-2 --database foo").refused(2, "must begin with");
    trial.fmpc("serve node-2 --database sqlite:node-1/node.sqlite").refused(2, "belongs to node-1");
}
