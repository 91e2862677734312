//! Results that random jobs do not reach: statistics, many chunks, many nodes.

use fmpc::{Job, Value};

use crate::{SCHEMES, four_parties, run};

/// The outputs of a job on four columns, which must be the same under both schemes.
fn outputs(settings: &str, columns: &[Vec<i64>; 4], outputs: &[&str]) -> Vec<String> {
    let files: Vec<_> = (["a", "b", "c", "d"].into_iter().zip(columns))
        .map(|(name, column)| {
            (
                name,
                column
                    .iter()
                    .fold(format!("{name}\n"), |text, cell| text + &cell.to_string() + "\n"),
            )
        })
        .collect();
    let [parseval, weighted] = SCHEMES.map(|scheme| {
        let results =
            run(&four_parties(&format!("{scheme}\n{settings}"), "20", outputs).unwrap(), &files)
                .unwrap();
        assert_eq!(
            results.undefined().count(),
            results.iter().filter(|(_, value)| **value == Value::Undefined).count()
        );
        results.iter().map(|(_, value)| value.to_string()).collect::<Vec<_>>()
    });
    assert_eq!(parseval, weighted);
    parseval
}

fn small() -> [Vec<i64>; 4] {
    [vec![1, 2, 3, 6], vec![4, 0, -2, 2], vec![-3, 7, 13, 11], vec![5, 5, 5, 5]]
}

#[test]
fn statistics_are_exact() {
    // c = 3 + 2a − 2b. Σ(a − ā)² = 14, Σ(b − b̄)² = 20, Σ(a − ā)(b − b̄) = −2.
    let cases = [
        ("var(a)", "4.6666666666666666667"),
        ("sd(b)^2", "6.6666666666666666667"),
        ("cov(a, b)", "-0.66666666666666666667"),
        ("corr(a, b)", "-0.11952286093343936400"),
        ("corr(a + b, 1 - 3 * (a + b))", "-1"),
        ("corr(a, d)", "undefined"),
        ("linreg(c, a, b)", "[3, 2, -2]"),
        ("linreg(c, a, d)", "undefined"),
        ("mean(b) - cov(a, b) / var(a) * mean(a)", "1.4285714285714285714"),
        ("sum(a) / (sum(d) - 20)", "undefined"),
        ("sqrt(sum(b))", "2"),
        ("max(sd(a), sd(b)) > 2.5", "1"),
        ("abs(sum(c) / sum(-b)) * count()", "28"),
        ("mean(a + 2) - 1", "4"),
    ];
    let (forms, expected): (Vec<_>, Vec<_>) = cases.into_iter().unzip();
    for settings in ["", "fleets = ['a', 'b']", "min_rows = 2", "nodes = 16"] {
        assert_eq!(outputs(settings, &small(), &forms), expected, "{settings}");
    }
}

#[test]
fn a_row_can_use_a_tables_own_aggregates() {
    let forms = ["a - mean(a)", "sum(abs(b - mean(b)) > mean(abs(b - mean(b))))", "a / sum(b)"];
    assert_eq!(outputs("", &small(), &forms), ["[-2, -1, 0, 3]", "2", "[0.25, 0.5, 0.75, 1.5]"]);
}

#[test]
fn chunks_join_up() {
    // Past two waves of chunks on two cores, and not a whole number of them.
    const ROWS: i64 = 70_001;
    let columns =
        [7, 11, 13, 17].map(|step| (0..ROWS).map(|row| row * step % 41 - 20).collect::<Vec<_>>());
    let [a, b, c, _] = &columns;
    let total = |value: &dyn Fn(usize) -> i64| (0..a.len()).map(value).sum::<i64>();
    let (sum_b, sum_c) = (total(&|row| b[row]), total(&|row| c[row]));
    let per_row: Vec<_> = (0..a.len()).map(|row| (a[row] * b[row] + c[row]).to_string()).collect();
    let expected = [
        total(&|row| a[row] * b[row] * c[row]).to_string(),
        (total(&|row| a[row]) * sum_c).to_string(),
        total(&|row| a[row] * i64::from(b[row] * ROWS > sum_b)).to_string(),
        format!("[{}]", per_row.join(", ")),
    ];
    let forms = ["sum(a * b * c)", "sum(a) * sum(c)", "sum(a * (b > mean(b)))", "a * b + c"];
    assert_eq!(outputs("", &columns, &forms), expected);
    assert_eq!(outputs("fleets = ['a']", &columns, &forms[1..]), expected[1..]);
}

#[test]
fn a_lookup_over_a_fleet_spans_its_chunks() {
    let file = (0..9000).fold("x\n".to_owned(), |text, row| text + ["1\n", "0\n", "0\n"][row % 3]);
    let job = "scheme = 'weighted'\nfleets = ['p']\n[inputs]\nx = { party = 'p', min = 0, max = 1 }\n\
               [outputs]\nat = 'sum(x) >= 3000'\nabove = 'sum(x) > 3000'";
    let results = run(&Job::parse("job.toml", job).unwrap(), &[("p", file)]).unwrap();
    assert_eq!(results.to_string(), "at = 1\nabove = 0\n");
}

#[test]
fn a_veto_spans_the_chunks_of_a_wide_plan() {
    // 900 devices with 899 slots each take two chunks.
    let job =
        "fleets = ['p']\n[inputs]\nx = { party = 'p', min = 0, max = 1 }\n[outputs]\ny = 'prod(x)'";
    let job = Job::parse("job.toml", job).unwrap();
    for last in ["0", "1"] {
        let file = format!("x\n{}{last}\n", "1\n".repeat(899));
        assert_eq!(run(&job, &[("p", file)]).unwrap().to_string(), format!("y = {last}\n"));
    }
}
