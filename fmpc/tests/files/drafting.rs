//! `fmpc new`.

use serde_json::{Value, json};

use crate::Folder;

/// The draft for two files, and what it gives on them.
#[track_caller]
fn draft(a: &str, b: &str) -> (String, Value) {
    let folder = Folder::with(&[("a.csv", a), ("b.csv", b)]);
    let drafted = folder.fmpc("new a=a.csv b=b.csv --missing-as-zero");
    assert!(drafted.err.contains("public"), "{drafted:?}");
    let job = drafted.done();
    folder.write("job.toml", &job);
    (job, folder.fmpc("run job.toml --json").json()["outputs"].take())
}

#[test]
fn ranges_are_round_and_show_no_value() {
    let (job, outputs) = draft("Site,Load (kW)\nn,1234.5\ns,-2.25\n", "n\n100\nNA\n");
    let load = r#"load_kw = { party = "a", column = "Load (kW)", min = -10000, max = 10000, decimals = 2 }"#;
    for line in [load, r#"n = { party = "b", min = 0, max = 1000, default = 0 }"#, "rows = 2"] {
        assert!(job.contains(line), "{job}");
    }
    assert!(job.contains("`Site` is not all numbers") && !job.contains("1234"), "{job}");
    assert_eq!(outputs, json!({"total_load_kw": "1232.25", "total_n": "100", "cross": "123450"}));
}

#[test]
fn a_column_with_the_same_unique_cells_becomes_the_key() {
    let (job, outputs) = draft("id,x\n1,2\n2,3\n", "y;ID\n10;2\n100;1\n");
    assert!(job.contains("key = \"id\""), "{job}");
    assert_eq!(outputs["cross"], "230");

    let folder = Folder::with(&[("a.csv", "id,x\np,2\nq,3\n"), ("b.csv", "id,y\np,1\nr,1\n")]);
    let drafted = folder.fmpc("new a=a.csv b=b.csv");
    assert!(drafted.err.contains("matched by position"), "{drafted:?}");
    assert!(!drafted.done().contains("key ="));
}

#[test]
fn a_draft_runs_whatever_the_headings_and_numbers() {
    let huge = "9".repeat(37);
    for (a, cross) in [
        ("x\n1\n2\n3\n", "6"),
        ("sum,count,rows\n1,1,1\n2,1,1\n3,1,1\n", "6"),
        ("Größe m²;X;x_\n1,5;1;1\n2;1;1\n3;1;1\n", "6.5"),
        ("\"a \"\"b\"\" \\\n#c\",%\n1,1\n2,1\n3,1\n", "6"),
        ("Report\n\n,v,w,w\n0,1,5,5\n1,2,5,5\n2,3,5,5\n", "6"),
        ("v\n1.000\n500.250\n2.500\n", "503.75"),
        ("v\n1\n\n3\n\n", "4"),
        ("v\n1e-30\n0\n0.30000000000000004\n", "0.30000000000000004"),
        (&format!("v\n{huge}\n0\n0\n"), &huge),
    ] {
        assert_eq!(draft(a, "x\n1\n1\n1\n").1["cross"], cross, "{a}");
    }
    let long = format!("v\n{}", format!("-{huge}\n").repeat(1000));
    assert_eq!(draft(&long, &long).1["total_b_v"], format!("-{huge}000"));
}

#[test]
fn a_pipe_can_be_drafted_from() {
    let job = Folder::with(&[]).pipe("new a=-", "v\n7\n").done();
    assert!(job.contains(r#"v = { party = "a", min = 0, max = 10 }"#), "{job}");
}

#[test]
fn files_that_cannot_run_are_said_so() {
    let folder =
        Folder::with(&[("a.csv", "v\n1\n"), ("b.csv", "v\n1\n2\n"), ("c.csv", "v\n1,234\n")]);
    folder.fmpc("new a=a.csv b=b.csv").refused(&["does not run", "same number"]);
    folder.fmpc("new a=a.csv a=a.csv").refused(&["two files"]);
    folder.fmpc("new dealer=a.csv").refused(&["cannot name a party"]);
    folder.fmpc("new c=c.csv").refused(&["c.csv", "thousands"]);
}

#[test]
fn no_default_is_drafted_unasked() {
    let folder = Folder::with(&[("a.csv", "v,w\nNA,1\n2,3\n"), ("b.csv", "v\nNA\n2\n")]);
    let drafted = folder.fmpc("new a=a.csv");
    assert!(drafted.err.contains("missing values, as in `v`"), "{drafted:?}");
    let job = drafted.done();
    assert!(job.contains("\n# v = {") && !job.contains("default"), "{job}");
    folder.write("job.toml", job);
    assert_eq!(folder.fmpc("run job.toml").done(), "total_w = 4\n");

    let drafted = folder.fmpc("new b=b.csv");
    drafted.refused(&["line 2", "missing", "--missing-as-zero"]);
    assert!(drafted.out.contains("\nv = {") && !drafted.out.contains("default"), "{drafted:?}");
}

#[test]
fn row_names_are_no_input() {
    let (job, outputs) = draft("\"site\" \"v\"\n\"1\" \"n\" 70\n\"2\" \"s\" 80.5\n", "x\n2\n3\n");
    assert_eq!(outputs, json!({"total_v": "150.5", "total_x": "5", "cross": "381.5"}), "{job}");
}
