//! `fmpc new`.

use serde_json::{Value, json};

use crate::Folder;

/// The draft for the files of `a`, `b` and so on, and what it gives on them.
#[track_caller]
fn draft(files: &[&str]) -> (String, Value) {
    let (folder, mut line) = (Folder::with(&[]), String::from("new"));
    for (party, file) in ('a'..).zip(files) {
        folder.write(&format!("{party}.csv"), file);
        line = format!("{line} {party}={party}.csv");
    }
    let drafted = folder.fmpc(&line);
    assert!(drafted.err.contains("public"), "{drafted:?}");
    let job = drafted.done();
    folder.write("job.toml", &job);
    (job, folder.fmpc("run job.toml --json").json()["outputs"].take())
}

#[track_caller]
fn assert_has(job: &str, lines: &[&str]) {
    assert!(lines.iter().all(|line| job.contains(line)), "{job}");
}

#[test]
fn ranges_are_round_and_show_no_value() {
    let (job, outputs) = draft(&["Site,Load (kW)\nn,1234.5\ns,-2.25\n", "n\n100\n50\n"]);
    let load = r#"load_kw = { party = "a", column = "Load (kW)", min = -10000, max = 10000, decimals = 2 }"#;
    assert_has(&job, &[load, r#"n = { party = "b", min = 0, max = 1000 }"#, "rows = 2"]);
    assert!(job.contains("`Site` is text") && !job.contains("1234"), "{job}");
    assert_eq!(outputs, json!({"mean_load_kw": "616.125", "mean_n": "75", "correlation": "1"}));
}

#[test]
fn a_column_with_the_same_unique_cells_becomes_the_key() {
    let (job, outputs) = draft(&["id,x\n1,2\n2,3\n", "y;ID\n10;2\n100;1\n"]);
    assert!(job.contains("key = \"id\""), "{job}");
    assert_eq!(outputs["correlation"], "-1");

    let folder = Folder::with(&[("a.csv", "id,x\np,2\nq,3\n"), ("b.csv", "id,y\ns,1\nr,1\n")]);
    let drafted = folder.fmpc("new a=a.csv b=b.csv");
    assert!(drafted.err.contains("matched by position"), "{drafted:?}");
    assert!(!drafted.done().contains("key ="));
}

#[test]
fn ids_that_partly_overlap_are_a_join() {
    let (job, outputs) = draft(&["id,x\np,2\nq,3\nr,7\n", "id,y\nr,1\np,4\ns,5\nt,5\n"]);
    assert_has(&job, &["key = \"id\"", "join = \"inner\"", "max_rows = 10\n"]);
    assert_eq!(
        outputs,
        json!({"count": "2", "mean_x": "4.5", "mean_y": "2.5", "correlation": "-1"})
    );

    let (job, outputs) =
        draft(&["Patient ID,x\n17,2\n18,3\n", "patient id,y\n17.0,1\n17.0,4\n19.0,5\n"]);
    assert_has(&job, &["repeats = { b = 10 }", "\"Patient ID\" = { type = \"number\" }"]);
    assert_eq!((&outputs["count"], &outputs["mean_y"]), (&json!("2"), &json!("2.5")));

    // Distinct values in files of one length are not taken for ids.
    assert_has(
        &draft(&["age,x,u\n30,2,1\n40,3,1\n", "age,y,v\n30,1,1\n50,4,1\n"]).0,
        &["rows = 2\n"],
    );
}

#[test]
fn a_draft_runs_whatever_the_headings_and_numbers() {
    let huge = "9".repeat(37);
    for (a, mean) in [
        ("x\n1\n2\n3\n", "2"),
        ("sum,count,rows\n1,1,1\n2,1,1\n3,1,1\n", "2"),
        ("by,where,and,not\n1,a,1,y\n2,a,1,n\n3,b,1,y\n", "2"),
        ("not,where\n1,a\n2,a\n3,b\n", "2"),
        ("Größe m²;X;x_\n1,3;1;1\n2;1;1\n3;1;1\n", "2.1"),
        ("\"a \"\"b\"\" \\\n#c\",%\n1,1\n2,1\n3,1\n", "2"),
        ("Report\n\n,v,w,w\n0,1,5,5\n1,2,5,5\n2,3,5,5\n", "2"),
        ("v\n1.000\n500.250\n2.750\n", "168"),
        ("v\n1\n\n3\n\n", "2"),
        ("v\n1e-30\n0\n0.30000000000000004\n", "0.1"),
        (&format!("v\n{huge}\n0\n0\n"), &"3".repeat(37)),
    ] {
        let (job, outputs) = draft(&[a, "other\n1\n2\n4\n"]);
        assert_eq!(outputs.as_object().unwrap().values().next().unwrap(), mean, "{job}");
    }
    let long = |name| format!("{name}\n{}", format!("-{huge}\n").repeat(1000));
    assert_eq!(draft(&[&long("v"), &long("w")]).1["mean_w"], format!("-{huge}"));
}

#[test]
fn a_pipe_can_be_drafted_from() {
    let job = Folder::with(&[]).pipe("new a=-", "v\n7\n").done();
    assert!(job.contains(r#"v = { party = "a", min = 0, max = 10 }"#), "{job}");
}

#[test]
fn files_that_cannot_run_are_said_so() {
    let folder =
        Folder::with(&[("a.csv", "v\n1\n2\n3\n"), ("b.csv", "w\n1\n2\n"), ("c.csv", "v\n1,234\n")]);
    folder.fmpc("new a=a.csv b=b.csv").refused(&["does not run", "same number"]);
    folder.fmpc("new a=a.csv a=a.csv").refused(&["two files"]);
    folder.fmpc("new dealer=a.csv").refused(&["cannot name a party"]);
    folder.fmpc("new c=c.csv").refused(&["c.csv", "thousands"]);
    folder.write("t.csv", "team,n\na,100\na,200\nb,300\nb,450\nTotal,1050\n");
    folder.fmpc("new t=t.csv").refused(&["line 6", "totals"]);
}

#[test]
fn levels_truths_dates_gaps_and_floats() {
    let file = "id,Full name,team,senior,seen,born,ratio\n\
        1,Ann Lee,sales,yes,2024-03-04,01/02/1990,0.33333333333333331\n\
        2,Ann Lee,Legal,NA,2019-01-01,03/04/1991,0.66666666666666663\n\
        3,Ann Lee,SALES,FALSE,2024-03-05,05/06/1992,\n";
    let (job, outputs) = draft(&[file]);
    let lines = [
        r#"team = { party = "a", levels = ["Legal", "sales"] }"#,
        r#"senior = { party = "a", type = "bool", missing = "skip" }"#,
        r#"seen = { party = "a", min = 2010-01-01, max = 2029-12-31 }"#,
        r#"ratio = { party = "a", min = 0, max = 1, decimals = 6, round = true, missing = "skip" }"#,
        "`born` has dates that need a `format`",
    ];
    assert_has(&job, &lines);
    assert!(!job.contains("Ann") && !job.contains("default"), "{job}");
    let by_team = json!({"Legal": "0.666667", "sales": "0.333333"});
    assert_eq!(outputs, json!({"mean_ratio": "0.5", "ratio_by_team": by_team}));

    let (_, outputs) = draft(&["team\nsales\nsales\n\"le\"\"gal\"\n"]);
    assert_eq!(outputs, json!({"count_by_team": {"le\"gal": "1", "sales": "2"}}));
}

#[test]
fn files_that_share_their_columns_are_a_pool() {
    let sites =
        ["id,x,sex\n1,2,F\n2,4,F\n", "SEX;id;x;note\nM;1;1,5;\nM;2;NA;\nf;3;6;\n", "id,x,sex\n"];
    let (job, outputs) = draft(&sites);
    let x = r#"x = { party = "site", min = 0, max = 10, decimals = 1, missing = "skip" }"#;
    let pool = r#"site = ["a", "b", "c"]"#;
    assert_has(&job, &[x, pool, "max_rows = 10\n", r#"["F", "M"]"#, "`note` is not in every file"]);
    let by_sex = json!({"F": "4", "M": "1.5"});
    assert_eq!(outputs, json!({"count": "5", "mean_x": "3.375", "x_by_sex": by_sex}));

    // The numbers of rows are no ids, but other ids that all files have are a key.
    assert_has(&draft(&["id,x\n1,2\n2,3\n", "id,x\n1,5\n2,4\n"]).0, &["[pools]"]);
    assert_has(&draft(&["id,x\np7,2\np9,3\n", "id,x\np9,5\np7,4\n"]).0, &["key = \"id\""]);
}

#[test]
fn one_row_beside_more_is_a_single() {
    let (job, outputs) = draft(&["price\n5\n30\n7\n", "budget\n10\n"]);
    assert_has(&job, &["rows = 3", r#"singles = ["b"]"#]);
    assert_eq!(outputs, json!({"mean_price": "14", "within_budget": "2"}));
}

#[test]
fn row_names_are_no_input() {
    let by_r = "\"site\" \"v\"\n\"1\" \"n\" 70\n\"2\" \"s\" 80.5\n";
    let (job, outputs) = draft(&[by_r, "x\n2\n3\n"]);
    assert_eq!(outputs, json!({"mean_v": "75.25", "mean_x": "2.5", "correlation": "1"}), "{job}");
}
