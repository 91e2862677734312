//! Results as tables, as CSV and as a page, and completions.

use std::fs;

use crate::Folder;

/// Nine rows, and `outputs` to work out from them.
fn teams(outputs: &str) -> Folder {
    let job = r#"[inputs]
        team = { party = "hr", levels = ["sales", "東京", "board"] }
        senior = { party = "hr", type = "bool" }
        age = { party = "hr", min = 0, max = 99 }
        pay = { party = "hr", min = 0, max = 999 }
        [outputs]
        "#;
    let rows = "team,senior,age,pay\nsales,y,41,52\nsales,n,23,31\n東京,y,50,70\nsales,n,30,33\n\
                東京,y,38,61\nsales,y,58,66\nsales,n,27,40\n東京,y,45,64\nsales,n,35,39\n";
    Folder::with(&[("job.toml", &format!("{job}{outputs}")), ("hr.csv", rows)])
}

/// Every word that the job chooses would be a tag or a formula, if it were let.
fn hostile() -> Folder {
    let job = r#"# </pre><script>alert(1)</script>
        [inputs]
        g = { party = "a", levels = ["<script>", "=1+1", 'a|b\', "x;=1", "007", "12", '"&amp;'] }
        h = { party = "a", levels = ["</svg><img src=x>", "@b"] }
        x = { party = "a", min = 0, max = 9 }
        [outputs]
        '"><script>' = "sum(x) by g"
        both = "mean(x) where g == '=1+1' by h, x > 1"
        across = "sum(x) by x > 1, h"
        "<img>" = "sum(x)"
        model = "regress(x, h)"
        "#;
    Folder::with(&[
        ("job.toml", job),
        ("a.csv", "g,h,x\n<script>,@b,1\n=1+1,@b,2\n007,</svg><img src=x>,4\n"),
    ])
}

#[test]
fn tables_line_up_and_numbers_keep_their_lines() {
    let folder = teams(
        r#"mean = "mean(pay)"
        ages = "age - 23"
        n = "count() by team, senior"
        pay = "mean(pay) by team, senior"
        r = "corr(age, pay, senior)"
        model = "regress(pay, age, team)"
        test = "ttest(pay, senior)"
        last = "count()""#,
    );
    let outcome = folder.fmpc("run job.toml");
    assert_eq!(outcome.err.lines().count(), 2, "{}", outcome.err);
    assert_eq!(outcome.done(), include_str!("tables.txt"));
}

#[test]
fn in_csv_keys_stay_text_and_apart() {
    let csv = hostile().fmpc("run job.toml --csv").done();
    let lines = csv.lines().filter_map(|line| line.strip_prefix(r#""'""><script>","#));
    let expected = [
        r#""'<script>",1"#,
        r#""'=1+1",2"#,
        r#""a\|b\\",0"#,
        r#""x;\=1",0"#,
        r#""'007",4"#,
        "12,0",
        r#""'""&amp;",0"#,
    ];
    assert_eq!(lines.collect::<Vec<_>>(), expected);
    for line in
        [r#"both,"'@b|true",2"#, r#"both,"'@b|false","#, r#"model,"terms|h=@b|estimate",-2.5"#]
    {
        assert!(csv.lines().any(|printed| printed == line), "no {line} in {csv}");
    }
}

#[test]
fn a_report_has_the_tables_the_charts_and_the_job_as_text() {
    let folder = hostile();
    let printed = folder.fmpc("run job.toml --json --report out.html").done();
    assert_eq!(printed, folder.fmpc("run job.toml --json").done());
    let page = fs::read_to_string(folder.0.path().join("out.html")).unwrap();
    for (text, times) in [("<table>", 4), ("<svg ", 4), ("</svg>", 4), ("</pre>", 1)] {
        assert_eq!(page.matches(text).count(), times, "{text}");
    }
    for text in ["<script", "<img", "href", "url(", "@import"] {
        assert!(!page.contains(text), "{text}");
    }
    for text in
        ["\n&lt;script&gt;\n</text>", ">&quot;&amp;amp;</th>", "alert(1)", "<li><code>sum(x)"]
    {
        assert!(page.contains(text), "{text}");
    }
}

#[test]
fn a_report_that_cannot_be_written_loses_nothing() {
    let folder = teams("total = 'sum(pay)'");
    for (path, words) in
        [("none/out.html", "cannot write"), ("hr.csv", "replace"), (".", "cannot write")]
    {
        let outcome = folder.fmpc(&format!("run job.toml --report {path}"));
        outcome.refused(&[words]);
        assert_eq!(outcome.out, "total = 456\n");
    }
    for _ in 0..2 {
        assert_eq!(folder.fmpc("run job.toml --report out.html").done(), "total = 456\n");
    }
}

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
