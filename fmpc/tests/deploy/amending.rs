//! `fmpc amend` and `fmpc inspect`, which need no node.

use std::fs;

use fmpc_core::wire::PublicKey;

use crate::support::{Folder, Trial, dot, fleet, meters};

/// Keys that no one has the secrets of.
fn made_up(folder: &Folder, file: &str, count: usize) -> Vec<PublicKey> {
    let mut random = fastrand::Rng::with_seed(count as u64);
    let key = || PublicKey::from_bytes(std::array::from_fn(|_| random.u8(..128))).unwrap();
    let keys: Vec<_> = std::iter::repeat_with(key).take(count).collect();
    folder.write(file, keys.iter().map(|key| key.to_string() + "\n").collect::<String>());
    keys
}

#[test]
fn what_does_not_fit_is_refused_with_its_cure() {
    let (trial, first) = Trial::assembled(&fleet("weighted"), &["a1", "a2", "a3", "a4"], false);
    let (one, two) = (trial.keygen(&["x"]), trial.keygen(&["y", "z"]));
    let next = trial.amend(&first.file, 5, "--remove alice=4");
    for (changes, words) in [
        ("5", "changes nothing"),
        ("4 --remove alice=1", "cannot follow one from epoch 5"),
        ("5 --remove alice=4", "`alice 4` has no key"),
        ("5 --remove alice=1-4000000000", "`alice 4` has no key"),
        ("5 --remove bob=1", "no fleet"),
        ("5 --remove alic=1", "did you mean `alice`"),
        ("5 --add alice=a1/public.key", "same key"),
        ("5 --add alice=a4/public.key", "cannot come back"),
        (&format!("5 --add alice={one} --add alice={two}"), "add --rows 6"),
        (&format!("5 --replace node-1={one}"), "is a new deployment"),
        (&format!("5 --replace dealer={one}"), "is a new deployment"),
        (&format!("5 --replace alice={one}"), "as in `alice:7`"),
        (&format!("5 --replace alice:0={one}"), "counted from 1"),
        (&format!("5 --replace bob={two}"), "one key"),
        (&format!("5 --replace bob={one} --replace bob=y/public.key"), "named twice"),
        ("5 --rows 5", "cannot grow to 5"),
    ] {
        trial
            .fmpc(&format!("amend {} --out no.toml --from-epoch {changes}", next.file))
            .refused(2, words);
    }
    trial
        .fmpc("amend a1/deployment.toml --from-epoch 1 --rows 9 --out no.toml")
        .refused(2, "one device's part");
    assert!(!trial.path("no.toml").exists());
}

#[test]
fn a_fleet_grows_only_while_its_devices_can_stay_as_they_are() {
    let refused = |job: &str, changes: &str, words: &str| {
        let line = format!("amend deployment.toml --from-epoch 2 {changes} --out no.toml");
        Trial::init(job, false).fmpc(&line).refused(2, words);
    };
    refused(&meters("").replace("100000", "1e18"), "--rows 50", "a field of 128 bits");
    refused(&dot("weighted", 2, ""), "--rows 3", "only a job with a fleet");
    refused(&dot("weighted", 2, "fleets = ['alice']"), "--rows 3", "3 would be empty");
    refused(&dot("weighted", 2, "fleets = ['alice']"), "--remove alice=1", "`min_rows`");
    refused(
        &dot("parseval", 2, "fleets = ['alice']\ndealer = false"),
        "--rows 3",
        "with each other",
    );
    let scaled = meters("").replace("min_rows = 2", "").replace("sum(a)", "sum(a > count())");
    refused(&scaled, "--rows 6", "another program");
}

#[test]
fn inspect_shows_what_changed_and_the_fingerprint_covers_all_of_it() {
    let (trial, first) = Trial::assembled(&fleet("weighted"), &["a1", "a2", "a3"], false);
    let key = |home: &str| trial.read(&format!("{home}/public.key")).trim().to_owned();
    let changes = format!(
        "--rows 7 --remove alice=2 --add alice={} --replace bob={}",
        trial.keygen(&["a4", "a5"]),
        trial.keygen(&["b2"])
    );
    let next = trial.amend(&first.file, 3, &changes);
    let last = trial.amend(&next.file, 8, "--remove alice=1");
    let shown = trial.fmpc(&format!("inspect {}", last.file)).ok();
    for words in [
        "Amendment 1, from epoch 3\n  grows to 7 rows\n  keys added: 3, removed: 2\n".to_owned(),
        format!(
            "  - {}  alice 2\n  + {}  alice 2\n  + {}  alice 4\n",
            key("a2"),
            key("a4"),
            key("a5")
        ),
        format!("from epoch 8\n  keys added: 0, removed: 1\n  - {}  alice 1\n", key("a1")),
        format!("\n  {}  alice 3\n", key("a3")),
        format!("Fingerprint: {}\n", last.fingerprint),
    ] {
        assert!(shown.contains(&words), "{words} in {shown}");
    }

    let (text, eve) = (trial.read(&last.file), trial.fmpc("keygen eve").ok());
    for (from, to) in [
        ("from_epoch = 3", "from_epoch = 2"),
        ("from_epoch = 8", "from_epoch = 0"),
        ("rows = 7", "rows = 8"),
        (&key("b2"), eve.trim()),
        (&key("bob"), eve.trim()),
        (&key("a3"), eve.trim()),
        ("alice:3", "alice:5"),
        ("alice:3", "alice:4"),
        ("alice:3", "alice:99"),
        ("alice:3", "alice:3 added 1"),
        ("alice:3", "alice:3 added 9"),
        ("alice:3", "alice:3 removed 9"),
        ("alice:1 removed 2", "alice:1"),
        ("version = 2", "version = 1"),
        ("version = 2", &format!("version = 2\nreleased_as = '{}'", first.fingerprint)),
    ] {
        assert!(text.contains(from), "{from}");
        for excerpt in ["", "excerpt = true\n"] {
            trial.write("edited.toml", excerpt.to_owned() + &text.replace(from, to));
            let line = format!("join node-1 edited.toml --fingerprint {}", last.fingerprint);
            trial.fmpc(&line).refused(2, "");
        }
    }
}

#[test]
fn one_device_keeps_and_reads_no_more_in_a_large_fleet() {
    let sizes = [10, 5000].map(|rows| {
        let job = meters("").replace("rows = 5", &format!("rows = {rows}"));
        let (trial, first) = Trial::assembled(&job, &["a1"], false);
        let keys = made_up(&trial, "many", rows - 2);
        let all = trial.amend(
            &first.file,
            1,
            &format!("--add alice=many --add alice={}", trial.keygen(&["a2"])),
        );
        trial.join(&all, &["a2"]);
        let own = trial.read("a2/public.key");
        let export =
            |file: &str| trial.fmpc(&format!("export {file} --key {own} --out device")).ok();
        assert!(
            export(&all.file).contains(&format!("alice {rows}\nFingerprint  {}", all.fingerprint))
        );
        assert_eq!(export(&all.file), export("a2/deployment.toml"));

        // Another device's line is not even read.
        trial.edit(
            &all.file,
            &format!("{} = \"alice:", keys[0]),
            &format!("{} = \"spoilt", keys[0]),
        );
        trial.fmpc(&format!("inspect {}", all.file)).refused(2, "was changed");
        export(&all.file);
        // What the device would trust is still checked.
        trial.edit(
            &all.file,
            trial.read("node-1/public.key").trim(),
            trial.fmpc("keygen eve").ok().trim(),
        );
        trial
            .fmpc(&format!("export {} --key {own} --out device", all.file))
            .refused(2, "was changed");
        fs::metadata(trial.path("a2/deployment.toml")).unwrap().len()
    });
    assert!(sizes[1] < sizes[0] + 10, "{sizes:?}");
}

#[test]
fn a_trial_fleet_leaves_out_the_rows_that_it_no_longer_has() {
    let trial = Trial::new(&meters("scheme = 'weighted'"));
    let next = trial.amend("deployment.toml", 1, "--remove alice=1 --rows 9");
    trial.join(&next, &["node-1", "node-2", "dealer", "collector", "alice"]);
    trial.fmpc("deal dealer").ok();
    trial.submit("alice", 1, &[1, 2, 3, 4, 5]).refused(2, "`alice 1` was removed");
    trial.submit_devices(1, "2-5", &[20, 30, 40, 50]).ok();
    assert_eq!(trial.result(1), 140);
}
