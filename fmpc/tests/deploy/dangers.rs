//! What could go wrong with an amendment, and must end in a refusal or the right number.

use std::sync::mpsc;
use std::time::Duration;

use crate::material::{derive, is_dealt_from};
use crate::support::{Action, Backend, Relay, SIGNERS, Trial, Version, fleet, meters, on_both};

const DEVICES: [&str; 4] = ["a1", "a2", "a3", "a4"];
const PRICES: [i64; 5] = [1, 10, 100, 1000, 0];

/// With a relay in front of each node, and two epochs dealt.
fn deploy(backend: Backend, job: &str) -> (Trial, Version) {
    let (trial, first) = Trial::assembled(job, &DEVICES, true);
    (trial.on(backend).dealt(), first)
}

/// Joins while no node answers, so that only the home's own records and the nodes stand in the way.
fn unasked<T>(trial: &Trial, join: impl FnOnce() -> T) -> T {
    trial.relays.iter().for_each(|relay| relay.rule(|_| Action::Refuse));
    let ended = join();
    trial.relays.iter().for_each(Relay::mend);
    ended
}

fn what_a_removed_or_replaced_key_uploaded_is_discarded(backend: Backend) {
    let (trial, first) = deploy(backend, &meters("scheme = 'weighted'"));
    for epoch in [1, 2] {
        trial.report(epoch, &[("a1", 1), ("a2", 10), ("a3", 100), ("a4", 1000)]);
    }
    let changes = format!("--remove alice=2 --replace alice:3={}", trial.keygen(&["a5"]));
    let next = trial.amend(&first.file, 2, &changes);
    trial.join(&next, &[&SIGNERS[..4], &["a5"]].concat());
    trial.collect(2).refused(2, "fmpc deal");
    // A device need not wait for the dealer.
    trial.report(2, &[("a1", 1)]);
    assert_eq!(trial.fmpc("deal dealer").ok(), "Dealt epoch 2 again, and epoch 3\n");
    let status = trial.fmpc("status collector --epoch 2").ok();
    assert!(status.contains("Missing: alice 3\n"), "{status}");
    trial.report(2, &[("a5", 500)]);
    assert_eq!([1, 2].map(|epoch| trial.result(epoch)), [1111, 1501]);
}

fn a_node_refuses_to_change_an_epoch_that_is_closed_or_that_a_table_has_used(backend: Backend) {
    let (trial, first) = deploy(backend, &fleet("weighted"));
    trial.report(1, &[("a1", 1), ("a2", 2), ("a3", 3), ("a4", 4)]);
    trial.submit("bob", 1, &PRICES).ok();
    let late = trial.amend(&first.file, 1, "--remove alice=4");
    trial.try_join(&late, "node-2").refused(2, "can change none up to 1");
    unasked(&trial, || trial.join(&late, &["node-1", "node-2", "dealer"]));
    trial.fmpc("deal dealer").refused(2, "came too late");
    assert_eq!(trial.result(1), 4321);

    trial.fmpc("status collector").ok();
    let in_time = trial.amend(&first.file, 2, "--remove alice=4");
    trial.join(&in_time, &SIGNERS);
    trial.fmpc("deal dealer").ok();
    trial.report(2, &[("a1", 1), ("a2", 2), ("a3", 3)]);
    trial.submit("bob", 2, &PRICES).ok();
    assert_eq!(trial.result(2), 321);
    let late = trial.amend(&in_time.file, 2, "--remove alice=3");
    unasked(&trial, || trial.try_join(&late, "collector")).refused(2, "has the result of epoch 2");
    // One that was to take the place of the amendment in force leaves that as it is.
    unasked(&trial, || trial.join(&trial.amend(&first.file, 9, "--remove alice=1"), &["node-2"]));
    assert_eq!(trial.result(2), 321);
}

fn an_amendment_that_races_a_close_gives_no_wrong_number(backend: Backend) {
    let (trial, first) = deploy(backend, &meters("scheme = 'weighted'"));
    let readings = [("a1", 1), ("a2", 10), ("a3", 100)];
    trial.report(1, &readings);
    // The first node closes, and the second hears only the request for its status.
    let mut count = 0;
    trial.relays[1].rule(move |_| {
        count += 1;
        if count == 1 { Action::Pass } else { Action::Refuse }
    });
    trial.collect(1).refused(1, "node-2");
    let racing = trial.amend(&first.file, 1, "--remove alice=3");
    unasked(&trial, || trial.join(&racing, &["node-1", "node-2"]));
    trial.collect(1).refused(1, "different amendments");
    unasked(&trial, || trial.join(&racing, &["collector"]));
    trial.collect(1).refused(2, "came too late");

    trial.join(&trial.amend(&first.file, 2, "--remove alice=3"), &SIGNERS[..4]);
    trial.fmpc("deal dealer").ok();
    trial.collect(1).refused(1, "alice 3");
    trial.report(1, &readings);
    trial.report(2, &readings[..2]);
    assert_eq!([1, 2].map(|epoch| trial.result(epoch)), [111, 11]);
}

fn under_parseval_no_epoch_gets_a_second_correction(backend: Backend) {
    let (trial, first) = deploy(backend, &fleet("parseval"));
    let early =
        trial.amend(&first.file, 2, &format!("--replace bob={}", trial.keygen(&["bob-new"])));
    unasked(&trial, || trial.try_join(&early, "dealer")).refused(2, "dealt for good up to epoch 2");
    // A dealer that has forgotten is still stopped by the nodes.
    std::fs::remove_file(trial.path("dealer/dealt.toml")).unwrap();
    unasked(&trial, || trial.join(&early, &["node-1", "node-2", "dealer"]));
    trial.fmpc("deal dealer").refused(2, "came too late");
    assert_eq!(trial.states(2), ["open", "open"]);
}

on_both![
    what_a_removed_or_replaced_key_uploaded_is_discarded,
    a_node_refuses_to_change_an_epoch_that_is_closed_or_that_a_table_has_used,
    an_amendment_that_races_a_close_gives_no_wrong_number,
    under_parseval_no_epoch_gets_a_second_correction
];

#[test]
fn corrections_that_left_the_dealer_count_though_no_node_admits_to_them() {
    let (trial, first) = deploy(Backend::Sqlite, &fleet("parseval"));
    let mut count = 0;
    trial.relays[0].rule(move |_| {
        count += 1;
        if count == 1 { Action::Pass } else { Action::Refuse }
    });
    trial.fmpc("deal dealer --epochs 5").refused(1, "epoch 3");
    trial.relays[0].mend();
    trial
        .try_join(&trial.amend(&first.file, 3, "--remove alice=1"), "dealer")
        .refused(2, "up to epoch 3");
    let later = trial.amend(&first.file, 4, "--remove alice=1");
    let record = trial.read("dealer/dealt.toml");
    trial.write("dealer/dealt.toml", "version = 1\ndealt = 2\ninterrupted = true\n");
    trial.try_join(&later, "dealer").refused(2, "did not record how far");
    trial.write("dealer/dealt.toml", record);
    trial.join(&later, &["dealer"]);
}

#[test]
fn an_epoch_that_is_dealt_again_has_a_fresh_root() {
    let (trial, first) = deploy(Backend::Sqlite, &meters("scheme = 'weighted'\nverify = true"));
    let root =
        |suffix: &str| derive(&trial, "dealer/seed.key", &format!("fmpc 1 dealer root{suffix}"));
    assert!(is_dealt_from(&trial, root(""), 2));
    let mut file = first.file;
    for row in [1, 2] {
        let next = trial.amend(&file, 2, &format!("--remove alice={row}"));
        let fresh = root(&format!(" {}", next.fingerprint));
        trial.join(&next, &SIGNERS[..4]);
        assert!(!is_dealt_from(&trial, fresh, 2));
        trial.fmpc("deal dealer --keep 1").ok();
        assert!(is_dealt_from(&trial, fresh, 2) && !is_dealt_from(&trial, fresh, 1));
        file = next.file;
    }
}

#[test]
fn an_amendment_is_in_force_only_once_every_role_has_joined() {
    let (trial, first) = deploy(Backend::Sqlite, &fleet("weighted"));
    let next = trial.amend(&first.file, 1, &format!("--add alice={}", trial.keygen(&["a5"])));
    trial.join(&next, &["dealer", "node-1", "a5"]);
    trial.fmpc("deal dealer").refused(1, "different amendments");
    trial.submit("a5", 1, &[1]).refused(2, "not yet added");
    trial.join(&next, &["node-2"]);
    trial.fmpc("deal dealer").ok();
    trial.report(1, &[("a1", 1), ("a2", 2), ("a5", 3)]);
    let prices = [1, 10, 0, 0, 100];
    for line in [&trial.submission("bob", 1, &prices), "collect collector --epoch 1"]
        .map(|it| trial.spawn(it))
    {
        line.wait().refused(1, "different amendments");
    }
    trial.join(&next, &["bob", "collector"]);
    trial.submit("bob", 1, &prices).ok();
    assert_eq!(trial.result(1), 321);
    trial.try_join(&first, "bob").refused(2, "a later amendment");
}

#[test]
fn a_table_that_an_amendment_overtakes_neither_counts_nor_masks_again() {
    let (trial, first) = deploy(Backend::Sqlite, &fleet("weighted"));
    let before = trial.amend(&first.file, 1, "--remove alice=4");
    trial.join(&before, &SIGNERS);
    trial.fmpc("deal dealer").ok();
    // Its frames are made, and are held up on their way.
    let (held, told) = mpsc::channel();
    for relay in &trial.relays {
        let held = held.clone();
        relay.rule(move |path| {
            if path == Relay::UPLOADS && held.send(()).is_ok() {
                Action::Hang
            } else {
                Action::Pass
            }
        });
    }
    let table = trial.spawn(&trial.submission("bob", 1, &PRICES));
    (0..2).for_each(|_| told.recv_timeout(Duration::from_mins(1)).unwrap());
    assert!(!table.kill().succeeded());
    let frames = crate::support::join_frames(&trial.relays[0].take_uploads());
    trial.relays.iter().for_each(Relay::mend);

    trial.join(&trial.amend(&before.file, 1, "--remove alice=3"), &SIGNERS);
    trial.fmpc("deal dealer").ok();
    let (_, receipt) = crate::support::post(trial.address(0), Relay::UPLOADS, &frames);
    assert!(receipt.contains("other-amendment"), "{receipt}");
    trial.submit("bob", 1, &PRICES).refused(2, "under another amendment");
    assert!(trial.relays[0].take_uploads().is_empty());
    trial.fmpc("withdraw bob --epoch 1").ok();
}

#[test]
fn a_node_that_has_forgotten_an_epoch_is_not_dealt_it_again_at_anothers_word() {
    let (mut trial, first) = deploy(Backend::Sqlite, &meters("scheme = 'weighted'"));
    trial.kill(1);
    trial.serve(1, "--database sqlite:empty.sqlite");
    trial.join(&trial.amend(&first.file, 1, "--remove alice=4"), &SIGNERS[..4]);
    trial.fmpc("deal dealer").ok();
    assert_eq!([trial.states(2), trial.states(3)], [["open", "not-dealt"], ["open", "open"]]);
}

#[test]
fn a_replica_whose_home_lags_serves_only_the_epochs_that_are_unchanged() {
    let (mut trial, first) = deploy(Backend::Sqlite, &meters("scheme = 'weighted'"));
    trial.copy("node-1", "replica");
    trial.join(&trial.amend(&first.file, 2, "--remove alice=4"), &SIGNERS[..4]);
    trial.fmpc("deal dealer").ok();
    trial.kill(0);
    let line =
        format!("serve replica --listen {} --database sqlite:node-1/node.sqlite", trial.address(0));
    trial.adopt(0, trial.spawn(&line));
    trial.report(1, &[("a1", 1), ("a4", 2)]);
    assert_eq!(trial.result(1), 3);
    trial.submit("a1", 2, &[1]).refused(1, "different amendments");
}
