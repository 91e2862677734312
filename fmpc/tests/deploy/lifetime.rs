//! A fleet that changes while its nodes run.

use std::fs;

use crate::support::{Backend, SIGNERS, Trial, dot, meters, on_both};

/// What a device's home holds, apart from its record of epochs.
fn files(trial: &Trial, home: &str) -> [String; 2] {
    ["deployment.toml", "home.toml"].map(|file| trial.read(&format!("{home}/{file}")))
}

fn exported(trial: &Trial, file: &str, home: &str) -> Vec<u8> {
    let key = trial.read(&format!("{home}/public.key"));
    trial.fmpc(&format!("export {file} --key {key} --out device")).ok();
    fs::read(trial.path("device")).unwrap()
}

/// With `bob`'s prices as powers of ten, each digit of a result is one row's reading.
fn live(backend: Backend, settings: &str, scheme: &str) {
    let job = dot(scheme, 4, &format!("fleets = ['alice']\nmin_rows = 2\n{settings}"));
    let job = job
        .replace("'bob', min = -1000, max = 1000", "'bob', min = 0, max = 100000")
        .replace("-1000, max = 1000", "-9, max = 99");
    let (trial, first) = Trial::assembled(&job, &["a1", "a2", "a3"], false);
    let trial = trial.on(backend);
    let untouched = (files(&trial, "a1"), exported(&trial, &first.file, "a1"));
    let has_dealer = !settings.contains("dealer");
    let deal = || {
        // Under `parseval`, an amendment starts after every dealt epoch.
        let amount = if scheme == "parseval" { "--epochs 1" } else { "--keep 3" };
        let other = (!has_dealer).then(|| trial.spawn(&format!("deal node-2 {amount}")));
        trial.fmpc(&format!("deal {} {amount}", if has_dealer { "dealer" } else { "node-1" })).ok();
        other.map(|other| other.wait().ok());
    };
    let epoch = |epoch, (table, rows): (&str, usize), readings: &[_]| {
        deal();
        trial.report(epoch, readings);
        trial.submit(table, epoch, &[1, 10, 100, 1000, 10_000, 100_000][..rows]).ok();
    };
    let signers = |last: [&'static str; 2]| {
        [&["node-1", "node-2"][..], &["dealer"][..has_dealer.into()], &last].concat()
    };

    epoch(1, ("bob", 4), &[("a1", 1), ("a2", 2), ("a3", 3)]);
    // An empty row is not waited for.
    assert_eq!(trial.fmpc("collect collector --epoch 1 --wait").ok(), "y = 321\n");

    let added = trial.amend(&first.file, 2, &format!("--add alice={}", trial.keygen(&["a4"])));
    trial.join(&added, &[&signers(["collector", "bob"])[..], &["a4"]].concat());
    trial.submit("a4", 1, &[4]).refused(2, "only from epoch 2 on");
    epoch(2, ("bob", 4), &[("a1", 1), ("a2", 2), ("a3", 3), ("a4", 4)]);

    let changes = format!("--remove alice=2 --replace alice:3={}", trial.keygen(&["a3-new"]));
    let changed = trial.amend(&added.file, 3, &changes);
    trial.join(&changed, &[&signers(["collector", "bob"])[..], &["a3-new"]].concat());
    epoch(3, ("bob", 4), &[("a1", 5), ("a3-new", 6), ("a4", 7)]);
    for gone in ["a2", "a3"] {
        trial.submit(gone, 3, &[9]).refused(2, "removed or replaced");
        trial.try_join(&changed, gone).refused(2, "from epoch 3 on");
    }
    // The earlier epoch was still open, and counts its own devices.
    assert_eq!([2, 3].map(|epoch| trial.result(epoch)), [4321, 7605]);

    let [devices, table, collector] =
        [&["a5", "a6"][..], &["bob-new"], &["collector-new"]].map(|it| trial.keygen(it));
    let changes = format!(
        "--rows 6 --add alice={devices} --replace bob={table} --replace collector={collector}"
    );
    let grown = trial.amend(&changed.file, 4, &changes);
    trial.join(&grown, &[&signers(["collector-new", "bob-new"])[..], &["a5", "a6"]].concat());
    epoch(4, ("bob-new", 6), &[("a1", 1), ("a5", 2), ("a3-new", 3), ("a4", 4), ("a6", 5)]);
    trial.collect(4).refused(2, "removed or replaced");
    trial.submit("bob", 4, &[0; 4]).refused(2, "removed or replaced");
    assert_eq!(trial.fmpc("collect collector-new --epoch 4 --wait").ok(), "y = 54321\n");
    assert_eq!(trial.result(1), 321);

    trial.write("count.toml", meters("scheme = 'weighted'"));
    let dealer = if has_dealer {
        String::new()
    } else {
        format!("--key dealer={}", trial.keygen(&["dealer"]))
    };
    let second = trial.version(&format!("assemble count.toml --from {} {dealer}", grown.file));
    trial.join(&second, &["node-1", "node-2", "dealer", "collector-new", "a5", "a6"]);
    trial.fmpc("deal dealer --job count").ok();
    for (home, value) in [("a5", 20), ("a6", 22)] {
        trial.fmpc(&(trial.submission(home, 1, &[value]) + " --job count")).ok();
    }
    assert_eq!(trial.fmpc("collect collector-new --job count --epoch 1").ok(), "y = 42\n");
    epoch(5, ("bob-new", 6), &[("a1", 8), ("a6", 9)]);
    assert_eq!(trial.fmpc("collect collector-new --epoch 5").ok(), "y = 90008\n");

    assert_eq!((files(&trial, "a1"), exported(&trial, &grown.file, "a1")), untouched);
}

fn a_fleet_lives_under_weighted(backend: Backend) {
    live(backend, "verify = true", "weighted");
}

/// With so large a budget the noise is zero.
fn a_fleet_lives_with_enforced_ranges_and_noise(backend: Backend) {
    live(backend, "enforce_ranges = true\nepsilon = 1e9", "weighted");
}

fn a_fleet_lives_under_parseval(backend: Backend) {
    live(backend, "", "parseval");
}

fn a_fleet_lives_without_a_dealer(backend: Backend) {
    live(backend, "dealer = false", "weighted");
}

fn a_job_of_two_rounds_is_amended(backend: Backend) {
    let job = crate::support::alarm(true);
    let (trial, first) = Trial::assembled(&job, &["a1", "a2", "a3"], false);
    let trial = trial.on(backend).dealt();
    let next = trial.amend(&first.file, 1, &format!("--add alice={}", trial.keygen(&["a4"])));
    trial.join(&next, &[&SIGNERS[..4], &["a4"]].concat());
    assert_eq!(trial.fmpc("deal dealer --keep 2").ok(), "Dealt epochs 1 to 2 again\n");
    for (epoch, last) in [(1, 1), (2, 0)] {
        trial.report(epoch, &[("a1", 20_000_000), ("a3", 10_000_000), ("a4", last)]);
        assert_eq!(trial.result(epoch), last);
    }
}

on_both![
    a_fleet_lives_under_weighted,
    a_fleet_lives_with_enforced_ranges_and_noise,
    a_fleet_lives_under_parseval,
    a_fleet_lives_without_a_dealer,
    a_job_of_two_rounds_is_amended
];
