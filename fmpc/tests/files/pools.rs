//! The files of pools and singles, in `run`, `check` and `plan`.

use std::fmt::Write;

use serde_json::json;

use crate::Folder;

const JOB: &str = "singles = ['judge']
[pools]
site = ['north', 'south']
[inputs]
x = { party = 'site', min = 0, max = 99, missing = 'skip' }
bar = { party = 'judge', min = 0, max = 99 }
[outputs]
n = 'count()'
above = 'count() where x > bar'
";

fn folder(settings: &str) -> Folder {
    Folder::with(&[
        ("job.toml", &format!("{settings}\n{JOB}")),
        ("north.csv", "id,x\np1,5\np2,50\np3,NA\n"),
        ("south.csv", "id,x\np2,70\np1,6\n"),
        ("judge.csv", "bar\n6\n"),
    ])
}

#[test]
fn the_ids_of_members_are_not_compared() {
    let folder = folder("");
    let (run, check) = (folder.fmpc("run job.toml --json"), folder.fmpc("check job.toml"));
    assert_eq!((&*run.err, &*check.err), ("", ""));
    assert_eq!(run.json()["outputs"], json!({"n": "5", "above": "2"}));
    assert!(check.done().contains("south.csv fits the job, with 2 rows"));
}

#[test]
fn every_member_may_be_empty() {
    let folder = folder("");
    folder.write("north.csv", "x\n");
    folder.write("south.csv", "id;x");
    assert_eq!(folder.fmpc("run job.toml").done(), "n = 0\nabove = 0\n");
    assert!(folder.fmpc("check job.toml").done().contains("with 0 rows"));
}

#[test]
fn a_wrong_number_of_rows_is_refused() {
    for command in ["run", "check"] {
        let (line, folder) = (format!("{command} job.toml"), folder("max_rows = 2"));
        folder.fmpc(&line).refused(&["north.csv", "3 rows", "`max_rows = 2`"]);
        folder.write("north.csv", "x\n");
        folder.write("judge.csv", "bar\n6\n7\n");
        folder.fmpc(&line).refused(&["judge.csv", "`singles`", "has 2"]);
        folder.write("judge.csv", "bar\n");
        folder.fmpc(&line).refused(&["judge.csv", "no rows"]);
        folder.fmpc(&format!("{line} --input site=north.csv")).refused(&["pool", "`north`"]);
    }
}

#[test]
fn plan_takes_max_rows_from_the_call_the_job_or_the_files() {
    let upload = |folder: &Folder, options: &str| {
        folder.fmpc(&format!("plan job.toml --json{options}")).json()["upload_bytes"]["site"].take()
    };
    let (open, stated) = (folder(""), folder("max_rows = 50"));
    assert_eq!(upload(&open, ""), upload(&stated, " --max-rows 3"));
    assert_eq!(upload(&open, " --rows 50"), upload(&stated, ""));
    assert_ne!(upload(&open, ""), upload(&stated, ""));
    let bare = Folder::with(&[("job.toml", JOB)]).fmpc("plan job.toml");
    assert!(bare.status == Some(0) && bare.err.contains("--max-rows"), "{bare:?}");
    let tables = Folder::with(&[("job.toml", crate::JOB)]);
    tables.fmpc("plan job.toml --max-rows 3").refused(&["[pools]"]);
}

/// Its pass takes many blocks.
#[test]
fn a_long_member_is_read_whole() {
    let job = "[pools]\nsite = ['north', 'south']\n[inputs]\nx = { party = 'site', min = 0, max = 99 }\n\
        [outputs]\ntotal = 'sum(x)'\nmid = 'median(x)'\nlow = 'count() by x < 10'";
    let north = (0..70_001).fold(String::from("x\n"), |mut csv, row| {
        writeln!(csv, "{}", row % 100).unwrap();
        csv
    });
    let folder =
        Folder::with(&[("job.toml", job), ("north.csv", &north), ("south.csv", "x\n99\n")]);
    let low = json!({"false": "63001", "true": "7001"});
    let outputs = folder.fmpc("run job.toml --json").json()["outputs"].take();
    assert_eq!(outputs, json!({"total": "3465099", "mid": "49.5", "low": low}));
}
