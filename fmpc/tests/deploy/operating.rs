//! A node in an operator's hands: signals, certificates, limits, and nodes of a later release.

use std::io::Read;
use std::net::TcpStream;
use std::process::Command;
use std::time::Duration;

use rcgen::{BasicConstraints, CertificateParams, IsCa, KeyPair};

use crate::support::{Action, Page, Running, Trial, dot, eventually, get};

fn hang_up(node: &Running) {
    let line = format!("kill -HUP {}", node.id());
    assert!(Command::new("sh").args(["-c", &line]).status().unwrap().success());
}

/// Writes a self-signed `NAME.pem`, and makes it the node's.
fn certify(trial: &Trial, name: &str, host: &str, is_ca: IsCa) {
    let (key, mut params) =
        (KeyPair::generate().unwrap(), CertificateParams::new([host.into()]).unwrap());
    params.is_ca = is_ca;
    let pem = params.self_signed(&key).unwrap().pem();
    trial.write(&format!("{name}.pem"), &pem);
    trial.write("cert.pem", pem);
    trial.write("key.pem", key.serialize_pem());
}

/// The first node speaks TLS, and the dealer knows it.
fn with_tls() -> (Trial, Running) {
    let mut trial = Trial::init(&dot("parseval", 1, ""), false);
    certify(&trial, "first", "127.0.0.1", IsCa::NoCa);
    let node = trial.spawn("serve node-1 --tls-cert cert.pem --tls-key key.pem");
    trial.serve(1, "");
    eventually(|| TcpStream::connect(trial.address(0)).is_ok());
    let url = format!("://{}", trial.address(0));
    trial.edit("dealer/deployment.toml", &format!("http{url}"), &format!("https{url}"));
    (trial, node)
}

#[test]
fn sighup_reloads_a_good_certificate_and_keeps_the_old_for_a_bad_one() {
    let (trial, node) = with_tls();
    let trusts = |name: &str| trial.fmpc(&format!("deal dealer --ca-file {name}.pem")).succeeded();
    certify(&trial, "second", "127.0.0.1", IsCa::NoCa);
    assert!(trusts("first") && !trusts("second"));
    hang_up(&node);
    eventually(|| trusts("second"));
    assert!(!trusts("first"));

    trial.write("key.pem", KeyPair::generate().unwrap().serialize_pem());
    hang_up(&node);
    assert!(trusts("second") && trusts("second"));
    let ended = node.terminate();
    let logged = ["reloaded", "old one stays", "key.pem"].iter().all(|it| ended.err.contains(it));
    assert!(ended.succeeded() && logged, "{ended:#?}");
}

#[test]
fn sighup_does_not_stop_a_node_without_tls() {
    let mut trial = Trial::new(&dot("parseval", 1, ""));
    let node = trial.take_node(0);
    hang_up(&node);
    assert_eq!(trial.states(1), ["open", "open"]);
    node.terminate().ok();
}

#[test]
fn a_refused_certificate_is_explained() {
    let (trial, node) = with_tls();
    trial.fmpc("deal dealer").refused(1, "--ca-file");
    for (host, is_ca, cure) in [
        ("127.0.0.1", IsCa::Ca(BasicConstraints::Unconstrained), "CA:FALSE"),
        ("node.example", IsCa::NoCa, "subjectAltName"),
    ] {
        certify(&trial, "next", host, is_ca);
        hang_up(&node);
        let deal = || trial.fmpc("deal dealer --ca-file next.pem");
        eventually(|| deal().err.contains(cure));
        assert!(!deal().err.contains("once the node is back"));
    }
}

#[test]
fn every_limit_that_can_be_set_has_an_option_that_works() {
    let mut trial = Trial::init(&dot("parseval", 1, ""), false);
    let (help, limits) =
        (trial.fmpc("serve --help").ok(), Page::at("docs/node.md").section("Limits"));
    let options: Vec<_> = limits.text.split('`').filter(|it| it.starts_with("--")).collect();
    assert!(options.len() >= 3 && options.iter().all(|option| help.contains(option)));
    trial.fmpc("serve node-1 --stall-timeout 0").refused(2, "1ms");

    trial.serve(0, "--max-connections 1 --stall-timeout 1s");
    let mut idle = TcpStream::connect(trial.address(0)).unwrap();
    assert!(get(trial.address(0), "/healthz").is_some());
    // The answer had to wait until the idle connection was closed.
    idle.set_read_timeout(Some(Duration::from_millis(100))).unwrap();
    assert_eq!(idle.read(&mut [0]).unwrap(), 0);
}

#[test]
fn a_gateway_goes_on_after_a_problem_that_it_does_not_know() {
    const LATER: &str = r#""type":"urn:fmpc:problem:later""#;
    let trial = Trial::relayed(&dot("parseval", 1, ""));
    trial.submit("alice", 1, &[2]).ok();
    let (mut frame, mut line) = (trial.relays[0].take_uploads().remove(0), [0; 256]);
    // The node refuses it as forged, with the status 422.
    *frame.last_mut().unwrap() ^= 1;
    fmpc_embedded::serial::write_frame(&mut &mut line[..], &frame).unwrap();
    trial.write("line", line);
    for answer in [
        format!(r#"{{"accepted":0,"repeated":0,"refused":[{{"index":0,{LATER}}}]}}"#),
        format!("{{{LATER}}}"),
    ] {
        trial.relays[0].rule(move |_| {
            let answer = answer.clone();
            Action::Alter(Box::new(move |_| answer.into()))
        });
        let ended = trial.fmpc("gateway deployment.toml --input line");
        assert!(ended.err.contains("unknown to this release"), "{ended:#?}");
        assert!(ended.ok().contains("0 new, 0 repeated, 1 refused"));
    }
}
