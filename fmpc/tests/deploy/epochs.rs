//! A mask serves one input, once.

use crate::support::{Action, PLACES, Relay, Running, SCHEMES, Trial, dot, fleet};

const A: [i64; 5] = [1, 2, 3, 4, 0];
const OTHER: [i64; 5] = [1, 2, 3, 5, 0];

/// A table and a fleet, under each scheme.
fn jobs() -> impl Iterator<Item = String> {
    SCHEMES.into_iter().flat_map(|scheme| [dot(scheme, 5, ""), fleet(scheme)])
}

#[test]
fn the_same_upload_again_is_the_same_bytes_and_counts_once() {
    for job in jobs() {
        let trial = Trial::relayed(&job);
        assert!(trial.submit("alice", 1, &A).ok().contains("Every node has"));
        let first = trial.relays[0].take_uploads();
        trial.write("again.csv", "\u{feff}note;A\r\nx;1\r\nx;2\r\nx;3\r\nx;4\r\nx;0\r\n");
        assert!(trial.fmpc("submit alice --epoch 1 --input again.csv").ok().contains("already"));
        assert!(!first.is_empty() && first == trial.relays[0].take_uploads());

        trial.submit("bob", 1, &PLACES).ok();
        assert_eq!(trial.result(1), 4321);
        assert!(trial.submit("alice", 1, &A).ok().contains("already"));
    }
}

#[test]
fn a_different_input_is_refused_before_anything_is_sent() {
    for job in jobs() {
        let trial = Trial::relayed(&job);
        trial.submit("alice", 1, &A).ok();
        trial.relays.iter().for_each(|relay| drop(relay.take_requests()));
        trial.submit("alice", 1, &OTHER).refused(2, "different input");
        assert!(trial.relays.iter().all(|relay| relay.take_requests().is_empty()));

        for (epoch, values, expected) in [(1, A, 4321), (2, OTHER, 5321)] {
            trial.submit("alice", epoch, &values).ok();
            trial.submit("bob", epoch, &PLACES).ok();
            assert_eq!(trial.result(epoch), expected);
        }
    }
}

#[test]
fn an_upload_that_no_node_took_has_spent_its_epoch() {
    let trial = Trial::relayed(&dot("parseval", 5, ""));
    trial.relays.iter().for_each(|relay| relay.lose_uploads_after(0));
    trial.submit("alice", 1, &A).refused(1, "node-1");
    trial.relays.iter().for_each(Relay::mend);
    trial.submit("alice", 1, &OTHER).refused(2, "different input");
    trial.submit("alice", 1, &A).ok();
}

#[test]
fn a_restored_home_asks_the_nodes_and_masks_nothing() {
    for job in jobs() {
        let trial = Trial::relayed(&job);
        trial.copy("alice", "a-backup");
        trial.relays[0].lose_uploads_after(0);
        trial.submit("alice", 1, &A).refused(1, "node-1");
        trial.relays[0].mend();
        trial.relays.iter().for_each(|relay| drop(relay.take_requests()));
        trial.submit("a-backup", 1, &OTHER).refused(2, "backup");
        assert!(trial.relays.iter().all(|relay| relay.take_uploads().is_empty()));
        trial.submit("a-backup", 2, &OTHER).ok();
    }
}

#[test]
fn a_node_keeps_the_first_of_two_inputs() {
    for scheme in SCHEMES {
        let trial = Trial::relayed(&dot(scheme, 5, ""));
        // A copy that has a record of its own gets past every check of the user's.
        trial.copy("alice", "a-copy");
        trial.relays.iter().for_each(|relay| relay.lose_uploads_after(0));
        trial.submit("a-copy", 1, &OTHER).refused(1, "node-1");
        trial.relays.iter().for_each(Relay::mend);
        trial.submit("alice", 1, &A).ok();
        trial.submit("a-copy", 1, &OTHER).refused(2, "already sent another input");
        trial.submit("bob", 1, &PLACES).ok();
        assert_eq!(trial.result(1), 4321);
    }
}

#[test]
fn of_processes_that_race_for_an_epoch_one_input_leaves() {
    let trial = Trial::relayed(&dot("weighted", 1, ""));
    let lines: Vec<_> = (0..6).map(|value| trial.submission("alice", 1, &[value])).collect();
    let racing: Vec<_> = lines.iter().map(|line| trial.spawn(line)).collect();
    let codes: Vec<_> = racing.into_iter().map(Running::wait).map(|ended| ended.code).collect();
    assert_eq!(codes.iter().filter(|&&code| code == Some(2)).count(), 5, "{codes:?}");
    assert_eq!(trial.relays[0].take_uploads().len(), 1);
    trial.submit("bob", 1, &[1]).ok();
    assert_eq!(codes[usize::try_from(trial.result(1)).unwrap()], Some(0));
}

#[test]
fn an_input_that_fails_validation_spends_no_epoch() {
    for job in [dot("parseval", 5, ""), fleet("weighted")] {
        let trial = Trial::new(&job);
        trial.submit("alice", 1, &[9, 9, 9, 9, 1001]).refused(2, "line 6");
        trial.submit("alice", 1, &[9; 6]).refused(2, "has 6 rows");
        trial.submit("bob", 1, &[9; 4]).refused(2, "rows = 5");
        trial.fmpc("submit alice --epoch 1 --input none.csv").refused(2, "none.csv");
        trial.submit("alice", 1, &A).ok();
        trial.submit("bob", 1, &PLACES).ok();
        assert_eq!(trial.result(1), 4321);
    }
}

#[test]
fn an_epoch_that_was_never_dealt_is_refused_and_not_spent() {
    for job in jobs() {
        let trial = Trial::new(&job);
        trial.submit("alice", 3, &OTHER).refused(2, "never dealt");
        trial.submit("alice", 0, &OTHER).refused(2, "the first is 1");
        trial.collect(3).refused(2, "never dealt");
        assert_eq!(trial.fmpc("deal dealer --epochs 1").ok(), "Dealt epoch 3\n");
        trial.submit("alice", 3, &A).ok();
    }
}

#[test]
fn a_lost_or_damaged_record_is_not_taken_for_an_unused_epoch() {
    let trial = Trial::new(&dot("parseval", 5, ""));
    trial.write("alice/spent/1.toml", "");
    trial.submit("alice", 1, &A).refused(2, "1.toml");
    std::fs::remove_dir_all(trial.path("alice/spent")).unwrap();
    trial.submit("alice", 2, &A).refused(2, "is gone");
}

#[test]
fn a_long_upload_that_broke_off_is_finished() {
    // Over 2 MiB for each node, and so more than one batch.
    let values: Vec<i64> = (0..300_000).map(|row| row % 1000).collect();
    let trial = Trial::relayed(&dot("parseval", values.len(), ""));
    trial.relays[1].lose_uploads_after(1);
    trial.submit("alice", 1, &values).refused(1, "node-2");
    assert!(trial.fmpc("status alice --epoch 1").ok().contains("has part of your upload"));
    trial.relays[1].mend();
    trial.submit("bob", 1, &values).ok();
    trial.collect(1).refused(1, "alice");
    trial.submit("alice", 1, &values).ok();
    assert_eq!(trial.result(1), values.iter().map(|x| x * x).sum::<i64>());
}

#[test]
fn a_deal_that_broke_off_is_finished_with_the_same_material() {
    for job in [dot("parseval", 5, ""), dot("weighted", 5, "verify = true")] {
        let trial = Trial::relayed(&job);
        trial.copy("dealer", "backup");
        let mut requests = 0;
        trial.relays[1].rule(move |_| {
            requests += 1;
            if requests == 3 { Action::Refuse } else { Action::Pass }
        });
        trial.fmpc("deal dealer --epochs 3").refused(1, "epoch 4");
        assert_eq!(trial.states(4), ["open", "not-dealt"]);
        trial.submit("alice", 4, &A).refused(2, "never dealt at node-2");
        assert_eq!(trial.fmpc("deal dealer --epochs 3").ok(), "Dealt epochs 3 to 5\n");
        assert_eq!(trial.fmpc("deal backup --epochs 1").ok(), "Dealt epoch 6\n");
        for epoch in [4, 6] {
            trial.submit("alice", epoch, &A).ok();
            trial.submit("bob", epoch, &PLACES).ok();
            assert_eq!(trial.result(epoch), 4321);
        }
    }
}
