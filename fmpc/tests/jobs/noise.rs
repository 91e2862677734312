//! `epsilon`: the noise covers whatever one row can do, and what would mislead is not given.

use fmpc::{Job, Plan};
use fmpc_core::RowCount;
use fmpc_field::Fp64;
use fmpc_job::compile::compile_in;
use num_rational::Ratio;
use serde_json::{Value, json};

use crate::{SCHEMES, outputs_and_view, run};

const MODULUS: i128 = (1 << 64) - (1 << 32) + 1;

/// `alice` has `x`, which she may leave out, and `bob` a group and a weight.
const COLUMNS: &str = "rows = 2\n[inputs]\n\
    x = { party = 'alice', min = -1, max = 2, missing = 'skip' }\n\
    g = { party = 'bob', levels = ['u', 'v'] }\n\
    w = { party = 'bob', min = 1, max = 2 }\n[outputs]\n";

/// Two sites have both `x` and the group.
const POOL: &str = "max_rows = 2\n[pools]\nall = ['alice', 'bob']\n[inputs]\n\
    x = { party = 'all', min = 1, max = 3, missing = 'skip' }\n\
    g = { party = 'all', levels = ['u', 'v'] }\n[outputs]\n";

fn job(settings: &str, inputs: &str, outputs: &str) -> fmpc::Result<Job> {
    Job::parse("job.toml", &format!("{settings}\n{inputs}{outputs}"))
}

fn pairs<T: Clone>(first: &[T], second: &[T]) -> Vec<[T; 2]> {
    first.iter().flat_map(|a| second.iter().map(|b| [a.clone(), b.clone()])).collect()
}

/// The worst privacy loss under `epsilon = 1`, over all `inputs` that differ in one row. For the
/// Laplace law, that is the sum of how far each opened value moves, over its scale.
fn loss<R: PartialEq>(
    (inputs, outputs): (&str, &str),
    all: &[Vec<R>],
    files: impl Fn(&[R]) -> [(&'static str, String); 2],
) -> Ratio<i128> {
    let plan = compile_in::<Fp64>(
        &job("epsilon = 1", inputs, outputs).unwrap(),
        RowCount::new(2).unwrap(),
    );
    let scales = plan
        .unwrap()
        .protocol
        .noise()
        .iter()
        .map(|it| it.parts().map(u128::cast_signed))
        .collect::<Vec<_>>();
    // With so much to spend, the noise is zero.
    let exact = job("epsilon = 1e9", inputs, outputs).unwrap();
    let opened = |rows: &Vec<R>| -> Vec<i128> {
        let view = outputs_and_view(&exact, &files(rows)).1;
        let signed =
            |residue: i128| if residue > MODULUS / 2 { residue - MODULUS } else { residue };
        view.lines().map(|line| signed(line.parse().unwrap())).collect()
    };
    let all: Vec<_> = all.iter().map(|rows| (rows, opened(rows))).collect();
    assert_eq!(all[0].1.len(), scales.len());
    let neighbours = all.iter().flat_map(|x| all.iter().map(move |y| (x, y)));
    let neighbours =
        neighbours.filter(|(x, y)| x.0.iter().zip(y.0).filter(|(a, b)| a != b).count() == 1);
    let losses = neighbours.map(|(x, y)| {
        let moves = x.1.iter().zip(&y.1).map(|(a, b)| (a - b).abs());
        moves.zip(&scales).map(|(by, &[above, below])| Ratio::new(by * below, above)).sum()
    });
    losses.max().unwrap()
}

fn loss_over_columns(outputs: &str) -> Ratio<i128> {
    let rows: Vec<_> = pairs(&["-1", "0", "1", "2", "NA"], &["u,1", "u,2", "v,1", "v,2"]);
    // A sum over rows does not know their order, so the second need not take every value.
    let all: Vec<_> =
        pairs(&rows, &[rows[1], rows[14], rows[19]]).into_iter().map(Vec::from).collect();
    loss((COLUMNS, outputs), &all, |rows| {
        let file =
            |heading, side: usize| format!("{heading}\n{}\n{}\n", rows[0][side], rows[1][side]);
        [("alice", file("x", 0)), ("bob", file("g,w", 1))]
    })
}

fn loss_over_a_pool(outputs: &str) -> Ratio<i128> {
    // A member's row may also be absent.
    let rows = ["", "1,u\n", "1,v\n", "2,u\n", "2,v\n", "3,u\n", "3,v\n", "NA,u\n", "NA,v\n"];
    let all: Vec<_> = pairs(&rows, &rows).into_iter().map(Vec::from).collect();
    loss((POOL, outputs), &all, |rows| {
        [("alice", format!("x,g\n2,u\n{}", rows[0])), ("bob", format!("x,g\n{}1,v\n", rows[1]))]
    })
}

/// The budget is never passed, and the noise is not far more than it takes.
fn assert_covers(loss: fn(&str) -> Ratio<i128>, tight: &[&str], others: &[&str]) {
    for outputs in tight {
        assert_eq!(loss(outputs), 1.into(), "{outputs}");
    }
    for outputs in others {
        let loss = loss(outputs);
        assert!(Ratio::new(1, 4) <= loss && loss <= 1.into(), "{loss} for {outputs}");
    }
}

#[test]
fn no_row_of_two_tables_moves_the_opened_values_past_the_budget() {
    assert_covers(
        loss_over_columns,
        &["y = 'sum(x * w)'", "y = 'count() by g'", "y = 'sum(x) where w > 1'"],
        &[
            "y = 'mean(x) by g'",
            "y = 'sum(x * w - 3 * w) by g'",
            "y = 'var(x) where w == 2'\nz = 'sum(w) by g'",
            "y = 'corr(x, w)'",
            "y = 'sum(x > w)'\nz = 'count()'\nt = 'sum(w) + 2 * sum(x)'",
        ],
    );
}

#[test]
fn no_row_of_a_pool_does_by_changing_coming_or_going() {
    assert_covers(
        loss_over_a_pool,
        &["y = 'sum(x)'", "y = 'count()'", "y = 'count() by g'"],
        &[
            "y = 'mean(x) by g'",
            "y = 'var(x)'\nz = 'count() where x > 1 by g'",
            "y = 'sum(5 - x) where g == \"u\"'",
        ],
    );
}

const FILES: [(&str, &str); 2] = [("alice", "x\n2\n-1\n"), ("bob", "g,w\nu,2\nv,1\n")];

fn results(settings: &str, outputs: &str) -> Value {
    serde_json::to_value(run(&job(settings, COLUMNS, outputs).unwrap(), &FILES).unwrap()).unwrap()
}

#[test]
fn results_scatter_as_far_as_they_say() {
    for settings in SCHEMES.into_iter().chain(["nodes = 4", "dealer = false\nscheme = 'weighted'"])
    {
        let each: Vec<_> =
            (0..20).map(|n| format!("y{n} = 'sum(x * w) + {n} * sum(w) - {n} * 3'\n")).collect();
        let runs = (0..12).map(|_| results(&format!("epsilon = 0.5\n{settings}"), &each.concat()));
        let mut squares = Vec::new();
        for run in runs {
            assert_eq!(run["opens"].as_array().unwrap().len(), 20);
            for (index, deviation) in run["noise_sd"].as_array().unwrap().iter().enumerate() {
                let value: f64 =
                    run["outputs"][format!("y{index}")].as_str().unwrap().parse().unwrap();
                squares.push(((value - 3.0) / deviation.as_f64().unwrap()).powi(2));
            }
        }
        // A run takes no seed. The mean is 1 ± 0.12, and leaves these bounds less than once in 10⁷ times.
        let mean = squares.iter().sum::<f64>() / 240.0;
        assert!((0.45..2.2).contains(&mean), "{mean} under {settings}");
    }
}

#[test]
fn what_noise_makes_senseless_is_undefined() {
    let spreads = (0..40).map(|_| results("epsilon = 0.01", "y = 'var(w)'")["outputs"]["y"].take());
    let (undefined, defined): (Vec<_>, Vec<_>) = spreads.partition(Value::is_null);
    assert!(
        !undefined.is_empty() && defined.iter().all(|it| !it.as_str().unwrap().starts_with('-'))
    );

    for _ in 0..40 {
        let outputs = &results("epsilon = 30", "c = 'corr(x, w)'\nm = 'regress(x, w)'")["outputs"];
        let mut figures =
            [&outputs["c"], &outputs["m"]["r2"]].into_iter().filter_map(Value::as_str);
        assert!(figures.all(|it| it.parse::<f64>().unwrap().abs() <= 1.0), "{outputs}");
    }

    let wide = COLUMNS.replace("rows = 2", "rows = 4");
    let files = [("alice", "x\n2\n-1\n1\n0\n"), ("bob", "g,w\nu,2\nv,1\nu,2\nv,1\n")];
    let model = |settings| {
        outputs_and_view(&job(settings, &wide, "y = 'regress(x, w)'").unwrap(), &files).0
    };
    let (exact, noisy) = (model(""), model("epsilon = 1e9"));
    assert_eq!(noisy["y"]["terms"]["w"]["estimate"], "2");
    for figure in ["se", "t", "p"] {
        assert!(
            exact["y"]["terms"]["w"][figure].is_string()
                && noisy["y"]["terms"]["w"][figure].is_null()
        );
    }
}

#[test]
fn what_one_row_could_move_without_bound_is_refused() {
    let refusal = |settings: &str, inputs: &str, output: &str| {
        let job = job(settings, inputs, &format!("y = '{output}'"));
        job.and_then(|job| Plan::new(&job)).map(drop).unwrap_err().to_string()
    };
    for output in [
        "sum(w > mean(w))",
        "sum(x * sum(w))",
        "sum(x) * sum(w)",
        "median(w)",
        "max(w)",
        "prod(w)",
        "sum(x) > 1",
        "x * w",
        "ttest(x, g)",
    ] {
        let refusal = refusal("epsilon = 1", COLUMNS, output);
        assert!(refusal.contains("`epsilon`"), "{output}: {refusal}");
    }
    for other in ["verify = true", "min_count = 2", "singles = ['bob']"] {
        let refusal = refusal(&format!("epsilon = 1\n{other}"), COLUMNS, "sum(x)");
        assert!(refusal.contains("`epsilon` cannot be used with"), "{refusal}");
    }
    for epsilon in ["0", "-1", "1e10", "1e-10", "true", "inf"] {
        assert!(refusal(&format!("epsilon = {epsilon}"), COLUMNS, "sum(x)").contains("above 0"));
    }
}

#[test]
fn the_plan_gives_the_deviation_in_the_units_of_the_value() {
    let inputs =
        "rows = 9\n[inputs]\nx = { party = 'a', min = 0, max = 50, decimals = 3 }\n[outputs]\n";
    let plan = Plan::new(&job("epsilon = 2", inputs, "y = 'sum(x)'").unwrap()).unwrap();
    // Each of two nodes adds √2 times the scale of 25.
    assert!(plan.to_string().contains("sum(x)  ± 50\n"), "{plan}");
    let json = serde_json::to_value(plan).unwrap();
    assert_eq!(
        (&json["epsilon"], json["noise_sd"][0].as_f64().map(f64::round)),
        (&json!(2.0), Some(50.0))
    );
}
