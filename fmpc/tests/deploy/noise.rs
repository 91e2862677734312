//! `epsilon` through nodes: one answer for an epoch, which only the nodes' own keys decide.

use std::collections::BTreeSet;
use std::fs;

use crate::support::{Backend, Trial, meters, on_both};

/// So wide that two draws of the noise never meet.
fn job() -> String {
    meters("epsilon = 0.5").replace("100000", "1e15")
}

/// From the nodes, and not from what the collector has kept.
fn ask(trial: &Trial, epoch: u32) -> i64 {
    let home = format!("collector-{:x}", fastrand::u64(..));
    trial.copy("collector", &home);
    let printed = trial.fmpc(&format!("collect {home} --epoch {epoch}")).ok();
    printed.strip_prefix("y = ").unwrap().trim().parse().unwrap()
}

fn asking_again_gives_the_same_answer(backend: Backend) {
    let mut trial = Trial::init(&job(), false).on(backend).dealt();
    for epoch in [1, 2] {
        trial.submit_devices(epoch, "1-3", &[1, 2, 3]).ok();
    }
    let first = ask(&trial, 1);
    assert_eq!(ask(&trial, 1), first);

    // One node starts again. The other gives way to a replica: its key and its database, and no more.
    (0..2).for_each(|node| trial.kill(node));
    trial.copy("node-2", "replica");
    trial.adopt(1, trial.spawn(&format!("serve replica {}", backend.options())));
    let trial = trial.serving();
    assert_eq!(ask(&trial, 1), first);
    assert_eq!(BTreeSet::from([6, first, ask(&trial, 2)]).len(), 3);

    let status = trial.fmpc("status collector --json").json();
    assert_eq!(status["epsilon_spent"], 1.0);
    assert!(trial.fmpc("status collector").ok().contains("add up to epsilon = 1\n"));
}

on_both!(asking_again_gives_the_same_answer);

#[test]
fn the_noise_follows_the_rows_and_nothing_that_the_dealer_chooses() {
    let mut trial = Trial::init(&job(), false);
    let homes = ["node-1", "node-2", "dealer", "alice"];
    for home in homes {
        trial.copy(home, &format!("{home}.new"));
    }
    // Each time the same keys, with empty databases and another root seed.
    let mut noise = |devices, values: &[i64]| {
        (0..2).for_each(|node| trial.serve(node, ""));
        let seed = trial.read("dealer/seed.key");
        let (kept, _) = seed.trim_end().split_at(seed.trim_end().len() - 16);
        trial.write("dealer/seed.key", format!("{kept}{:016x}\n", fastrand::u64(..)));
        trial.fmpc("deal dealer --epochs 1").ok();
        trial.submit_devices(1, devices, values).ok();
        let noise = ask(&trial, 1) - values.iter().sum::<i64>();
        (0..2).for_each(|node| trial.kill(node));
        for home in homes {
            fs::remove_dir_all(trial.path(home)).unwrap();
            trial.copy(&format!("{home}.new"), home);
        }
        noise
    };
    let first = noise("1-2", &[1, 2]);
    assert_eq!(noise("1-2", &[70, 5]), first);
    assert_ne!(noise("2-3", &[1, 2]), first);
}
