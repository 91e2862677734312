//! Deployments that have no dealer's key anywhere.

use std::fs;

use crate::support::{
    Action, Ended, PLACES, Relay, Running, SCHEMES, Trial, dot, eventually, fleet,
};

const MAIL: &str = "/v1/mail";
const NO_DEALER: &str = "dealer = false";

fn makers(scheme: &str) -> [&'static str; 2] {
    if scheme == "weighted" { ["node-1", "node-2"] } else { ["alice", "bob"] }
}

fn start(job: &str, relayed: bool) -> Trial {
    let trial = Trial::init(job, relayed).serving();
    assert!(!trial.path("dealer").exists());
    assert!(!trial.read("deployment.toml").lines().any(|line| line.starts_with("dealer = \"")));
    trial
}

fn deal_all(trial: &Trial, homes: &[&str], options: &str) -> Vec<Ended> {
    let calls = homes.iter().map(|home| trial.spawn(&format!("deal {home} {options}")));
    calls.collect::<Vec<_>>().into_iter().map(Running::wait).collect()
}

#[track_caller]
fn deal(trial: &Trial, homes: &[&str], count: u32, announced: &str) {
    for ended in deal_all(trial, homes, &format!("--epochs {count}")) {
        assert_eq!(ended.ok(), format!("Dealt {announced}\n"));
    }
}

#[track_caller]
fn check_epoch(trial: &Trial, epoch: u32) {
    let first = i64::from(epoch);
    trial.submit("alice", epoch, &[first, 0, -1000]).ok();
    trial.submit("bob", epoch, &[7, 5, 1000]).ok();
    assert_eq!(trial.result(epoch), 7 * first - 1_000_000);
}

#[test]
fn the_participants_make_epochs_that_give_the_right_result() {
    for scheme in SCHEMES {
        let trial = start(&dot(scheme, 3, NO_DEALER), false);
        trial.submit("alice", 1, &[1, 2, 3]).refused(2, "never dealt");
        deal(&trial, &makers(scheme), 2, "epochs 1 to 2");
        check_epoch(&trial, 2);
        deal(&trial, &makers(scheme), 1, "epoch 3");
        check_epoch(&trial, 3);
        check_epoch(&trial, 1);
    }
}

#[test]
fn three_nodes_make_the_weights_of_a_composition_and_a_lookup() {
    let job = dot("weighted", 2, "dealer = false\nnodes = 3\nfleets = ['alice']")
        .replace("1000", "9")
        .replace("sum(a * b)", "sum(a) * sum(b) + 1000 * (sum(a) > sum(b))");
    let trial = start(&job, false);
    deal(&trial, &["node-1", "node-2", "node-3"], 1, "epoch 1");
    trial.submit("alice", 1, &[9, 0]).ok();
    trial.submit("bob", 1, &[-2, 5]).ok();
    assert_eq!(trial.result(1), 1027);
}

#[test]
fn a_fleet_finishes_without_its_absent_devices() {
    for scheme in SCHEMES {
        let trial = start(&format!("{NO_DEALER}\n{}", fleet(scheme)), false);
        deal(&trial, &makers(scheme), 1, "epoch 1");
        trial.submit_devices(1, "1,3-4", &[2, 0, 5]).ok();
        trial.submit("bob", 1, &PLACES).ok();
        assert_eq!(trial.result(1), 5002);
    }
}

#[test]
fn many_chunks_of_rows_are_made_and_read_back() {
    const ROWS: i64 = 9000;
    for scheme in SCHEMES {
        let trial = start(&dot(scheme, ROWS.try_into().unwrap(), NO_DEALER), false);
        deal(&trial, &makers(scheme), 1, "epoch 1");
        let column = |step: i64| (0..ROWS).map(|row| row * step % 2001 - 1000).collect::<Vec<_>>();
        let (a, b) = (column(7), column(13));
        trial.submit("alice", 1, &a).ok();
        trial.submit("bob", 1, &b).ok();
        assert_eq!(trial.result(1), a.iter().zip(b).map(|(a, b)| a * b).sum::<i64>());
    }
}

#[test]
fn users_meet_only_their_partners_and_one_without_any_has_nothing_to_do() {
    let inputs = ["carol", "dave", "erin"]
        .map(|party| format!("{} = {{ party = '{party}', min = 0, max = 9 }}\n", &party[..1]));
    let job = dot("parseval", 1, NO_DEALER)
        .replace("[outputs]", &(inputs.concat() + "[outputs]"))
        .replace("a * b", "a * b + c * d + e");
    let trial = start(&job, false);
    assert!(trial.fmpc("deal erin").ok().starts_with("Nothing to deal"));
    assert_eq!(trial.states(1), ["not-dealt"; 2]);
    deal(&trial, &["alice", "bob", "carol", "dave"], 1, "epoch 1");
    for (home, value) in [("alice", 100), ("bob", 3), ("carol", 4), ("dave", 5), ("erin", 6)] {
        trial.submit(home, 1, &[value]).ok();
    }
    assert_eq!(trial.result(1), 326);
}

#[test]
fn a_job_without_products_is_opened_by_any_user() {
    let trial = start(&dot("parseval", 1, NO_DEALER).replace("a * b", "a + b"), false);
    deal(&trial, &["bob"], 1, "epoch 1");
    trial.submit("alice", 1, &[40]).ok();
    trial.submit("bob", 1, &[2]).ok();
    assert_eq!(trial.result(1), 42);
}

#[test]
fn a_call_that_cannot_succeed_names_the_cause() {
    for (scheme, other) in [("parseval", "weighted"), ("weighted", "parseval")] {
        let ([first, second], trial) = (makers(scheme), start(&dot(scheme, 3, NO_DEALER), false));
        trial.fmpc(&format!("deal {}", makers(other)[0])).refused(2, "has no dealer");
        let alone = trial.fmpc(&format!("deal {first} --wait 0.2"));
        alone.refused(1, &format!("`{second}` did not answer"));

        let two = trial.spawn(&format!("deal {first} --epochs 2"));
        trial.fmpc(&format!("deal {second} --epochs 3")).refused(2, "has --epochs 2");
        two.wait().refused(2, "has --epochs 3");
        assert_eq!(trial.states(1), ["not-dealt"; 2]);
        deal(&trial, &[first, second], 1, "epoch 1");
    }
}

/// Lets `allowed` requests other than mail through to each node, and then none.
fn cut_off_after(trial: &Trial, allowed: [usize; 2]) {
    for (relay, mut left) in trial.relays.iter().zip(allowed) {
        relay.rule(move |path| match left.checked_sub(usize::from(path != MAIL)) {
            Some(rest) => {
                left = rest;
                Action::Pass
            }
            None => Action::Refuse,
        });
    }
}

#[test]
fn an_epoch_that_is_cut_off_at_any_request_is_unusable_until_it_is_made_again() {
    for scheme in SCHEMES {
        let (trial, mut epoch) = (start(&dot(scheme, 3, NO_DEALER), true), 0);
        let mut half_made = 0;
        for node in 0..2 {
            for requests in 0.. {
                epoch += 1;
                cut_off_after(&trial, [0, 1].map(|it| if it == node { requests } else { 99 }));
                let ends = deal_all(&trial, &makers(scheme), "");
                trial.relays.iter().for_each(Relay::mend);
                if ends.iter().all(Ended::succeeded) {
                    break;
                }
                assert!(ends.iter().all(|ended| ended.code == Some(1)), "{ends:#?}");
                half_made += usize::from(trial.states(epoch).contains(&"open".into()));
                trial.submit("alice", epoch, &[9, 9, 9]).refused(2, "dealt");
                deal(&trial, &makers(scheme), 1, &format!("epoch {epoch}"));
                check_epoch(&trial, epoch);
            }
        }
        assert!(half_made > 0);
    }
}

#[test]
fn weights_of_two_runs_are_never_taken_for_one_epoch() {
    let (trial, nodes) = (start(&dot("weighted", 3, NO_DEALER), true), makers("weighted"));
    // A node is asked for its epochs and for the status, and is then given the weights.
    for allowed in [[99, 2], [2, 99]] {
        cut_off_after(&trial, allowed);
        assert!(!deal_all(&trial, &nodes, "").iter().any(Ended::succeeded));
    }
    trial.relays.iter().for_each(Relay::mend);
    assert_eq!(trial.states(1), ["open"; 2]);
    let status = trial.fmpc("status alice --json").json();
    assert!(status["epochs_left"] == 0 && status["half_dealt"] == true, "{status}");
    trial.submit("alice", 1, &[9, 9, 9]).refused(2, "different deals");
    deal(&trial, &nodes, 1, "epoch 1");
    check_epoch(&trial, 1);
}

#[test]
fn an_epoch_is_made_again_though_one_node_has_taken_an_upload() {
    let (job, nodes) = (dot("weighted", 3, NO_DEALER), makers("weighted"));
    let mut trial = start(&job, true);
    trial.kill(1);
    trial.copy("node-2", "backup");
    trial.serve(1, "");
    deal(&trial, &nodes, 2, "epochs 1 to 2");
    trial.submit("alice", 2, &[2, 0, -1000]).ok();
    check_epoch(&trial, 1);

    // The second node forgets both epochs, and the leader that it had dealt them.
    trial.kill(1);
    fs::remove_dir_all(trial.path("node-2")).unwrap();
    trial.copy("backup", "node-2");
    fs::remove_file(trial.path("node-1/dealt.toml")).unwrap();
    trial.serve(1, "");
    // The first node has closed the first epoch, which is therefore left alone.
    deal(&trial, &nodes, 1, "epoch 2");
    assert_eq!(trial.states(1), ["closed", "not-dealt"]);
    check_epoch(&trial, 2);
}

#[test]
fn a_party_submits_while_it_waits_to_deal_more() {
    let trial = start(&dot("parseval", 3, NO_DEALER), true);
    deal(&trial, &makers("parseval"), 1, "epoch 1");
    trial.relays[0].take_requests();
    let waiting = trial.spawn("deal alice");
    eventually(|| !trial.relays[0].take_requests().is_empty());
    check_epoch(&trial, 1);
    assert_eq!(trial.fmpc("deal bob").ok(), waiting.wait().ok());
}

#[test]
fn a_failure_is_named_where_it_happens_and_stops_the_others() {
    let job = dot("parseval", 3, "dealer = false\nfleets = ['alice', 'bob']");
    let trial = start(&job, false);
    // A folder is in the way of the third row's anchor.
    for home in makers("parseval") {
        fs::create_dir_all(trial.path(&format!("{home}/corrections/1-3.bin"))).unwrap();
    }
    let mut ends = deal_all(&trial, &makers("parseval"), "");
    ends.sort_by_key(|ended| ended.err.contains("gave up"));
    ends.pop().unwrap().refused(1, "gave up");
    ends.pop().unwrap().refused(1, "1-3.bin");
    assert_eq!(trial.states(1), ["not-dealt"; 2]);
}

#[test]
fn a_run_that_is_killed_is_finished_by_the_same_command() {
    const EPOCHS: u32 = 20;
    for scheme in SCHEMES {
        let (trial, homes) = (start(&dot(scheme, 3, NO_DEALER), true), makers(scheme));
        cut_mail_after(&trial, 70);
        let calls = homes.map(|home| trial.spawn(&format!("deal {home} --epochs {EPOCHS}")));
        eventually(|| trial.states(1) == ["open"; 2]);
        assert_eq!(calls.map(|call| call.kill().code), [None; 2]);
        assert_eq!(trial.states(EPOCHS), ["not-dealt"; 2]);
        trial.relays[0].mend();
        deal(&trial, &homes, EPOCHS, &format!("epochs 1 to {EPOCHS}"));
        (1..=EPOCHS).for_each(|epoch| check_epoch(&trial, epoch));
    }
}

/// Leaves the first node's mail hanging after so many requests, which an epoch takes some dozens of.
fn cut_mail_after(trial: &Trial, requests: usize) {
    let mut mail = 0;
    trial.relays[0].rule(move |path| {
        mail += usize::from(path == MAIL);
        if path == MAIL && mail > requests { Action::Hang } else { Action::Pass }
    });
}

#[test]
fn damaged_or_misplaced_corrections_give_no_result() {
    let trial = start(&dot("parseval", 3, NO_DEALER), false);
    deal(&trial, &makers("parseval"), 4, "epochs 1 to 4");
    let has_file = |home: &&str| trial.path(&format!("{home}/corrections")).exists();
    let anchor = makers("parseval").into_iter().find(has_file).unwrap();
    let file = |epoch: u32| trial.path(&format!("{anchor}/corrections/{epoch}-0.bin"));

    let mut bytes = fs::read(file(1)).unwrap();
    fs::write(file(2), &bytes).unwrap();
    fs::remove_file(file(3)).unwrap();
    let last_bin = bytes.len() - 40;
    bytes[last_bin] ^= 1;
    fs::write(file(1), bytes).unwrap();
    for (epoch, cause) in [(1, "is damaged"), (2, "is damaged"), (3, "cannot read")] {
        trial.submit(anchor, epoch, &[1, 2, 3]).refused(2, cause);
    }
    check_epoch(&trial, 4);
}
