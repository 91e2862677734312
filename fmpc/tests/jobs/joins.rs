//! Joins, against an inner join in the clear.

use std::collections::BTreeSet;
use std::fmt::Write;

use fmpc::{Job, Plan};
use serde_json::{Value, json};

use crate::{SCHEMES, outputs_and_view, prepare, run};

/// A key, and a value that may be missing.
type Row = (u8, Option<i64>);

const PARTIES: [&str; 3] = ["a", "b", "c"];
const RANGES: [(i64, i64); 3] = [(-4, 5), (1, 6), (0, 3)];

/// Each party holds the input of its name. Only `b` may be missing.
fn job(settings: &str, parties: usize, outputs: &[&str]) -> fmpc::Result<Job> {
    let mut text = format!("key = 'id'\njoin = 'inner'\n{settings}\n[inputs]\n");
    for (name, (min, max)) in PARTIES.into_iter().zip(RANGES).take(parties) {
        let missing = if name == "b" { ", missing = 'skip'" } else { "" };
        let _ =
            writeln!(text, "{name} = {{ party = '{name}', min = {min}, max = {max}{missing} }}");
    }
    text += "[outputs]\n";
    for (index, output) in outputs.iter().enumerate() {
        let _ = writeln!(text, "y{index} = '{output}'");
    }
    Job::parse("job.toml", &text)
}

fn files(tables: &[Vec<Row>]) -> Vec<(&'static str, String)> {
    let file = |(name, rows): (&'static str, &Vec<Row>)| {
        let line = |text: String, (key, value): &Row| {
            format!("{text}k{key},{}\n", value.map_or("NA".into(), |it| it.to_string()))
        };
        (name, rows.iter().fold(format!("id,{name}\n"), line))
    };
    PARTIES.into_iter().zip(tables).map(file).collect()
}

/// Every combination of rows that have one key.
fn inner_join(tables: &[Vec<Row>]) -> Vec<(u8, Vec<Option<i64>>)> {
    let first = tables[0].iter().map(|&(key, value)| (key, vec![value])).collect();
    tables[1..].iter().fold(first, |joined: Vec<_>, table| {
        let pairs = joined.iter().flat_map(|left| table.iter().map(move |right| (left, right)));
        let same = pairs.filter(|((key, _), (other, _))| key == other);
        same.map(|((key, values), &(_, value))| (*key, [&values[..], &[value]].concat())).collect()
    })
}

/// An output; what a row gives it, if the row takes part; and how those make the answer.
type Question =
    (&'static str, fn(i64, Option<i64>, i64) -> Option<i64>, fn(Vec<i64>) -> Option<i64>);

const SUM: fn(Vec<i64>) -> Option<i64> = |all| Some(all.iter().sum());

/// `z` stands for the last party's input. The last three compare across parties.
const QUESTIONS: [Question; 13] = [
    ("count()", |_, _, _| Some(1), SUM),
    ("count(b)", |_, b, _| b.and(Some(1)), SUM),
    ("sum(a + 10)", |a, _, _| Some(a + 10), SUM),
    ("sum(a * b * z)", |a, b, z| Some(a * b? * z), SUM),
    ("sum((a - b)^2 + z)", |a, b, z| Some((a - b?).pow(2) + z), SUM),
    ("sum(abs(a) * (b == 2))", |a, b, _| Some(a.abs() * i64::from(b? == 2)), SUM),
    ("sum(z) where a > 0 or b < 3", |a, b, z| (b? < 3 || a > 0).then_some(z), SUM),
    ("sum(floor(12 / b)) where a != 0", |a, b, _| (a != 0).then_some(12 / b?), SUM),
    ("min(b)", |_, b, _| b, |all| all.into_iter().min()),
    (
        "2 * median(a)",
        |a, _, _| Some(a),
        |mut all| {
            all.sort_unstable();
            Some(all.get(all.len() / 2)? + all[(all.len() - 1) / 2])
        },
    ),
    ("sum(a < b)", |a, b, _| Some((a < b?).into()), SUM),
    ("sum(max(a, b))", |a, b, _| Some(a.max(b?)), SUM),
    ("max(a + b)", |a, b, _| Some(a + b?), |all| all.into_iter().max()),
];

#[test]
fn random_joins_agree_with_sql() {
    let mut rng = fastrand::Rng::with_seed(1);
    let (mut empty, mut repeated, mut hidden) = (0, 0, 0);
    for case in 0..48 {
        let parties = rng.usize(2..=3);
        let repeats: Vec<_> = (0..parties).map(|_| if rng.u8(..3) == 0 { 3 } else { 1 }).collect();
        let table = |party: usize| {
            let mut keys: Vec<_> = (0..5).flat_map(|key| vec![key; repeats[party]]).collect();
            rng.shuffle(&mut keys);
            keys.truncate(if rng.u8(..12) == 0 { 0 } else { rng.usize(2..=7) });
            let (min, max) = RANGES[party];
            let mut value = || Some(rng.i64(min..=max)).filter(|_| party != 1 || rng.u8(..5) > 0);
            keys.into_iter().map(|key| (key, value())).collect()
        };
        let tables: Vec<Vec<Row>> = (0..parties).map(table).collect();
        let joined = inner_join(&tables);

        let asked = if repeats[..2] == [1, 1] { &QUESTIONS[..] } else { &QUESTIONS[..10] };
        let asked = rng.choose_multiple(asked, 3);
        // One round cannot hide a count of several parties behind a threshold.
        let least = (case % 4 == 0).then_some(2);
        let ranks = asked.iter().any(|it| !it.0.starts_with(['s', 'c']));
        let scheme = if least.is_some() || ranks { "" } else { SCHEMES[case % 2] };
        let each =
            PARTIES.iter().zip(&repeats).map(|(name, most)| format!("repeats.{name} = {most}\n"));
        let settings = format!(
            "max_rows = 7\n{scheme}\n{}{}",
            each.collect::<Vec<_>>().concat(),
            least.map_or(String::new(), |least| format!("min_count = {least}"))
        );
        let last = if parties == 3 { "c" } else { "a" };
        let outputs: Vec<_> = asked.iter().map(|it| it.0.replace('z', last)).collect();
        let outputs: Vec<_> = outputs.iter().map(String::as_str).collect();
        let results = run(&job(&settings, parties, &outputs).unwrap(), &files(&tables));
        let context = format!("{settings}\n{outputs:?} of {tables:?}");
        let results = results.unwrap_or_else(|error| panic!("{error}\n{context}"));

        for (index, (_, of_row, finish)) in asked.into_iter().enumerate() {
            let rows = joined.iter().filter_map(|(key, row)| {
                Some((*key, of_row(row[0]?, row[1], row[if parties == 3 { 2 } else { 0 }]?)?))
            });
            let (keys, values): (BTreeSet<_>, Vec<_>) = rows.unzip();
            let is_hidden = least.is_some_and(|least| keys.len() < least);
            repeated += usize::from(values.len() > keys.len());
            hidden += usize::from(is_hidden && !keys.is_empty());
            let found = results.number(&format!("y{index}")).map(ToString::to_string);
            let expected = finish(values).filter(|_| !is_hidden).map(|it| it.to_string());
            assert_eq!(found, expected, "y{index}: {context}");
        }
        empty += usize::from(joined.is_empty());
    }
    assert!(empty > 2 && repeated > 10 && hidden > 0, "{empty} {repeated} {hidden}");
}

fn table(rows: &[(u8, i64)]) -> Vec<Row> {
    rows.iter().map(|&(key, value)| (key, Some(value))).collect()
}

#[test]
fn min_count_counts_keys_and_not_their_repeats() {
    let tables =
        [table(&[(1, 0), (2, 1), (3, 1)]), table(&[(1, 2), (1, 3), (1, 4), (2, 5), (3, 6)])];
    let outputs = ["sum(b) by a > 0", "count() where a == 0 or b == 9", "ttest(b, a > 0)"];
    let job = job("repeats.b = 3\nmin_count = 2", 2, &outputs).unwrap();
    let expected = json!({ "y0": { "false": null, "true": "11" }, "y1": null, "y2": null });
    assert_eq!(outputs_and_view(&job, &files(&tables)).0, expected);
}

#[test]
fn a_key_may_have_more_rows_than_are_added_up_at_a_time() {
    let text = "key = 'id'\njoin = 'inner'\nrepeats.b = 300\n[inputs]\na = { party = 'a', min = 0, max = 9 }\n\
        b = { party = 'b', min = 0, max = 400 }\n[outputs]\ns = 'sum(a * b)'\ntop = 'max(b) where a < 3'";
    let b: Vec<_> = (0..300).map(|value| (u8::from(value >= 290), value)).collect();
    let files = files(&[table(&[(0, 2), (1, 3)]), table(&b)]);
    let (outputs, _) = outputs_and_view(&Job::parse("job.toml", text).unwrap(), &files);
    assert_eq!(outputs, json!({ "s": (289 * 290 + 15 * 589).to_string(), "top": "289" }));
}

#[test]
fn statistics_weigh_each_repeat() {
    let outputs = ["mean(a)", "corr(a, b)", "regress(b, a)", "quantile(b, 0.25) by a > 0"];
    let tables = [
        table(&[(1, -2), (2, 1), (3, 5), (4, 4)]),
        table(&[(1, 2), (1, 3), (2, 5), (3, 6), (3, 1), (9, 1)]),
    ];
    let joined = job("repeats.b = 2", 2, &outputs).unwrap();
    let lined_up = joined.source.text.replace("key = 'id'\njoin = 'inner'\nrepeats.b = 2", "");
    let rows = [("a", "a\n-2\n-2\n1\n5\n5\n"), ("b", "b\n2\n3\n5\n6\n1\n")];
    let expected = outputs_and_view(&Job::parse("job.toml", &lined_up).unwrap(), &rows).0;
    assert_eq!(outputs_and_view(&joined, &files(&tables)).0, expected);
}

#[test]
fn singles_and_pools_stand_beside_a_join() {
    let text = "key = 'id'\njoin = 'inner'\nsingles = ['s']\npools.site = ['n', 'w']\n[inputs]\n\
        x = { party = 'site', min = 0, max = 9 }\ns = { party = 's', min = 0, max = 9 }\n\
        a = { party = 'a', min = 0, max = 9 }\nb = { party = 'b', min = 0, max = 9 }\n\
        [outputs]\ny = 'sum(a * s) + sum(x)'\nover = 'count() where b > s'\nhigh = 'sum(x > mean(b))'\nown = 's'";
    let files = [
        ("a", "id,a\np,1\nq,2\nr,4\n"),
        ("b", "id,b\nq,2\nr,6\n"),
        ("s", "s\n3\n"),
        ("n", "x\n1\n5\n"),
        ("w", "x\n9\n"),
    ];
    let (outputs, _) = outputs_and_view(&Job::parse("job.toml", text).unwrap(), &files);
    assert_eq!(outputs, json!({ "y": "33", "over": "1", "high": "2", "own": "3" }));
}

#[test]
fn the_collector_sees_nothing_of_the_rows_that_match_nobody() {
    let job = job("max_rows = 5\nrepeats.b = 2", 2, &["sum(a * b)", "max(b)", "mean(a) by b > 2"])
        .unwrap();
    let view = |a: &[_], b: &[_]| outputs_and_view(&job, &files(&[table(a), table(b)])).1;
    let bare = view(&[(1, 3), (2, 4)], &[(1, 2), (2, 5)]);
    assert_eq!(bare, view(&[(1, 3), (2, 4), (3, -4)], &[(1, 2), (2, 5), (7, 6), (7, 1)]));
    assert_ne!(bare, view(&[(1, 3), (2, 4), (7, -4)], &[(1, 2), (2, 5), (7, 6)]));
}

/// A factor of zero that is not lifted reaches the nodes as zero, and so would mark an empty row.
#[test]
fn no_node_can_tell_an_empty_row() {
    let marks = |view: &[&str]| {
        let distinct: BTreeSet<_> = view.iter().collect();
        view.len() - distinct.len() + view.iter().filter(|element| element.len() < 8).count()
    };
    assert_eq!(marks(&["0", "81985529216486895", "0"]), 3, "the control");
    for (scheme, repeats) in SCHEMES.into_iter().flat_map(|it| [(it, 1), (it, 2)]) {
        // No range of `b` holds zero, which is what invites a compiler to leave it unlifted.
        let settings = format!("{scheme}\nmax_rows = 6\nrepeats.b = {repeats}");
        let job = job(&settings, 2, &["sum((a + 9) * b)", "sum(b)", "count()"]).unwrap();
        let mut lens = BTreeSet::new();
        for b in [&[][..], &[(1, 2)], &[(1, 1), (2, 1), (3, 1), (4, 1), (5, 1), (6, 1)]] {
            let (folder, files) =
                (tempfile::tempdir().unwrap(), files(&[table(&[(1, 3)]), table(b)]));
            prepare(&job, &files).unwrap().views(folder.path()).execute().unwrap();
            for node in ["node-1.txt", "node-2.txt"] {
                let view = std::fs::read_to_string(folder.path().join(node)).unwrap();
                let view: Vec<_> = view.split_whitespace().collect();
                assert_eq!(marks(&view), 0, "{settings}");
                lens.insert(view.len());
            }
        }
        assert!(lens.len() == 1 && lens.first() >= Some(&24), "{lens:?}");
    }
}

#[test]
fn the_plan_says_who_learns_the_overlap() {
    let plan = Plan::new(&job("max_rows = 10", 3, &["sum(a)"]).unwrap()).unwrap();
    assert!(
        plan.to_string()
            .contains("linking shows a how many keys each two or more tables have in common")
    );
    let json: Value = serde_json::to_value(&plan).unwrap();
    assert_eq!((&json["link"]["bytes"], &json["rows"]), (&json!(32 * 30 * 4), &Value::Null));
    let [warning] = &plan.warnings()[..] else { panic!("{:?}", plan.warnings()) };
    assert!(warning.contains("by bringing one key"), "{warning}");
}

#[test]
fn what_a_join_cannot_do_is_refused_with_its_cure() {
    for (settings, output, words) in [
        ("max_rows = 4", "a * b", "which keys matched"),
        ("max_rows = 4", "a - mean(a)", "which keys matched"),
        ("max_rows = 4", "1 + 1", "which keys matched"),
        ("max_rows = 4\nrepeats.b = 2", "sum(a < b)", "remove `repeats`"),
        ("max_rows = 4\nrepeats.b = 2", "sum(b > mean(b))", "remove `repeats`"),
        ("max_rows = 4\nrepeats.b = 2", "prod(a)", "logarithms"),
        ("max_rows = 4\nrepeats.b = 2", "median(b^7)", "narrow what is ranked"),
        ("max_rows = 4\nrepeats.b = 2", "sum((a + b + a * b + 1)^200)", "lower the powers"),
        ("max_rows = 4\nrepeats.d = 2", "sum(a)", "no party `d`"),
        ("max_rows = 4\nrepeats.b = 0", "sum(a)", "from 1 to"),
        ("max_rows = 4\nrows = 4", "sum(a)", "`max_rows` instead"),
        ("max_rows = 4\nfleets = ['a']", "sum(a)", "`fleets`"),
        ("max_rows = 4\nmin_rows = 2", "sum(a)", "`min_rows`"),
        ("max_rows = 4\nsingles = ['a']", "sum(a)", "from 2 to 16 tables"),
        ("max_rows = 5000001", "sum(a)", "limit of 10000000"),
        ("", "sum(a)", "max_rows = 1000"),
        ("max_rows = 4\nkeys.name.type = 'text'", "sum(a)", "not a column of the job's `key`"),
        ("max_rows = 4\nkeys.id.type = 'numbr'", "sum(a)", "`number`"),
        ("max_rows = 4\nkeys.id.format = '%d/%m/%Y'", "sum(a)", "type = \"date\""),
    ] {
        let error = job(settings, 2, &[output]).and_then(|job| Plan::new(&job)).unwrap_err();
        assert!(error.to_string().contains(words), "{settings}, {output}: {error}");
    }
    let long = files(&[table(&[(1, 1), (2, 1), (3, 1)]), table(&[])]);
    let error = run(&job("max_rows = 2", 2, &["count()"]).unwrap(), &long).unwrap_err();
    assert!(
        error.to_string().contains("`a` has 3 rows, but the job says `max_rows = 2`"),
        "{error}"
    );
}

#[test]
fn without_a_join_keys_have_types_and_parts_too() {
    let text = "key = ['name', 'born']\n[keys]\nname.type = 'caseless'\n\
        born = { type = 'date', column.b = 'dob', format.b = '%m/%d/%Y' }\n[inputs]\n\
        a = { party = 'a', min = 0, max = 9 }\nb = { party = 'b', min = 0, max = 99 }\n[outputs]\ny = 'sum(a * b)'";
    let job = Job::parse("job.toml", text).unwrap();
    let a = ("a", "name,born,a\nAnn,1990-01-02,1\nAnn,1990-02-01,2\n");
    let b = "name,dob,b\nANN,02/01/1990,10\nann,01/02/1990,3\n";
    assert_eq!(outputs_and_view(&job, &[a, ("b", b)]).0, json!({ "y": "23" }));
    let error = run(&job, &[a, ("b", &b.replace("ann", "bo"))]).unwrap_err().to_string();
    assert!(error.contains("`name` and `born`") && error.contains("join"), "{error}");
}
