//! `eval`, `plan` and `run` as people type them.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::{Value, json};

fn fmpc(arguments: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_fmpc")).args(arguments).output().unwrap()
}

fn json_of(arguments: &[&str]) -> Value {
    let output = fmpc(&[arguments, &["--json"]].concat());
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

fn example(name: &str) -> String {
    let root: PathBuf =
        [env!("CARGO_MANIFEST_DIR"), "..", "examples", name, "job.toml"].iter().collect();
    root.to_str().unwrap().to_owned()
}

#[test]
fn eval_takes_numbers_as_they_are_typed() {
    let cases: [(&[&str], Value); 7] = [
        (&["a*b + c", "a=3", "b=-4", "c=0.5"], json!("-11.5")),
        (&["-a^2 * b", "a=1.234", "b=0"], json!("0")),
        (&["a * b", "a=1.234", "b=1e3", "--nodes", "7"], json!("1234")),
        (&["a < b", "a=17", "b=40", "--scheme", "weighted"], json!("1")),
        (&["a * total", "a=99999999999999999999", "total=-10"], json!("-999999999999999999990")),
        (&["2 / 8"], json!("0.25")),
        (&["sqrt(a * b)", "a=-1", "b=2"], Value::Null),
    ];
    for (arguments, result) in cases {
        let printed = json_of(&[&["eval"], arguments].concat());
        assert_eq!(printed, json!({ "rows": 1, "outputs": { "result": result } }));
    }
}

#[test]
fn a_wrong_call_has_status_2_and_prints_no_result() {
    let meters = example("meters");
    let calls: [&[&str]; 9] = [
        &["eval", "a * b", "a=3"],
        &["eval", "a", "3"],
        &["eval", "a", "a=3", "--nodes", "1"],
        &["eval", "a", "a=3", "--scheme", "shamir"],
        &["plan", "no-such-job.toml"],
        &["run", &meters, "--input", "meter"],
        &["run", &meters, "--input", "metre=x.csv"],
        &["run", &meters, "--input", "meter=no-such-file.csv"],
        &["run", &meters, "--input", "meter=-", "--input", "utility=-"],
    ];
    for call in calls {
        let output = fmpc(call);
        assert_eq!(output.status.code(), Some(2), "{call:?}");
        assert!(output.stdout.is_empty() && output.stderr.starts_with(b"error"), "{call:?}");
    }
}

#[test]
fn the_examples_give_their_results() {
    let run = |name, flags: &[&str]| {
        json_of(&[&["run", &example(name)], flags].concat())["outputs"].take()
    };
    for scheme in ["parseval", "weighted"] {
        let study = run("diabetes", &["--scheme", scheme]);
        assert_eq!(study["correlation"], "0.58645013447468855279");
        assert_eq!(study["regression"][2], "6.4094597772611459779");
        assert_eq!(
            run("meters", &["--scheme", scheme]),
            json!({ "revenue": "80.005071", "energy": "330.026" })
        );
        assert_eq!(run("vote", &["--scheme", scheme]), json!({ "passed": "1" }));
    }
    assert_eq!(run("alarm", &[]), json!({ "overloaded": "1" }));
}

#[test]
fn a_plan_says_what_is_opened_and_who_must_not_collude() {
    let text = String::from_utf8(fmpc(&["plan", &example("vote")]).stdout).unwrap();
    for part in
        ["\n  sum(yes) >= 2 / 3 * count()\n", "The dealer and any one node", "each member uploads"]
    {
        assert!(text.contains(part), "no {part:?} in {text}");
    }
    let plan = json_of(&["plan", &example("alarm"), "--nodes", "3"]);
    assert_eq!(plan["opens"], json!(["sum(kw) > 1200"]));
    assert_eq!((&plan["field_bits"], &plan["upload_bytes"]), (&json!(64), &json!({ "meter": 24 })));
}

#[test]
fn views_hold_all_that_the_plan_counts_and_never_repeat() {
    let folder = tempfile::tempdir().unwrap();
    let read = |path: &Path| -> Vec<u64> {
        fs::read_to_string(path).unwrap().lines().map(|line| line.parse().unwrap()).collect()
    };
    for scheme in ["parseval", "weighted"] {
        let flags = [&example("meters"), "--scheme", scheme, "--nodes", "3"];
        let elements =
            json_of(&[&["plan"], &flags[..]].concat())["node_bytes"].as_u64().unwrap() / 8;
        let mut seen = BTreeSet::new();
        for _ in 0..2 {
            json_of(&[&["run", "--views", folder.path().to_str().unwrap()], &flags[..]].concat());
            let view = read(&folder.path().join("node-3.txt"));
            assert_eq!(view.len() as u64, elements);
            assert!(view.into_iter().all(|element| element >= 1 << 24 && seen.insert(element)));
        }
    }
}

#[cfg(unix)]
#[test]
fn views_replace_earlier_ones_and_are_private() {
    use std::os::unix::fs::PermissionsExt;

    let folder = tempfile::tempdir().unwrap();
    let [first, third] = ["node-1.txt", "node-3.txt"].map(|name| folder.path().join(name));
    for path in [&first, &third] {
        fs::write(path, "1\n").unwrap();
        fs::set_permissions(path, fs::Permissions::from_mode(0o644)).unwrap();
    }
    json_of(&["run", &example("vote"), "--views", folder.path().to_str().unwrap()]);
    assert_eq!(fs::metadata(first).unwrap().permissions().mode() & 0o777, 0o600);
    assert!(!third.exists());
}
