//! `fmpc check`.

use serde_json::json;

use crate::{Folder, JOB};

#[test]
fn one_party_checks_its_file_alone() {
    let folder = Folder::with(&[("job.toml", JOB), ("mine.csv", "load\n1\n2\n")]);
    let said = folder.fmpc("check job.toml --input alice=mine.csv").done();
    assert_eq!(said, "alice: mine.csv fits the job, with 2 rows\n");
    let file =
        json!({"party": "bob", "file": "standard input", "rows": 1, "problems": [], "omitted": 0});
    let piped = folder.pipe("check job.toml --input bob=- --json", "b\n1\n");
    assert_eq!((piped.status, piped.json()), (Some(0), json!({"ok": true, "files": [file]})));

    folder.fmpc("check job.toml").refused(&["--input"]);
    folder.fmpc("check job.toml --input alise=mine.csv").refused(&["`alice`"]);
    folder.write("bob.csv", "b\n1\n");
    assert_eq!(folder.fmpc("check job.toml").done(), "bob: bob.csv fits the job, with 1 row\n");
}

#[test]
fn every_problem_is_listed() {
    let job = format!("rows = 9\n{JOB}");
    let folder = Folder::with(&[("job.toml", &job), ("alice.csv", "load\n9999\n1\nx\n0.0001\n")]);
    let places = ["line 2,", "line 4,", "line 5,", "`rows = 9`"];
    let text = folder.fmpc("check job.toml");
    text.refused(&places);
    assert_eq!(text.out, "alice: alice.csv has 4 problems\n");

    let verdict = folder.fmpc("check job.toml --json");
    verdict.refused(&["4 problems"]);
    let verdict = verdict.json();
    assert_eq!(verdict["ok"], false);
    for (index, place) in places.iter().enumerate() {
        assert!(verdict["files"][0]["problems"][index].as_str().unwrap().contains(place));
    }

    folder.write("alice.csv", format!("load\n{}", "x\n".repeat(1200)));
    assert!(folder.fmpc("check job.toml").out.contains("1201 problems, of which 200 are not"));
}

#[test]
fn no_file_fits_a_job_that_cannot_run() {
    let job = JOB.replace('*', "/");
    let folder = Folder::with(&[("job.toml", &job), ("alice.csv", "load\n1\n2\n")]);
    folder.fmpc("check job.toml").refused(&["output `y`"]);
}

#[test]
fn under_min_rows_only_a_fleet_may_be_short_for_a_check_as_for_a_run() {
    let job = format!("rows = 3\nmin_rows = 2\nfleets = ['alice']\n{JOB}n = 'count()'\n");
    let files = [("job.toml", &*job), ("alice.csv", "load\n1\n10\n"), ("bob.csv", "b\n4\n5\n7\n")];
    let folder = Folder::with(&files);
    folder.fmpc("check job.toml").done();
    let run = folder.fmpc("run job.toml");
    assert!(run.out == "y = 54\nn = 2\n" && run.err.contains("2 of 3 rows"), "{run:?}");

    folder.write("alice.csv", "load\n1\n");
    folder.fmpc("check job.toml").refused(&["`rows = 3`"]);
    folder.fmpc("run job.toml").refused(&["same number"]);
    folder.write("alice.csv", "load\n1\n10\n100\n");
    folder.write("bob.csv", "b\n4\n5\n");
    folder.fmpc("check job.toml").refused(&["bob.csv", "`rows = 3`"]);
    folder.fmpc("run job.toml").refused(&["same number"]);
}
