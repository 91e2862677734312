//! Homes that an earlier release wrote, which every later one must still use.
//!
//! Their keys are public, for tests only. Each deployment file names the digest of its plan, so a
//! compiler that makes another plan of the same job fails here too. Never write them anew.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::material::{derive, is_dealt_from, secret};
use crate::support::{Backend, Folder, Port, Running, eventually, get, on_both};

/// A copy of a fixture with its nodes running, on ports of its own. Most have empty databases.
struct Restored {
    _nodes: Vec<(Running, Port)>,
    folder: Folder,
}

fn restore(name: &str) -> Restored {
    restore_on(Backend::Sqlite, name)
}

fn restore_on(backend: Backend, name: &str) -> Restored {
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/deploy/fixtures").join(name);
    let folder = Folder::new();
    folder.copy(&format!("{}/.", fixture.display()), ".");
    // Git keeps no such modes.
    folder.start(Command::new("chmod").args(["-R", "u+w,go=", "."])).wait().ok();
    let homes = folder.path(".").read_dir().unwrap().map(|home| home.unwrap().path());
    let jobs = |home: &Path| {
        home.join("jobs").read_dir().into_iter().flatten().map(|it| it.unwrap().path())
    };
    let homes = homes.flat_map(|home| jobs(&home).chain([home]).collect::<Vec<_>>());
    let files: Vec<_> =
        homes.map(|home| home.join("deployment.toml")).filter(|it| it.exists()).collect();

    let ports = [(); 2].map(|()| Port::reserve());
    for (node, port) in (1..).zip(&ports) {
        for file in &files {
            folder.edit(
                file.to_str().unwrap(),
                &format!("127.0.0.1:740{node}"),
                &port.address.to_string(),
            );
        }
    }
    let nodes = (1..).zip(ports).map(|(node, port)| {
        let options = if node == 2 { backend.options() } else { String::new() };
        let node = folder.spawn(&format!("serve node-{node} --listen {} {options}", port.address));
        eventually(|| get(port.address, "/healthz").is_some());
        (node, port)
    });
    Restored { _nodes: nodes.collect(), folder }
}

/// Each home has used epoch 1 for `HOME.csv`, and the dealer was interrupted in dealing two.
fn finish(name: &str, users: &[&str]) -> String {
    let restored = restore(name);
    let folder = &restored.folder;
    assert_eq!(folder.fmpc("deal dealer --epochs 2").ok(), "Dealt epochs 1 to 2\n");
    for user in users {
        folder.write("other.csv", folder.read(&format!("{user}.csv")).replace(['2', '3'], "1"));
        let submit = |file| folder.fmpc(&format!("submit {user} --epoch 1 --input {file}.csv"));
        submit("other").refused(2, "different input");
        submit(user).ok();
    }
    folder.fmpc("collect collector --epoch 1").ok()
}

#[test]
fn the_homes_of_a_trial_with_a_fleet() {
    assert_eq!(finish("trial", &["meter", "utility"]), "revenue = 1.3\nhigh = 1\n");
}

#[test]
fn the_homes_of_a_real_set_up_with_single_devices() {
    let printed = finish("joined", &["meter-1", "meter-2", "utility"]);
    assert_eq!(printed, "revenue = 1.3\nhigh = 1\n");
}

fn a_released_deployment_is_amended_and_asked_a_second_question(backend: Backend) {
    let restored = restore_on(backend, "joined");
    let folder = &restored.folder;
    let untouched = folder.read("meter-1/deployment.toml");
    folder.fmpc("deal dealer --epochs 2").ok();
    let [new, added] = ["meter-2-new", "meter-3"].map(|home| folder.keygen(&[home]));
    let changes = format!("--replace meter:2={new} --rows 3 --add meter={added}");
    let next = folder.amend("collector/deployment.toml", 2, &changes);
    let signers = ["node-1", "node-2", "dealer", "collector", "utility", "meter-2-new", "meter-3"];
    folder.join(&next, &signers);
    assert!(!folder.read("meter-3/deployment.toml").contains("meter:1"));
    assert_eq!(folder.fmpc("deal dealer --keep 2").ok(), "Dealt epoch 2 again\n");

    let submit = |home: &str, options: &str, csv: &str| {
        folder.write("input.csv", csv);
        folder.fmpc(&format!("submit {home} {options} --input input.csv"))
    };
    for user in ["meter-1", "meter-2", "utility"] {
        submit(user, "--epoch 1", &folder.read(&format!("{user}.csv"))).ok();
    }
    submit("meter-2", "--epoch 2", "kwh\n1\n").refused(2, "removed or replaced");
    let inputs = [
        ("meter-1", "kwh\n1\n"),
        ("meter-2-new", "kwh\n2\n"),
        ("meter-3", "kwh\n5\n"),
        ("utility", "price\n0.1\n1\n0.2\n"),
    ];
    for (home, csv) in inputs {
        submit(home, "--epoch 2", csv).ok();
    }
    assert_eq!(folder.fmpc("collect collector --epoch 1").ok(), "revenue = 1.3\nhigh = 1\n");
    assert_eq!(folder.fmpc("collect collector --epoch 2").ok(), "revenue = 3.1\nhigh = 2\n");

    folder.write("total.toml", "rows = 3\nfleets = ['meter']\n[inputs]\nkwh = { party = 'meter', min = 0, max = 5 }\n[outputs]\ny = 'sum(kwh)'");
    let second = folder.version(&format!("assemble total.toml --from {}", next.file));
    folder.join(&second, &[&signers[..4], &["meter-1", "meter-2-new", "meter-3"]].concat());
    folder.fmpc("deal dealer --job total").ok();
    inputs[..3]
        .iter()
        .for_each(|(home, csv)| drop(submit(home, "--epoch 1 --job total", csv).ok()));
    assert_eq!(folder.fmpc("collect collector --epoch 1 --job total").ok(), "y = 8\n");
    assert_eq!(folder.read("meter-1/deployment.toml"), untouched);
}

on_both![a_released_deployment_is_amended_and_asked_a_second_question];

#[test]
fn the_corrections_that_a_user_made_without_a_dealer() {
    let restored = restore("dealerless");
    let (folder, file) = (&restored.folder, "alice/corrections/1-0.bin");
    // The empty databases know no epoch, so it is dealt again, and the old file then put back.
    let stored = fs::read(folder.path(file)).unwrap();
    let alice = folder.spawn("deal alice");
    assert_eq!([folder.fmpc("deal bob").ok(), alice.wait().ok()], ["Dealt epoch 1\n"; 2]);
    folder.write(file, stored);
    for (user, csv) in [("alice", "a\n3\n0\n"), ("bob", "b\n-4\n7\n")] {
        folder.write("input.csv", csv);
        folder.fmpc(&format!("submit {user} --epoch 1 --input input.csv")).ok();
    }
    assert_eq!(folder.fmpc("collect collector --epoch 1").ok(), "y = -12\n");
}

/// The first node has epochs 1 and 2, and the second only epoch 1.
#[test]
fn a_half_dealt_epoch_keeps_its_material_and_the_next_is_bound_to_the_deployment() {
    let restored = restore("half-dealt");
    let folder = &restored.folder;
    assert_eq!(folder.fmpc("deal dealer --epochs 3").ok(), "Dealt epochs 1 to 3\n");
    let roots = [
        secret(folder, "dealer/seed.key"),
        derive(folder, "dealer/seed.key", "fmpc 1 dealer root"),
    ];
    for (epoch, is_bound) in [(1, false), (2, false), (3, true)] {
        assert_eq!(roots.map(|root| is_dealt_from(folder, root, epoch)), [!is_bound, is_bound]);
        for (user, csv) in [("alice", "a\n3\n1\n"), ("bob", "b\n-4\n7\n")] {
            folder.write("input.csv", csv);
            folder.fmpc(&format!("submit {user} --epoch {epoch} --input input.csv")).ok();
        }
        assert_eq!(folder.fmpc(&format!("collect collector --epoch {epoch}")).ok(), "y = -5\n");
    }
}

/// The records of the trial's homes, with the digests of the dealer's corrections.
#[test]
fn records_of_version_2() {
    let restored = restore("trial");
    let folder = &restored.folder;
    folder.fmpc("deal dealer --epochs 2").ok();
    let mut anchors = 0;
    for (user, stored) in [
        ("meter", include_str!("fixtures/records-2/meter.toml")),
        ("utility", include_str!("fixtures/records-2/utility.toml")),
    ] {
        let submit = || folder.fmpc(&format!("submit {user} --epoch 1 --input {user}.csv"));
        let record = format!("{user}/spent/1.toml");
        let parsed: toml::Table = stored.parse().unwrap();
        for digest in parsed["corrections"].as_table().unwrap().values() {
            folder.write(&record, stored.replace(digest.as_str().unwrap(), &"0".repeat(64)));
            submit().refused(2, "other corrections");
            anchors += 1;
        }
        folder.write(&record, stored.replace("version = 2", "version = 3"));
        submit().refused(2, "is of version 3");
        folder.write(&record, stored);
        submit().ok();
    }
    assert!(anchors > 0);
    assert_eq!(folder.fmpc("collect collector --epoch 1").ok(), "revenue = 1.3\nhigh = 1\n");
}

/// Its plan has a guard, comparison keys and rounds, none of which version 1 would choose.
#[test]
fn a_deployment_file_of_version_2() {
    let restored = restore("file-2");
    let folder = &restored.folder;
    folder.fmpc("deal dealer").ok();
    for (user, csv) in [("alice", "a\n3\n1\n900\n"), ("bob", "b\n2\n7\n5\n")] {
        folder.write("input.csv", csv);
        folder.fmpc(&format!("submit {user} --epoch 1 --input input.csv")).ok();
    }
    assert_eq!(folder.fmpc("collect collector --epoch 1").ok(), "y = 3.5\n");

    folder.edit("collector/deployment.toml", "version = 2", "version = 1");
    folder.fmpc("collect collector --epoch 1").refused(2, "deployment.toml");
}

/// Homes, a dealer's record and a deployment file of version 2, with a device's part of that, a kept
/// result, the record of `--follow`, and the nodes' tables at version 3. From epoch 2 on, `meter 2` is
/// `meter-3` and there are three rows. Epoch 1 is collected, and epoch 2 has the upload of `meter-1`.
#[test]
fn the_homes_of_an_amended_deployment_with_a_second_job() {
    let restored = restore("amended");
    let folder = &restored.folder;
    assert_eq!(folder.fmpc("results collector").ok(), "epoch 1: y = 3\n");
    let submit = |home: &str, options: &str, value: u32| {
        folder.write("input.csv", format!("kwh\n{value}\n"));
        folder.fmpc(&format!("submit {home} {options} --input input.csv"))
    };
    submit("meter-1", "--epoch 2", 11).refused(2, "different input");
    submit("meter-2", "--epoch 2", 11).refused(2, "removed or replaced");
    submit("meter-3", "--epoch 2", 30).ok();
    let follower = folder.spawn("collect collector --follow");
    eventually(|| follower.printed() == "epoch 2: y = 40\n");
    assert_eq!(folder.fmpc("deal dealer").ok(), "Dealt epoch 3\n");

    folder.fmpc("deal dealer --job high").ok();
    submit("meter-1", "--epoch 1 --job high", 5).ok();
    submit("meter-3", "--epoch 1 --job high", 45).ok();
    assert_eq!(folder.fmpc("collect collector --epoch 1 --job high").ok(), "y = 1\n");
}

/// Links of version 1. Both tables have linked and spent epoch 1, and the nodes have none of it.
#[test]
fn the_links_of_a_join() {
    let restored = restore("linked");
    let folder = &restored.folder;
    folder.fmpc("deal dealer").ok();
    for table in ["alice", "bob"] {
        folder.fmpc(&format!("submit {table} --epoch 1 --input {table}.csv --wait 1s")).ok();
    }
    assert_eq!(folder.fmpc("collect collector --epoch 1").ok(), "y = 360\n");
}
