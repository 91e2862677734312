//! Tables whose keys partly overlap, linked through real nodes.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use fmpc_core::wire::{Header, Kind};
use serde_json::json;

use crate::support::{
    Action, Backend, Ended, Relay, Running, SCHEMES, Trial, dot, eventually, on_both, split_frames,
};

on_both!(three_tables_with_filters_groups_gaps_and_a_least_count);

const ALICE: &str = "id,a\nann,1\nbo,2\ncy,3\n";
const BOB: &str = "id,b\ned,500\ncy,100\nbo,10\n";
const RESULT: i64 = 320;

/// `y = sum(a * b)` between `alice` and `bob`.
fn job(scheme: &str, settings: &str) -> String {
    dot(scheme, 4, &format!("key = 'id'\njoin = 'inner'\n{settings}"))
        .replace("rows = 4", "max_rows = 4")
}

/// Writes the file, and returns the command line.
fn submission(trial: &Trial, home: &str, epoch: u32, text: &str) -> String {
    let file = format!("{:x}.csv", fastrand::u64(..));
    trial.write(&file, text);
    format!("submit {home} --epoch {epoch} --input {file}")
}

fn submit(trial: &Trial, home: &str, epoch: u32, text: &str) -> Ended {
    trial.fmpc(&submission(trial, home, epoch, text))
}

fn together(trial: &Trial, epoch: u32, files: &[(&str, &str)]) -> Vec<Ended> {
    let start = |&(home, text): &(_, _)| trial.spawn(&submission(trial, home, epoch, text));
    let running: Vec<_> = files.iter().map(start).collect();
    running.into_iter().map(Running::wait).collect()
}

fn all_succeed(trial: &Trial, epoch: u32, files: &[(&str, &str)]) {
    for ended in together(trial, epoch, files) {
        ended.ok();
    }
}

/// Both link and spend epoch 1, but no upload reaches a node.
fn link_only(trial: &Trial) {
    trial.relays.iter().for_each(|relay| relay.lose_uploads_after(0));
    assert!(together(trial, 1, &[("alice", ALICE), ("bob", BOB)]).iter().all(|it| !it.succeeded()));
    trial.relays.iter().for_each(Relay::mend);
}

/// A relay before each node, for this home alone.
fn relays_of(trial: &Trial, home: &str) -> [Relay; 2] {
    [0, 1].map(|node| {
        let relay = Relay::to(trial.address(node));
        let [from, to] = [trial.address(node), relay.address].map(|it| format!("{it}\""));
        trial.edit(&format!("{home}/deployment.toml"), &from, &to);
        relay
    })
}

/// `y = sum(a * b)` over the keys that `carol` has too.
fn three_tables() -> String {
    let third = "c = { party = 'carol', min = 0, max = 9 }\n[outputs]";
    job("parseval", "").replace("[outputs]", third).replace("max_rows = 4", "max_rows = 100")
}

/// Starts `bob`, and kills it as it sends its first list.
fn break_off(trial: &Trial, [relay, _]: &[Relay; 2]) {
    relay.take_requests();
    relay.hang_past(3000);
    let bob = trial.spawn(&submission(trial, "bob", 1, BOB));
    eventually(|| relay.take_requests().iter().any(|(_, body)| body.len() > 3000));
    drop(bob.kill());
    relay.hang_past(0);
}

/// As if it had died after it stored the link, and before it heard that the other had.
fn forget_spending(trial: &Trial, home: &str) {
    fs::remove_file(trial.path(&format!("{home}/spent/1.toml"))).unwrap();
}

fn three_tables_with_filters_groups_gaps_and_a_least_count(backend: Backend) {
    let job = "key = 'id'\njoin = 'inner'\nmax_rows = 8\nrepeats.carol = 3\nmin_count = 2\nverify = true\n\
        [inputs]\ng = { party = 'alice', levels = ['x', 'y'] }\n\
        b = { party = 'bob', min = 1, max = 99, missing = 'skip' }\n\
        c = { party = 'carol', min = 0, max = 9 }\n\
        [outputs]\nn = 'count()'\ny = 'sum(b * c) where c > 1 by g'\n";
    let trial = Trial::init(job, false).on(backend).dealt();
    let files = [
        ("alice", "id,g\np,x\nq,x\nr,y\ns,y\nt,x\n"),
        ("bob", "id,b\ns,NA\nr,7\nq,10\np,1\nu,9\nt,9\n"),
        ("carol", "id,c\np,2\np,3\np,1\nq,4\nr,5\nr,6\ns,7\nu,8\n"),
    ];
    all_succeed(&trial, 1, &files);
    let results = trial.fmpc("collect collector --epoch 1 --json").json();
    assert_eq!(results["outputs"], json!({ "n": "7", "y": { "x": "45", "y": null } }));
}

#[test]
fn two_and_three_tables_under_both_schemes() {
    for scheme in SCHEMES {
        let trial = Trial::new(&job(scheme, ""));
        all_succeed(&trial, 1, &[("alice", ALICE), ("bob", BOB)]);
        assert_eq!(trial.result(1), RESULT);
        assert!(submit(&trial, "bob", 1, BOB).ok().contains("already had"));

        let third = "c = { party = 'carol', min = 0, max = 9, missing = 'skip' }\n[outputs]";
        let job = job(scheme, "").replace("[outputs]", third);
        let trial = Trial::new(&job.replace("sum(a * b)", "sum(a * b * c) where b > 0 by a > 2"));
        all_succeed(
            &trial,
            1,
            &[("alice", ALICE), ("bob", BOB), ("carol", "id,c\nbo,NA\ncy,2\nann,5\n")],
        );
        let results = trial.fmpc("collect collector --epoch 1 --json").json();
        assert_eq!(results["outputs"]["y"], json!({ "false": "0", "true": "600" }));
    }
}

#[test]
fn without_a_dealer() {
    for (scheme, dealers) in [("parseval", ["alice", "bob"]), ("weighted", ["node-1", "node-2"])] {
        let trial = Trial::init(&job(scheme, "dealer = false"), false).serving();
        let deal =
            || dealers.map(|home| trial.spawn(&format!("deal {home}"))).map(|it| it.wait().ok());
        deal();
        // Dealing more does not get in the way of a link that is waiting.
        let alice = trial.spawn(&submission(&trial, "alice", 1, ALICE));
        deal();
        submit(&trial, "bob", 1, BOB).ok();
        alice.wait().ok();
        assert_eq!(trial.result(1), RESULT);
    }
}

#[test]
fn the_job_alone_settles_the_length_of_every_letter_and_upload() {
    let lengths = |trial: &Trial, epoch, files: [&str; 2]| {
        trial.relays.iter().for_each(|relay| drop(relay.take_requests()));
        all_succeed(trial, epoch, &[("alice", files[0]), ("bob", files[1])]);
        let bodies = trial.relays.iter().flat_map(Relay::take_requests).map(|(_, body)| body);
        let frames = bodies.flat_map(|body| split_frames(&body));
        let frames = frames.map(|frame| (Header::parse(&frame).unwrap(), frame.len()));
        // Greetings and signs of life hold nothing, and their number depends on the clock.
        let empty = Kind::Mail.overhead() + 48;
        let frames = frames
            .filter(|&(it, len)| it.kind == Kind::Upload || (it.kind == Kind::Mail && len > empty));
        let mut lengths = BTreeMap::<_, Vec<_>>::new();
        frames
            .for_each(|(it, len)| lengths.entry((it.kind, it.from, it.to)).or_default().push(len));
        lengths
    };
    let trial = Trial::relayed(&job("parseval", ""));
    let some = lengths(&trial, 1, [ALICE, BOB]);
    assert_eq!(some.len(), 2 + 4, "letters in both directions, and uploads to both nodes");
    assert_eq!(lengths(&trial, 2, ["id,a\n", "id,b\na much longer key,1\n"]), some);
    assert_eq!(trial.result(2), 0);
    let wider = Trial::relayed(&job("parseval", "").replace("max_rows = 4", "max_rows = 5"));
    assert_ne!(lengths(&wider, 1, [ALICE, BOB]), some);
}

#[test]
fn a_table_that_is_killed_at_any_request_repeats_its_command() {
    const EPOCHS: u32 = 100;
    for (victim, other) in [(("alice", ALICE), ("bob", BOB)), (("bob", BOB), ("alice", ALICE))] {
        let trial = Trial::init(&job("parseval", ""), false).serving();
        trial.fmpc(&format!("deal dealer --epochs {EPOCHS}")).ok();
        let relays = relays_of(&trial, victim.0);
        let mut kills = 0;
        for epoch in 1..=EPOCHS {
            let requests = Arc::new(AtomicUsize::new(1));
            for relay in &relays {
                let requests = requests.clone();
                relay.rule(move |_| {
                    let is_due = requests.fetch_add(1, Ordering::SeqCst) >= epoch as usize;
                    if is_due { Action::Hang } else { Action::Pass }
                });
            }
            let lines = [victim, other].map(|(home, text)| submission(&trial, home, epoch, text));
            let [mut first, partner] = lines.each_ref().map(|line| trial.spawn(line));
            eventually(|| requests.load(Ordering::SeqCst) > epoch as usize || first.has_ended());
            let was_killed = !first.kill().succeeded();
            relays.iter().for_each(Relay::mend);
            trial.fmpc(&lines[0]).ok();
            partner.wait().ok();
            assert_eq!(trial.result(epoch), RESULT);

            // Whatever left twice is the same, so no mask served two values.
            for relay in &relays {
                assert_eq!(relay.take_uploads().into_iter().collect::<BTreeSet<_>>().len(), 1);
            }
            if !was_killed {
                break;
            }
            kills += 1;
        }
        assert!((12..EPOCHS).contains(&kills), "{kills}");
    }
}

#[test]
fn two_tables_begin_again_by_themselves_when_the_third_comes_back() {
    let trial = Trial::new(&three_tables());
    let relays = relays_of(&trial, "bob");
    let others = [("alice", ALICE), ("carol", "id,c\nbo,1\n")]
        .map(|(home, text)| trial.spawn(&submission(&trial, home, 1, text)));
    break_off(&trial, &relays);
    submit(&trial, "bob", 1, BOB).ok();
    assert!(others.map(Running::wait).iter().all(Ended::succeeded));
    assert_eq!(trial.result(1), 20);
}

#[test]
fn a_table_goes_along_with_three_attempts_and_no_more() {
    let trial = Trial::new(&job("parseval", "").replace("max_rows = 4", "max_rows = 100"));
    let (relays, alice) =
        (relays_of(&trial, "bob"), trial.spawn(&submission(&trial, "alice", 1, ALICE)));
    (0..3).for_each(|_| break_off(&trial, &relays));
    let _bob = trial.spawn(&submission(&trial, "bob", 1, BOB));
    let ended = alice.wait();
    assert_eq!(ended.err.matches("linking begins again").count(), 2, "{ended:?}");
    ended.refused(1, "the exchange with `bob` was interrupted");
}

#[test]
fn a_table_that_missed_the_last_word_uses_the_link_that_it_stored() {
    let trial = Trial::relayed(&job("weighted", ""));
    link_only(&trial);
    forget_spending(&trial, "bob");
    trial.relays[0].take_requests();
    let waiting = trial.spawn(&submission(&trial, "bob", 1, BOB));
    eventually(|| trial.relays[0].take_requests().iter().any(|(path, _)| path == Relay::MAIL));
    submit(&trial, "alice", 1, ALICE).ok();
    waiting.wait().ok();
    assert_eq!(trial.result(1), RESULT);
}

#[test]
fn a_spent_epoch_never_links_again() {
    let trial = Trial::relayed(&job("parseval", ""));
    link_only(&trial);
    trial.relays.iter().for_each(|relay| drop(relay.take_requests()));
    submit(&trial, "bob", 1, &BOB.replace("ed", "al")).refused(2, "linked already with other keys");
    submit(&trial, "bob", 1, &BOB.replace("500", "501")).refused(2, "different input");

    let path = trial.path("bob/links/1.bin");
    let mut link = fs::read(&path).unwrap();
    let row = link.len() - 36;
    link[row] ^= 1;
    fs::write(&path, link).unwrap();
    submit(&trial, "bob", 1, BOB).refused(2, "damaged");
    fs::remove_file(path).unwrap();
    submit(&trial, "bob", 1, BOB).refused(2, "is gone");
    let mut paths = trial.relays.iter().flat_map(Relay::take_requests).map(|(path, _)| path);
    assert!(paths.all(|path| path != Relay::MAIL && path != Relay::UPLOADS));
}

#[test]
fn uploads_of_two_links_make_no_result() {
    let trial = Trial::relayed(&job("weighted", ""));
    link_only(&trial);
    trial.copy("bob", "earlier");
    forget_spending(&trial, "alice");
    forget_spending(&trial, "bob");
    link_only(&trial);

    // The record covers the link, so one home cannot change to another.
    trial.copy("earlier/links/1.bin", "bob/links/1.bin");
    submit(&trial, "bob", 1, BOB).refused(2, "different input");
    submit(&trial, "alice", 1, ALICE).ok();
    submit(&trial, "earlier", 1, BOB).ok();
    trial.collect(1).refused(2, "the same row keys");
}

#[test]
fn a_table_that_never_comes_is_named_and_nothing_is_spent() {
    let trial = Trial::new(&job("parseval", ""));
    let alone = format!("{} --wait 300ms", submission(&trial, "alice", 1, "id,a\nzed,9\n"));
    trial.fmpc(&alone).refused(1, "`bob` did not answer in time");
    let three = Trial::new(&three_tables());
    let alone = format!("{} --wait 300ms", submission(&three, "alice", 1, ALICE));
    three.fmpc(&alone).refused(1, "`bob`, `carol` did not answer in time");
    all_succeed(&trial, 1, &[("alice", ALICE), ("bob", BOB)]);
    assert_eq!(trial.result(1), RESULT);
}
