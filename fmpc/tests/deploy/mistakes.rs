//! An operator's slips cost little, and the command names the cure.

use std::fs;

use crate::support::{Trial, dot};

#[test]
fn an_upload_to_the_wrong_epoch_costs_only_that_epoch() {
    let trial = Trial::init(&dot("weighted", 1, ""), false).serving();
    trial.fmpc("deal dealer --epochs 30").ok();
    let shown = |home: &str| {
        let status = trial.fmpc(&format!("status {home} --json")).json();
        ["epochs_left", "epoch"].map(|field| status[field].as_u64().unwrap())
    };
    trial.submit("alice", 30, &[1]).ok();
    assert_eq!(shown("collector"), [29, 30]);
    trial.submit("alice", 1, &[2]).ok();
    assert_eq!([shown("collector"), shown("bob")], [[28, 1]; 2]);
    let text = trial.fmpc("status dealer").ok();
    assert!(text.contains("30 dealt, 2 used, 28 left (28 of them before epoch 30"), "{text}");

    for epoch in [1, 30] {
        trial.submit("bob", epoch, &[3]).ok();
        trial.collect(epoch).ok();
    }
    assert_eq!(shown("collector"), [28, 2]);
}

#[test]
fn status_asks_once_about_an_epoch() {
    let trial = Trial::relayed(&dot("weighted", 1, ""));
    trial.relays[0].take_requests();
    trial.fmpc("status collector --epoch 2").ok();
    // One request is for the range of epochs.
    assert_eq!(trial.relays[0].take_requests().len(), 2);
}

#[test]
fn a_lost_secret_is_named_with_its_cure_and_never_replaced() {
    let trial = Trial::new(&dot("weighted", 1, ""));
    trial.fmpc("keygen new").ok();
    for file in ["alice/secret.key", "dealer/seed.key", "new/secret.key"] {
        fs::rename(trial.path(file), trial.path(&format!("{file}.lost"))).unwrap();
    }
    let deployment: toml::Table = trial.read("deployment.toml").parse().unwrap();
    let fingerprint = deployment["fingerprint"].as_str().unwrap();
    let join = format!("join alice deployment.toml --fingerprint {fingerprint}");
    let submit = trial.submission("alice", 1, &[1]);
    for line in ["status alice", "keygen alice", "keygen new", "deal dealer", &join, &submit] {
        trial.fmpc(line).refused(2, "restore this one file from a backup");
    }
    fs::rename(trial.path("alice/secret.key.lost"), trial.path("alice/secret.key")).unwrap();
    trial.fmpc(&submit).ok();
}

#[test]
fn wait_takes_a_time_and_leaves_the_home() {
    let trial = Trial::new(&dot("weighted", 1, ""));
    trial.fmpc("collect --wait 10ms collector --epoch 1").refused(1, "missing the upload");
    trial.submit("alice", 1, &[6]).ok();
    trial.submit("bob", 1, &[7]).ok();
    trial.copy("collector", "2026");
    for words in [
        "--wait collector --epoch 1",
        "--epoch 1 --wait collector",
        "--epoch 1 --wait 2026",
        "--wait=5s collector --epoch 1",
        "collector --wait 5s --epoch 1",
        "collector --wait --epoch 1",
    ] {
        assert_eq!(trial.fmpc(&format!("collect {words}")).ok(), "y = 42\n", "{words}");
    }
    trial.fmpc("collect collector --epoch 1 --wait soon").refused(2, "like 90s");
}

#[test]
fn a_submit_warns_of_its_file_before_it_asks_the_nodes() {
    let trial = Trial::new(&dot("weighted", 3, ""));
    trial.write("ids.csv", "id,a\np1,1\np2,2\np3,4\n");
    trial.write("all.csv", "site,b\nn,70\ns,80\nAll,77\n");
    let ids = trial.fmpc("submit alice --epoch 9 --input ids.csv");
    assert!(ids.err.starts_with("warning: ids.csv: column `id`"), "{ids:?}");
    ids.refused(2, "never dealt");
    let all = trial.fmpc("submit bob --epoch 1 --input all.csv");
    assert!(all.err.starts_with("warning: all.csv: line 4"), "{all:?}");
    all.ok();
    assert_eq!(trial.submit("alice", 1, &[1, 0, 1]).err, "");
    assert_eq!(trial.result(1), 147);
}
