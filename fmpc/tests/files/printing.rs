//! Results as CSV, and completions.

use crate::Folder;

#[test]
fn in_csv_names_stay_text_and_numbers_stay_numbers() {
    let job = r#"[inputs]
        a = { party = "a", min = -9, max = 9 }
        [outputs]
        plain = "sum(a) / 2"
        "=1+1" = "sum(a)"
        " @x" = "count()"
        007 = "count()"
        TRUE = "sqrt(sum(a))"
        'a,"b";=c' = "count()"
        root = "sqrt(a)""#;
    let folder = Folder::with(&[("job.toml", job), ("a.csv", "a\n4\n-7\n")]);
    let expected = r#"output,index,value
plain,,-1.5
"'=1+1",,-3
"' @x",,2
"'007",,2
"'TRUE",,
"a,""b"";=c",,2
root,1,2
root,2,
"#;
    assert_eq!(folder.fmpc("run job.toml --csv").done(), expected);
    assert_eq!(folder.fmpc("eval a*b a=3 b=-4 --csv").done(), "output,index,value\nresult,,-12\n");
    folder.fmpc("run job.toml --csv --json").refused(&["--csv"]);
}

#[test]
fn completions_know_the_commands_and_their_options() {
    let folder = Folder::with(&[]);
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = folder.fmpc(&format!("completions {shell}")).done();
        assert!(["fmpc", "check", "views"].iter().all(|word| script.contains(word)), "{shell}");
    }
    folder.fmpc("completions csh").refused(&["bash"]);
}
