//! What the command says of files that could give a wrong number in silence.

use crate::{Folder, JOB};

const ALICE: &str = "id,load\np1,70\np2,80\np3,90\n";

#[test]
fn ids_in_another_order_need_a_key() {
    let folder = Folder::with(&[("job.toml", JOB), ("alice.csv", ALICE)]);
    folder.write("bob.csv", "id,b\np1,2\np2,3\np3,4\n");
    let run = folder.fmpc("run job.toml");
    assert_eq!((&*run.out, &*run.err), ("y = 740\n", ""));

    folder.write("bob.csv", "id,b\np3,4\np1,2\np2,3\n");
    folder.fmpc("run job.toml").refused(&["alice.csv", "bob.csv", "line 2", "`id`", "`key`"]);
    folder.write("job.toml", format!("key = 'id'\n{JOB}"));
    assert_eq!(folder.fmpc("run job.toml").done(), "y = 740\n");
}

#[test]
fn a_check_warns_of_ids_where_a_key_would_help() {
    let folder = Folder::with(&[("job.toml", JOB), ("alice.csv", ALICE)]);
    let check = folder.fmpc("check job.toml");
    assert!(check.err.contains("warning: alice.csv: column `id`"), "{check:?}");
    assert!(check.done().contains("fits the job"));
    let verdict = folder.fmpc("check job.toml --json").json();
    assert!(verdict["files"][0]["warnings"][0].as_str().unwrap().contains("`key`"));

    for setting in ["key = 'id'", "fleets = ['bob']"] {
        folder.write("job.toml", format!("{setting}\n{JOB}"));
        let check = folder.fmpc("check job.toml");
        assert_eq!((check.status, &*check.err), (Some(0), ""));
    }
}

#[test]
fn a_row_that_may_be_a_total_is_read_with_a_warning() {
    let alice = "site,load\nn,70\ns,80\nAll,77\n";
    let folder =
        Folder::with(&[("job.toml", JOB), ("alice.csv", alice), ("bob.csv", "b\n1\n1\n1\n")]);
    for line in ["run job.toml", "check job.toml", "new alice=alice.csv"] {
        let outcome = folder.fmpc(line);
        assert!(outcome.err.contains("warning: alice.csv: line 4"), "{outcome:?}");
        outcome.done();
    }
    assert_eq!(folder.fmpc("run job.toml").done(), "y = 227\n");
}
