use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use fmpc_core::{PartyId, RowCount, Scheme};

use crate::error::ErrorKind;
use crate::expr::Form;
use crate::job::{Cells, Holding, Missing, Party};
use crate::{Job, Result, limits};

/// Property tests that try the same cases on every run.
pub(crate) fn seeded() -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1);
    ProptestConfig { cases: 512, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

const STUDY: &str = r#"nodes = 3
scheme = "weighted"
rows = 442
min_rows = 400
fleets = ["lab"]
verify = true

[inputs]
bmi = { party = "clinic", min = 0.1, max = 60, decimals = 1, round = true, default = 25.5 }
glucose = { party = "lab", column = "s6", min = -1_000, max = 0xff }
age = { party = "clinic", min = 0, max = 120 }

[outputs]
z = "sum(bmi * glucose)"
"a mean" = "mean(age)"
"#;

/// A job with these settings, one input `x` and one output `y`.
fn job(settings: &str, input: &str, output: &str) -> Result<Job> {
    let text = format!("{settings}\n[inputs]\nx = {{ {input} }}\n[outputs]\ny = {output}\n");
    Job::parse("job.toml", &text)
}

const X: &str = r#"party = "alice", min = 0, max = 9"#;

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T>, words: &[&str]) {
    let error = result.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Invalid);
    let message = error.to_string();
    assert!(words.iter().chain(&["help: "]).all(|word| message.contains(word)), "{message}");
}

#[test]
fn reads_every_key_in_the_order_of_the_file() {
    let job = Job::parse("study", STUDY).unwrap();
    job.check().unwrap();
    assert_eq!((job.nodes.get(), job.scheme, job.verify), (3, Some(Scheme::Weighted), true));
    assert_eq!((job.rows, job.min_rows), (RowCount::new(442), RowCount::new(400)));
    assert!(job.party_names().eq(["clinic", "lab"]));
    assert!(job.parties.iter().map(Party::is_fleet).eq([false, true]));
    assert!(job.inputs_of(job.party("clinic").unwrap()).map(|(index, _)| index).eq([0, 2]));
    let [bmi, glucose, _] = &job.inputs[..] else { panic!() };
    assert_eq!((bmi.min, bmi.max, bmi.decimals, bmi.stand_in()), (1, 600, 1, Some(255)));
    assert_eq!(
        (&*bmi.column, bmi.round, &*glucose.column, glucose.round),
        ("bmi", true, "s6", false)
    );
    assert_eq!((glucose.min, glucose.max, glucose.stand_in()), (-1000, 255, None));
    assert!(job.outputs.iter().map(|output| &output.name).eq(["z", "a mean"]));
}

#[test]
fn defaults() {
    let job = job("", X, "'x'").unwrap();
    assert_eq!((job.nodes.get(), job.scheme, job.rows), (2, None, None));
    assert_eq!((job.dealer, job.verify, job.key.is_some()), (true, false, false));
}

#[test]
fn bounds_are_exact_past_64_bits() {
    for (text, decimals, expected) in [
        ("1e30", 0, 10_i128.pow(30)),
        ("'1e30'", 8, 10_i128.pow(38)),
        ("123456789012345678901234567891", 0, 123_456_789_012_345_678_901_234_567_891),
        ("0.123456789012345678901", 21, 123_456_789_012_345_678_901),
        ("+1_0.2_500", 2, 1025),
        ("'170141183460469231731687303715884105727'", 0, i128::MAX),
    ] {
        let input = format!("party = 'a', min = -0.0, max = {text}, decimals = {decimals}");
        assert_eq!(job("", &input, "'x'").unwrap().inputs[0].max, expected);
    }
}

#[test]
fn bad_settings() {
    for (setting, words) in [
        ("node = 3", [":1:1:", "did you mean `nodes`?"]),
        ("nodes = 1", [":1:9:", "2 to 16"]),
        ("nodes = 258", [":1:9:", "2 to 16"]),
        ("rows = 0", [":1:8:", "1 to 4294967295"]),
        ("rows = 2.5", [":1:8:", "whole number"]),
        ("scheme = 'parsevall'", [":1:10:", "did you mean `parseval`?"]),
        ("fleets = ['alic']", [":1:11:", "did you mean `alice`?"]),
        ("fleets = 'alice'", [":1:10:", "a list"]),
        ("verify = 'yes'", [":1:10:", "true or false"]),
        ("key = ' '", [":1:7:", "column"]),
        ("rows = 1\nrows = 2", [":2:1:", "duplicate"]),
        ("scheme = weighted", [":1:10:", "quotes"]),
    ] {
        assert_refused(job(setting, X, "'x'"), &words);
    }
    assert_refused(job("", X, "'x'\nscheme = 'weighted'"), &[":6:", "move it above"]);
    assert_refused(job("", X, "3"), &[":5:5:", "a string"]);
    assert_refused(job("", X, "'x'\n\"\\e[2J\" = 'x'"), &[":6:1:", "cannot name an output"]);
    assert_refused(Job::parse("j", ""), &["j:1:1:", "no inputs"]);
    assert_refused(Job::parse("j", &format!("inputs.x = {{ {X} }}")), &["no outputs"]);
    assert_refused(Job::parse("j", &format!("inputs.x-1 = {{ {X} }}")), &["j:1:8:", "column"]);
}

#[test]
fn bad_inputs() {
    for (rest, words) in [
        ("min = 0", "`max` is missing"),
        ("min = 0, max = 9, decimal = 1", "did you mean `decimals`?"),
        ("min = 0.25, max = 9, decimals = 1", "`decimals = 2`"),
        ("min = 9, max = 0", "greater"),
        ("min = 0, max = 1e39", "too large"),
        ("min = 0, max = 2, decimals = 38", "too large"),
        ("min = 0, max = 0, decimals = 39", "0 to 38"),
        ("min = 0, max = 1e999999999", "limit"),
        ("min = 0, max = inf", "not a number"),
        ("min = 0, max = '1,000'", "not a number"),
        ("min = 0, max = 2020-01-01", "`min` must be a date"),
        ("min = 0, max = 9, default = -1", "range 0 to 9"),
        ("min = 0, max = 9, default = 0.5", "more decimals"),
    ] {
        assert_refused(job("", &format!("party = 'a', {rest}"), "'x'"), &[":3:", "`x`", words]);
    }
}

#[test]
fn party_names_are_safe_as_file_names() {
    let with = |name| Job::parse("j", &STUDY.replacen("clinic", name, 1));
    for name in ["", "..", "a/b", r"a\\b", "-a", "c:", "a b", "Dealer", "collector", "node-2"] {
        assert_refused(with(name), &["j:9:17:", "cannot name a party"]);
    }
    assert_refused(with("Lab"), &["j:10:21:", "letter case"]);
    assert!(with("Zürich_site-2").is_ok());
}

#[test]
fn cross_checks_follow_the_overrides() {
    let verified = job("verify = true", X, "'x'").unwrap();
    let parseval = Job { scheme: Some(Scheme::Parseval), ..verified.clone() };
    assert_refused(parseval.check(), &[":1:1:", "verify", "weighted", "dealer"]);
    verified.check().unwrap();
    assert_refused(Job { dealer: false, ..verified }.check(), &["`dealer = true`"]);

    let partial = job("\nmin_rows = 2", X, "'x'").unwrap();
    Job { rows: RowCount::new(2), ..partial.clone() }.check().unwrap();
    assert_refused(Job { rows: Some(RowCount::ONE), ..partial }.check(), &[":2:1:", "min_rows"]);

    for (other, word) in [("fleets = ['alice']", "fleets"), ("min_rows = 2", "min_rows")] {
        let job = job(&format!("{other}\nkey = 'id'"), X, "'x'").unwrap();
        assert_refused(job.check(), &[":2:1:", "`key`", word]);
    }
}

#[test]
fn spans_point_into_the_file() {
    for (string, expected) in [
        (r#""1 + x^2""#, "x^2"),
        ("'1 + x^2 '", "x^2"),
        (r#""\u0031\t\U0000002b\x20\u0078^\x32\n""#, r"\u0078^\x32"),
        (r#""1 \u2212 x^2""#, "x^2"),
        ("'''\r\n1 \u{2212}\r\n\r\n x^2\r\n'''", "x^2"),
        ("\"\"\"\n1 +\\  \r\n\n  \\\n x^2\\\n  \"\"\"", "x^2"),
        ("\"\"\"1+x\\\n ^2\\\n + 3\"\"\"", "x\\\n ^2"),
    ] {
        let job = job("# é", X, string).unwrap();
        let Form::Chain(_, rest) = &job.outputs[0].query.expr.form else { panic!() };
        assert_eq!(&job.source.text[rest[0].1.span.clone()], expected);
    }
    assert_refused(job("", X, "'''\nx +\n  bee'''"), &["job.toml:7:3: output `y`", "`bee`"]);
}

#[test]
fn loads_files_as_editors_save_them() {
    let load = |bytes: &[u8]| Job::decode("job.toml", bytes);
    let text = format!("\u{feff}{}", STUDY.replace('\n', "\r\n"));
    let utf16 = |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<_>>();
    for bytes in [text.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
        assert_eq!(load(&bytes).unwrap().outputs.len(), 2);
    }
    assert_eq!(Job::parse("j", &text).unwrap().outputs.len(), 2);
    assert_refused(load(b"rows = 1\n# caf\xe9"), &[":2:6:", "UTF-8"]);
    assert_refused(load(&utf16(u16::to_le_bytes)[2..]), &["UTF-8"]);
    assert_refused(load(&vec![b'#'; limits::FILE_BYTES + 1]), &["4 MiB"]);
}

#[test]
fn counts_are_limited() {
    let sized = |inputs: usize, parties: usize, outputs: usize| {
        let input = |i| format!("inputs.x{i} = {{ party = 'p{}', min = 0, max = 1 }}", i % parties);
        let lines =
            (0..inputs).map(input).chain((0..outputs).map(|i| format!("outputs.y{i} = 'x0'")));
        Job::parse("j", &lines.collect::<Vec<_>>().join("\n"))
    };
    assert!(sized(limits::INPUTS, limits::PARTIES, limits::OUTPUTS).is_ok());
    assert_refused(sized(limits::INPUTS + 1, 1, 1), &["more inputs"]);
    assert_refused(sized(limits::PARTIES + 1, limits::PARTIES + 1, 1), &["more parties"]);
    assert_refused(sized(1, 1, limits::OUTPUTS + 1), &["more outputs"]);
    assert_refused(job(&format!("fleets = {}", "[".repeat(100_000)), X, "'x'"), &["TOML"]);
}

fn eval(expression: &str, values: &[(&str, &str)]) -> Result<Job> {
    let values: Vec<_> = values.iter().map(|&(name, value)| (name.into(), value.into())).collect();
    Job::for_eval(expression, &values)
}

#[test]
fn eval_declares_the_next_power_of_ten() {
    for (value, decimals, max) in [
        ("0", 0, 10),
        ("-4", 0, 10),
        ("10", 0, 100),
        ("0.50", 2, 100),
        ("1e3", 0, 10_000),
        ("1.5e-3", 4, 100),
    ] {
        let job = eval("a * b", &[("a", "3"), ("b", value)]).unwrap();
        let b = &job.inputs[1];
        assert_eq!((b.party, b.decimals, b.min, b.max), (PartyId(1), decimals, -max, max));
        assert_eq!((job.rows, &*job.outputs[0].name), (Some(RowCount::ONE), "result"));
    }
}

#[test]
fn eval_errors_keep_the_value_secret() {
    let long = "31337".repeat(8);
    for (values, words) in [
        (&[("a", "31337x")][..], "input `a`: not a number"),
        (&[("a", &long)], "input `a`"),
        (&[("a", "1e31337")], "input `a`"),
        (&[("31337", "a")], "value 1"),
        (&[("a", "31337"), ("a", "31337")], "twice"),
        (&[("b", "31337")], "expression:1:1: unknown input `a`"),
    ] {
        let error = eval("a", values).unwrap_err();
        assert!(!format!("{} {error:?}", error.report()).contains("31337"));
        assert_refused::<()>(Err(error), &[words]);
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_damaged_file_is_read_or_refused_with_a_place(
        at in 0..STUDY.len(),
        cut in 0..6_usize,
        patch in r#"(["'\\\n\r=.,{}\[\]0-9e-]|(?s:.)){0,4}"#,
    ) {
        let text = [&STUDY[..at], &patch, STUDY.get(at + cut..).unwrap_or("")].concat();
        match Job::parse("j", &text) {
            Ok(job) => prop_assert!(job.inputs.iter().all(|input| input.min <= input.max)),
            Err(error) => prop_assert!(error.report().contains("[j:")),
        }
    }
}

const SITES: &str = "max_rows = 9\nsingles = ['buyer']\npools.site = ['north', 'south']\n\
    outputs.y = 'count(g)'\n[inputs]\nbudget = { party = 'buyer', min = 0, max = 9 }\n";

#[test]
fn reads_pools_singles_and_every_kind_of_cell() {
    let inputs = "g = { party = 'site', levels = ['a', 'B'], default = 'b' }\n\
        f = { party = 'site', type = 'bool', missing = 'skip' }\n\
        d = { party = 'site', min = 1969-12-31, max = 1970-02-01, format = '%d.%m.%Y' }";
    let job = Job::parse("job", &format!("{SITES}{inputs}")).unwrap();
    assert!(job.party_names().eq(["buyer", "north", "south"]));
    assert_eq!(job.parties[0].holding, Holding::Single);
    let held = job.inputs_of(job.party("south").unwrap());
    let held: Vec<_> = held.map(|(_, it)| (it.cells.clone(), it.min, it.max, it.missing)).collect();
    let expected = [
        (Cells::Levels(vec!["a".into(), "B".into()]), 0, 1, Missing::Default(1)),
        (Cells::Truths, 0, 1, Missing::Skip),
        (Cells::Dates { format: Some("%d.%m.%Y".into()) }, -1, 31, Missing::Refuse),
    ];
    assert_eq!(held, expected);
    assert_refused(job.party("site"), &["is a pool", "`north`, `south`"]);
}

#[test]
fn an_input_of_the_wrong_make_is_refused() {
    for (input, words) in [
        ("party = 'north', levels = ['a']", "party = \"site\""),
        ("party = 'other', levels = ['a']", "holds no input"),
        ("party = 'site', levels = []", "empty"),
        ("party = 'site', levels = ['a', 'A']", "twice"),
        ("party = 'site', levels = [' a']", "no space"),
        ("party = 'site', levels = ['a'], max = 3", "`max` does not apply"),
        ("party = 'site', levels = ['sales'], default = 'sale'", "did you mean `sales`"),
        ("party = 'site', type = 'date'", "only `type`"),
        ("party = 'site', type = 'bool', missing = 'drop'", "\"skip\""),
        ("party = 'site', type = 'bool', missing = 'skip', default = true", "remove one"),
        ("party = 'buyer', type = 'bool', missing = 'skip'", "cannot be skipped"),
        ("party = 'site', min = 2020-01-01, max = 5", "must be a date"),
        ("party = 'site', min = 2020-01-01T10:00:00, max = 2021-01-01", "or a time"),
        ("party = 'site', min = '2020-01-01', max = '2021-01-01'", "without quotes"),
        ("party = 'site', min = 2020-01-01, max = 2021-01-01, format = '%m/%Y'", "a day"),
        ("party = 'site', min = 2020-01-01, max = 2021-01-01, format = '%Q'", "strftime"),
        ("party = 'site', min = 0, max = 1, format = '%F'", "as dates"),
    ] {
        assert_refused(Job::parse("job", &format!("{SITES}g = {{ {input} }}")), &[words]);
    }
}

#[test]
fn a_named_value_uses_only_those_above_it_and_counts_towards_the_depth() {
    let with = |lets: &str| job(&format!("let = {{ {lets} }}"), X, "'x'");
    with("a = 'x + 1', b = 'a * a'").unwrap();
    assert_refused(with("a = 'b', b = 'x'"), &["value `a`", "unknown input `b`"]);
    assert_refused(with("x = '1'"), &["name of an input"]);
    assert_refused(with("a = 'sum(x) by x'"), &["only at the end of an output"]);
    let chain: Vec<_> = (0..70).map(|n| format!("v{} = 'v{n}'", n + 1)).collect();
    assert_refused(with(&format!("v0 = 'x', {}", chain.join(", "))), &["nested"]);
}
