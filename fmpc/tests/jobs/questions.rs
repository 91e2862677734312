//! Random questions about random tables, split in each way, against the answers in the clear.

use std::fmt::Write;

use fmpc::Job;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use serde_json::Value;

use crate::random::reads_as;

#[derive(Clone, Copy, Debug)]
struct Row {
    x: Option<i64>,
    /// In tenths.
    y: Option<i64>,
    g: Option<usize>,
    f: bool,
    wide: i64,
}

const LEVELS: [&str; 3] = ["a", "b", "c"];

/// Each input, its party where the table is split by columns, and its declaration.
const INPUTS: [(&str, &str, &str); 5] = [
    ("x", "p", "min = -2, max = 5, missing = 'skip'"),
    ("y", "q", "min = 0.5, max = 2.5, decimals = 1, missing = 'skip'"),
    ("g", "r", "levels = ['a', 'b', 'c'], missing = 'skip'"),
    ("f", "q", "type = 'bool'"),
    ("wide", "p", "min = -9000, max = 9000"),
];

/// An expression, and its value in a row. A row that lacks one of its inputs has none.
type Form<T> = (&'static str, fn(&Row) -> Option<T>);

fn ratio(numerator: impl Into<BigInt>, denominator: i64) -> BigRational {
    BigRational::new(numerator.into(), denominator.into())
}

const OPERANDS: &[Form<BigRational>] = &[
    ("x", |row| Some(ratio(row.x?, 1))),
    ("y", |row| Some(ratio(row.y?, 10))),
    ("wide", |row| Some(ratio(row.wide, 1))),
    ("x - 10 * y", |row| Some(ratio(row.x? - row.y?, 1))),
    ("x * f", |row| Some(ratio(row.x? * i64::from(row.f), 1))),
    ("if(f, x, -1)", |row| row.x.map(|x| ratio(if row.f { x } else { -1 }, 1))),
    ("round(y)", |row| Some(ratio(if row.y? < 15 { i64::from(row.y? > 5) } else { 2 }, 1))),
    ("floor(x / 2 + y)", |row| Some(ratio((5 * row.x? + row.y?).div_euclid(10), 1))),
];

const FILTERS: &[Form<bool>] = &[
    ("", |_| Some(true)),
    ("", |_| Some(true)),
    (" where f", |row| Some(row.f)),
    (" where x > y", |row| Some(10 * row.x? > row.y?)),
    (" where g == 'A' or not f", |row| Some(row.g? == 0 || !row.f)),
    (" where g != 'c' and x >= 0", |row| Some((row.g? != 2) & (row.x? >= 0))),
    (" where not present(y)", |row| Some(row.y.is_none())),
];

/// Each grouping, the JSON path of each of its groups, and a row's group.
const GROUPINGS: &[(Form<usize>, &[&str])] = &[
    (("", |_| Some(0)), &[""]),
    (("", |_| Some(0)), &[""]),
    ((" by g", |row| row.g), &["/a", "/b", "/c"]),
    ((" by x < 1", |row| Some(usize::from(row.x? < 1))), &["/false", "/true"]),
    (
        (" by bin(x, 0, 2, 4)", |row| {
            row.x.filter(|x| (0..=4).contains(x)).map(|x| usize::from(x >= 2))
        }),
        &["/[0, 2)", "/[2, 4]"],
    ),
    ((" by 2 * f + 1", |row| Some(row.f.into())), &["/1", "/3"]),
    (
        (" by f, g", |row| Some(3 * usize::from(row.f) + row.g?)),
        &["/false/a", "/false/b", "/false/c", "/true/a", "/true/b", "/true/c"],
    ),
];

fn mean(values: &[BigRational]) -> Option<BigRational> {
    (!values.is_empty()).then(|| values.iter().sum::<BigRational>() / ratio(values.len(), 1))
}

fn squares(values: &[BigRational]) -> Option<BigRational> {
    let mean = mean(values)?;
    Some(values.iter().map(|value| (value - &mean) * (value - &mean)).sum())
}

/// As R does by default. The values are sorted.
fn quantile(values: &[BigRational], percent: i64) -> Option<BigRational> {
    let place = ratio(values.len().checked_sub(1)?, 1) * ratio(percent, 100);
    let [below, above] = [place.floor(), place.ceil()].map(|it| &values[it.to_usize().unwrap()]);
    Some(below + (above - below) * place.fract())
}

type Statistic = (&'static str, fn(&[BigRational]) -> Option<BigRational>);

const STATISTICS: &[Statistic] = &[
    ("count(E)", |values| Some(ratio(values.len(), 1))),
    ("sum(E)", |values| Some(values.iter().sum())),
    ("mean(E)", mean),
    ("mean(E) > 1", |values| Some(ratio(u8::from(mean(values)? > ratio(1, 1)), 1))),
    ("var(E)", |values| {
        Some(squares(values).filter(|_| values.len() > 1)? / ratio(values.len() - 1, 1))
    }),
    ("sum((E - mean(E))^2)", squares),
    ("min(E)", |values| quantile(values, 0)),
    ("max(E)", |values| quantile(values, 100)),
    ("median(E)", |values| quantile(values, 50)),
    ("quantile(E, 0.3)", |values| quantile(values, 30)),
];

#[derive(Clone, Copy, Debug)]
enum Split {
    None,
    Rows,
    Columns,
    Devices,
}

fn csv(rows: &[Row], keep: impl Fn(&str) -> bool) -> String {
    let line = |cells: [Option<String>; 5]| {
        let kept = cells.into_iter().zip(INPUTS).filter(|(_, input)| keep(input.1));
        kept.map(|(cell, _)| cell.unwrap_or("NA".into())).collect::<Vec<_>>().join(",") + "\n"
    };
    let rows = rows.iter().map(|Row { x, y, g, f, wide }| {
        let (x, y) = (x.map(|x| x.to_string()), y.map(|y| format!("{}.{}", y / 10, y % 10)));
        line([x, y, g.map(|g| LEVELS[g].into()), Some(f.to_string()), Some(wide.to_string())])
    });
    line(INPUTS.map(|input| Some(input.0.into()))) + &rows.collect::<String>()
}

impl Split {
    /// The job without its outputs, and each party's file.
    fn apply(self, rows: &[Row]) -> (String, Vec<(&'static str, String)>) {
        let all = |rows| csv(rows, |_| true);
        let (mut job, files) = match self {
            Self::None => (String::new(), vec![("all", all(rows))]),
            Self::Devices => ("fleets = ['all']\n".into(), vec![("all", all(rows))]),
            Self::Columns => (
                String::new(),
                ["p", "q", "r"].map(|party| (party, csv(rows, |it| it == party))).into(),
            ),
            Self::Rows => {
                let (a, b) = (rows.len() / 4, rows.len() * 2 / 3);
                let files =
                    vec![("u", all(&rows[..a])), ("v", all(&rows[a..b])), ("w", all(&rows[b..]))];
                ("max_rows = 4\npools.all = ['u', 'v', 'w']\n".into(), files)
            }
        };
        job += "detect_totals = false\n";
        for (name, party, declaration) in INPUTS {
            let party = if matches!(self, Self::Columns) { party } else { "all" };
            let _ = writeln!(job, "inputs.{name} = {{ party = '{party}', {declaration} }}");
        }
        (job, files)
    }
}

fn table() -> impl Strategy<Value = Vec<Row>> {
    let gaps = |cells: &'static [i64]| prop::option::weighted(0.8, select(cells));
    let wide = prop_oneof![select(&[-9000, 17, 9000][..]), -9000..=9000_i64];
    let cells = (
        gaps(&[-2, 0, 1, 1, 2, 4, 5]),
        gaps(&[5, 6, 10, 15, 15, 25]),
        prop::option::weighted(0.8, 0..3_usize),
        any::<bool>(),
        wide,
    );
    prop::collection::vec(cells.prop_map(|(x, y, g, f, wide)| Row { x, y, g, f, wide }), 1..=8)
}

fn check(split: Split, cases: u32) {
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(15),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    };
    let question = (
        select(STATISTICS),
        select(OPERANDS),
        select(FILTERS),
        select(GROUPINGS),
        select(&[0, 0, 2, 3][..]),
    );
    let outcome = TestRunner::new(config).run(&(table(), question), |(rows, question)| {
        let (statistic, operand, filter, (grouping, groups), min_count) = question;
        let (mut text, files) = split.apply(&rows);
        if min_count > 0 {
            let _ = writeln!(text, "min_count = {min_count}");
        }
        let output = statistic.0.replace('E', &format!("({})", operand.0));
        let _ = writeln!(text, "outputs.y = \"{output}{}{}\"", filter.0, grouping.0);
        let results = crate::run(&Job::parse("job.toml", &text)?, &files);
        let results = results.map_err(|error| TestCaseError::fail(format!("{error}\n{text}")))?;
        let results = serde_json::to_value(results)?;
        for (group, path) in groups.iter().enumerate() {
            let rows = rows
                .iter()
                .filter(|row| filter.1(row) == Some(true) && grouping.1(row) == Some(group));
            let mut values: Vec<_> = rows.filter_map(operand.1).collect();
            values.sort();
            let want = statistic.1(&values).filter(|_| values.len() >= min_count);
            let right = match (results.pointer(&format!("/outputs/y{path}")), &want) {
                (Some(Value::String(got)), Some(want)) => reads_as(got, want),
                (got, _) => got == Some(&Value::Null) && want.is_none(),
            };
            prop_assert!(right, "{path} is not {want:?} in {results}\n{text}");
        }
        Ok(())
    });
    assert!(
        outcome.is_ok(),
        "{}",
        outcome.err().map(|error| error.to_string()).unwrap_or_default()
    );
}

#[test]
fn one_table() {
    check(Split::None, 100);
}

#[test]
fn split_by_rows() {
    check(Split::Rows, 100);
}

#[test]
fn split_by_columns() {
    check(Split::Columns, 80);
}

#[test]
fn one_row_for_each_device() {
    check(Split::Devices, 60);
}
