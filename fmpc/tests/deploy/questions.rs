//! Several deployments in one home.

use std::fs;

use crate::material::secret;
use crate::support::{Action, Trial, dot};

const HOMES: [&str; 6] = ["node-1", "node-2", "dealer", "collector", "alice", "bob"];

#[test]
fn a_second_question_takes_one_assemble_and_one_join_for_each_role() {
    let trial = Trial::new(&dot("weighted", 2, ""));
    trial.write("gap.toml", dot("parseval", 2, "").replace("a * b", "a - b"));
    let second = trial.version("assemble gap.toml --from deployment.toml");
    let by_url = |home: &str, node| {
        trial.fmpc(&format!(
            "join {home} http://{} --fingerprint {}",
            trial.address(node),
            second.fingerprint
        ))
    };
    by_url("alice", 0).refused(1, "no deployment with this fingerprint");
    trial.join(&second, &["node-1"]);
    for home in &HOMES[1..] {
        assert_eq!(
            by_url(home, 0).ok(),
            format!("Joined as {home}; other commands take --job gap\n")
        );
    }
    trial.fmpc(&format!("join alice http://{}", trial.address(1))).refused(2, "--fingerprint");

    assert_eq!(trial.fmpc("deal dealer --job gap").ok(), "Dealt epoch 1\n");
    for (job, a, b, y) in [("", [3, 4], [10, 100], 430), ("--job gap", [5, 6], [1, 2], 8)] {
        trial.fmpc(&format!("{} {job}", trial.submission("alice", 1, &a))).ok();
        trial.fmpc(&format!("{} {job}", trial.submission("bob", 1, &b))).ok();
        assert_eq!(
            trial.fmpc(&format!("collect collector --epoch 1 {job}")).ok(),
            format!("y = {y}\n")
        );
    }
    assert_eq!(trial.fmpc("results collector --job job").ok(), "epoch 1: y = 430\n");
    fs::remove_file(trial.path("alice/home.toml")).unwrap();
    let first = trial.fmpc("status bob --json").json()["fingerprint"].take();
    trial
        .fmpc(&format!("join alice deployment.toml --fingerprint {}", first.as_str().unwrap()))
        .ok();
    trial.submit("alice", 1, &[0, 0]).refused(2, "different input");
    trial.fmpc("status alice --job gab").refused(2, "it has joined `job`, `gap`");
}

#[test]
fn deployments_of_one_name_share_no_record_and_no_seed() {
    let trial = Trial::new(&dot("weighted", 1, ""));
    trial.submit("alice", 1, &[6]).ok();
    let twin = trial.version("assemble job.toml --from deployment.toml");
    trial.try_join(&twin, "alice").refused(2, "--job NAME");
    for home in HOMES {
        trial.fmpc(&(twin.joining(home) + " --job ../twin")).ok();
    }
    let seeds = ["dealer/seed.key", &format!("dealer/jobs/{}/seed.key", twin.fingerprint)];
    assert_ne!(secret(&trial, seeds[0]), secret(&trial, seeds[1]));
    trial.fmpc("deal dealer --job ../twin").ok();
    let submit = |value| trial.fmpc(&(trial.submission("alice", 1, &[value]) + " --job ../twin"));
    submit(7).ok();

    // The record goes with the id, whatever the name becomes.
    trial.edit("alice/home.toml", "name = \"job\"", "name = \"old\"");
    trial.edit(&format!("alice/jobs/{}/home.toml", twin.fingerprint), "../twin", "job");
    trial.fmpc(&(trial.submission("alice", 1, &[6]) + " --job job")).refused(2, "different input");
    trial.submit("alice", 1, &[7]).refused(2, "different input");
}

#[test]
fn a_node_cannot_hand_out_another_file_under_a_fingerprint() {
    let trial = Trial::relayed(&dot("weighted", 1, ""));
    let [wanted, other] =
        [(); 2].map(|()| trial.version("assemble job.toml --from deployment.toml"));
    trial.fmpc(&(wanted.joining("node-1") + " --job new")).ok();
    let (url, text) = (format!("http://{}", trial.relays[0].address), trial.read(&other.file));
    let line = format!("inspect {url} --fingerprint {}", wanted.fingerprint);
    assert!(trial.fmpc(&line).ok().contains(&wanted.fingerprint));
    trial.relays[0].rule(move |_| {
        let text = text.clone();
        Action::Alter(Box::new(|_| text.into()))
    });
    trial
        .fmpc(&format!("join alice {url} --job new --fingerprint {}", wanted.fingerprint))
        .refused(2, "another fingerprint");
    assert!(!fs::exists(trial.path("alice/jobs")).unwrap());
}

#[test]
fn a_role_that_is_new_to_the_second_job_needs_its_key() {
    let trial = Trial::init(&dot("weighted", 1, ""), false);
    trial.write("other.toml", dot("weighted", 1, "").replace("bob", "carol"));
    let line = "assemble other.toml --from deployment.toml";
    trial.fmpc(&format!("{line} --out no.toml")).refused(2, "`carol` has no key");
    let second = trial.version(&format!("{line} --key carol={}", trial.keygen(&["carol"])));
    trial.try_join(&second, "bob").refused(2, "no role");
    assert_eq!(trial.try_join(&second, "carol").ok(), "Joined as carol\n");
}
