//! Jobs that cannot be done are refused with the place and the cure.

use fmpc::{ErrorKind, Plan};

use crate::{four_parties, run};

#[test]
fn a_refusal_names_the_output_and_the_reason() {
    let fleets = "scheme = 'parseval'\nrows = 1000\nfleets = ['a', 'b']";
    let (parseval, absent) = ("scheme = 'parseval'\nrows = 3", "rows = 3\nmin_rows = 2");
    let cases = [
        ("rows = 3", "sum(a / b)", "would open each row"),
        ("rows = 3", "a / b", "would open each row"),
        ("rows = 3", "a / (b - b)", "divides by zero"),
        ("rows = 3", "sum(sqrt(a))", "back under masks"),
        ("rows = 3", "sum(a / sum(b))", "back under masks"),
        ("rows = 3", "linreg(a, b) + 1", "whole of an output"),
        ("rows = 3\nrounds = 1", "a * b > 3", "needs 2 rounds"),
        ("rows = 3\nrounds = 2", "abs(a * b - c) > 3", "set `rounds = 3`"),
        ("rows = 3\ndealer = false", "abs(a - b) > 3", "`dealer = true`"),
        ("rows = 3\ndealer = false", "100000 * a < b", "`dealer = true`"),
        ("rows = 3\nnodes = 3", "100000 * a < b", "`nodes = 2`"),
        (parseval, "a - sum(b * c)", "scheme = \"weighted\""),
        ("rows = 3", "mean(a) > sd(b)", "would have to open `mean(a)`"),
        ("rows = 3", "sum(a) * sd(b) + sum(c)", "`sum(a)` and `sum(c)`"),
        ("rows = 3", "a * (sd(b) > 100)", "would have to open `a`"),
        ("rows = 3", "sum(a) * max(sd(b) - 1, 0)", "would have to open `sum(a)`"),
        ("rows = 3", "(sd(b) > 1) * (sum(a) / sum(c))", "would have to open `sum(c)`"),
        ("rows = 1000000000\nnodes = 16", "a + b", "GiB"),
        ("rows = 3", "a^50 * b^50", "bits"),
        ("rows = 3", "((10^1000)^1000)^1000 * a", "bits"),
        ("rows = 3", "((a^1000)^1000)^1000", "bits"),
        (parseval, "((a > 0) + (b > 0) + (c > 0) + (d > 0))^100", "scheme = \"weighted\""),
        (parseval, "1000 * a^2 < b", "scheme = \"weighted\""),
        (absent, "a * b", "sum over rows"),
        (absent, "prod(a)", "sum over rows"),
        ("rows = 3\nmin_rows = 2\nrounds = 1", "sum(a) > 1", "needs 2 rounds"),
        ("rows = 3\nmin_rows = 2\ndealer = false", "sum(a) * sum(b)", "`dealer = true`"),
        ("scheme = 'parseval'\nrows = 3\ndealer = false", "a * b * c", "scheme = \"weighted\""),
        (fleets, "sum(a) * sum(b)", "scheme = \"weighted\""),
        (fleets, "sum(a) > 0", "scheme = \"weighted\""),
        (fleets, "sum(a > mean(a))", "total over a fleet"),
        ("rows = 2000", "prod(a + b)", "expands past the limit"),
        ("rows = 100000000\nrounds = 1", "sum(a * b) * sum(c * d)", "needs 2 rounds"),
    ];
    for (settings, output, reason) in cases {
        let error =
            Plan::new(&four_parties(settings, "50", &["count()", output]).unwrap()).unwrap_err();
        let text = error.to_string();
        assert_eq!(error.kind(), ErrorKind::Invalid, "{output}: {text}");
        for part in ["job.toml:", "output `y1`", "help: ", reason] {
            assert!(text.contains(part), "{output}: no {part:?} in {text}");
        }
    }
}

#[test]
fn files_must_have_the_rows_that_the_job_states() {
    let files = ["a", "b", "c", "d"].map(|name| (name, format!("{name}\n1\n2\n")));
    let rows = |settings| {
        run(&four_parties(settings, "9", &["sum(a)"])?, &files).map(|it| it.rows().get())
    };
    assert!(rows("rows = 3").unwrap_err().to_string().contains("`rows = 3`, but `a` has 2"));
    assert!(rows("rows = 4\nmin_rows = 3").is_err());
    assert!(rows("min_rows = 3").is_err());
    assert_eq!(rows("rows = 4\nmin_rows = 2").unwrap(), 2);
}

#[test]
fn every_party_needs_one_file() {
    let job = four_parties("", "9", &["sum(a)"]).unwrap();
    let error = |parties: &[&str]| {
        let files: Vec<_> = parties.iter().map(|name| (name, format!("{name}\n1\n"))).collect();
        run(&job, &files).unwrap_err().to_string()
    };
    assert!(error(&["a", "b", "c"]).contains("`d` has no file"));
    assert!(error(&["a", "a"]).contains("two files"));
    assert!(error(&["e"]).contains("no party `e`"));
}

#[test]
fn formulas_that_share_their_parts_are_compared_quickly() {
    let scale = (0..40).fold("sd(a)".to_owned(), |inner, bound| format!("max({inner}, {bound})"));
    let output = format!("sum(a) * {scale} + sum(b) * {scale}");
    let plan =
        Plan::new(&four_parties("rows = 3", "9", &[&output, "sum(a + b)"]).unwrap()).unwrap();
    assert_eq!(plan.opens().len(), 3);
}
