//! What the collector opens is the same for any two inputs that have the same results.

use std::collections::BTreeMap;

use fmpc::{Job, Plan};
use serde_json::{Value, json};

use crate::outputs_and_view;

const PAY: &str = "rows = 3\n\
    inputs.g = { party = 'hr', min = 0, max = 1 }\n\
    inputs.pay = { party = 'payroll', min = 0, max = 1000 }\n\
    let = { n = 'sum(g)', total = 'sum(pay * g)', enough = 'n >= 3' }\n";

fn job(head: &str, outputs: &[&str]) -> Job {
    let outputs = outputs.iter().enumerate().map(|(at, it)| format!("outputs.y{at} = \"{it}\""));
    Job::parse("job.toml", &format!("{head}\n{}", outputs.collect::<Vec<_>>().join("\n"))).unwrap()
}

fn column(name: &str, cells: &[impl ToString]) -> String {
    cells.iter().fold(format!("{name}\n"), |text, cell| text + &cell.to_string() + "\n")
}

fn pay(output: &str, g: [u8; 3], pay: [u16; 3]) -> (Value, String) {
    let files = [("hr", column("g", &g)), ("payroll", column("pay", &pay))];
    let (mut outputs, view) = outputs_and_view(&job(PAY, &[output]), &files);
    (outputs["y0"].take(), view)
}

#[test]
fn a_condition_hides_what_it_multiplies_however_it_is_written() {
    for (output, holds) in [
        ("(n >= 3) * (total / n)", "20"),
        ("total / n * (n >= 3)", "20"),
        ("enough / n * total", "20"),
        ("total * -enough / n", "-20"),
        ("1 / n * (2 * enough * total)", "40"),
        ("(1 - (n < 3)) * (total / n + sum(pay))", "80"),
        ("(enough * total + enough * 3) / n", "21"),
        ("((n == 3) + (total > 2999)) * (total / n)", "20"),
        ("enough^2 * sqrt(total + 4)", "8"),
        ("enough * sd(pay)", "10"),
        ("enough * (total > 0) * total / n", "20"),
        ("enough * (mean(pay) where g)", "20"),
        ("enough * (median(pay) where g)", "20"),
        ("enough and total / n > 5", "1"),
        ("1 - (not enough or total / n < 5)", "1"),
        ("if(enough, total / n, 0)", "20"),
        ("if(n < 3, 0, var(pay))", "100"),
        ("(n / (4 - n) > 2) * (total / n)", "20"),
        ("(n / (4 - n) > 2) * total", "60"),
        ("if(n / (4 - n) > 2, total, 0)", "60"),
        ("if(enough, total, 0) / n", "20"),
        ("((n > 0) - (n > 0) * (n < 3)) * (total / n)", "20"),
    ] {
        assert_eq!(pay(output, [1, 1, 1], [10, 20, 30]).0, holds, "{output}");
        let failing = [([0, 0, 0], [5, 5, 5]), ([0, 1, 0], [1, 999, 3]), ([1, 1, 0], [7, 0, 80])];
        let [none, one, two] = failing.map(|(g, cells)| pay(output, g, cells));
        assert!(none.0 == "0" && none == one && one == two, "{output}: {none:?} {one:?} {two:?}");
    }
    // The control: a factor that is no condition hides nothing.
    let leaks = |cells| pay("max(n - 1, 0) * (total / n)", [0, 1, 0], cells);
    assert_eq!(leaks([1, 2, 3]).0, leaks([1, 9, 3]).0);
    assert_ne!(leaks([1, 2, 3]).1, leaks([1, 9, 3]).1);
}

#[test]
fn a_condition_that_is_undefined_leaves_the_output_undefined() {
    for output in
        ["((median(pay) where g) > 5) * total / n", "(total / n > 5) * (sum(pay) / sum(1 - g))"]
    {
        assert_eq!(pay(output, [0, 0, 0], [10, 20, 30]).0, Value::Null, "{output}");
    }
}

#[test]
fn a_number_that_is_made_of_comparisons_is_no_condition() {
    assert_eq!(pay("median(2 * g + (pay > 20)) / sum(pay)", [0, 0, 0], [0, 0, 0]).0, Value::Null);
}

#[test]
fn rounding_opens_no_further_digit() {
    for (settings, output) in
        [("", "round(total, -2)"), ("min_rows = 2", "round(sum(pay - 20), -2)")]
    {
        let job = job(&format!("{settings}\n{PAY}"), &[output]);
        let views = [[100, 200, 30], [0, 0, 340]].map(|cells| {
            outputs_and_view(
                &job,
                &[("hr", column("g", &[1; 3])), ("payroll", column("pay", &cells))],
            )
        });
        assert_eq!((&views[0].0["y0"], &views[0].1), (&json!("300"), &views[1].1), "{output}");
    }
}

#[test]
fn a_condition_in_each_row_hides_what_that_row_opens() {
    let [first, second] =
        [[4, 9, 16], [100, 9, 1]].map(|cells| pay("g * sqrt(pay)", [0, 1, 0], cells));
    assert_eq!((&first.0, &first.1), (&json!(["0", "3", "0"]), &second.1));
}

#[test]
fn what_is_opened_anyway_is_not_guarded() {
    let plan = Plan::new(&job(PAY, &["(n >= 3) * (total / n)", "total", "n"])).unwrap();
    assert_eq!(plan.opens().collect::<Vec<_>>(), ["sum(g)", "sum(pay * g)", "sum(g) >= 3"]);
}

/// Whether two of these inputs have the same results and different views. Some must have the same.
fn shows_more_than_its_results(job: &Job, inputs: &[Vec<(&str, String)>]) -> bool {
    let mut views = BTreeMap::<_, Vec<_>>::new();
    for files in inputs {
        let (outputs, view) = outputs_and_view(job, files);
        views.entry(outputs.to_string()).or_default().push(view);
    }
    assert!(views.len() > 1 && views.len() < inputs.len());
    views.values().any(|views| views.iter().any(|view| *view != views[0]))
}

/// Every way to fill three rows from `cells`.
fn triples(cells: &[&'static str]) -> Vec<[&'static str; 3]> {
    let n = cells.len();
    (0..n.pow(3)).map(|at| [at % n, at / n % n, at / n / n].map(|it| cells[it])).collect()
}

#[test]
fn an_order_statistic_opens_its_result_and_nothing_more() {
    let sites =
        |[a, b, c]: [&str; 3]| vec![("north", column("x", &[a])), ("south", column("x", &[b, c]))];
    let sites: Vec<_> = triples(&["NA", "0", "2"]).into_iter().map(sites).collect();
    let head = |max: u32| {
        format!(
            "max_rows = 2\npools.site = ['north', 'south']\ninputs.x = {{ party = 'site', min = 0, max = {max}, missing = 'skip' }}"
        )
    };
    for output in ["min(x)", "max(x)", "median(x)", "quantile(x, 0.9)", "max(x) - min(x)"] {
        assert!(!shows_more_than_its_results(&job(&head(2), &[output]), &sites), "{output}");
    }
    assert!(!shows_more_than_its_results(&job(&head(20_000), &["median(x)"]), &sites[..7]));
    // The control: a mean opens its sum and its count.
    assert!(shows_more_than_its_results(&job(&head(2), &["mean(x)"]), &sites));
}

#[test]
fn under_min_count_the_collector_learns_only_that_there_were_fewer() {
    let head = "rows = 3\nmin_count = 2\n\
        inputs.g = { party = 'hr', levels = ['a', 'b'], missing = 'skip' }\n\
        inputs.x = { party = 'payroll', min = 0, max = 9 }";
    let groups = triples(&["NA", "a", "b"]).into_iter();
    let inputs = groups.flat_map(|g| {
        [[1, 1, 1], [1, 1, 7]].map(|x| vec![("hr", column("g", &g)), ("payroll", column("x", &x))])
    });
    let inputs: Vec<_> = inputs.collect();
    for outputs in [
        &["count() by g", "mean(x) by g"][..],
        &["sum(x) by g"],
        &["max(x) by g"],
        &["count() by g", "sum(x) by g", "var(x) by g"],
    ] {
        assert!(!shows_more_than_its_results(&job(head, outputs), &inputs), "{outputs:?}");
    }
    // With three rows some level always has one, or the other has none.
    for output in ["regress(x, g)", "ttest(x, g)", "chisq(g, x > 3)", "regress(x, 1 + (g == 'b'))"]
    {
        let job = job(head, &[output]);
        let small = [["a", "a", "b"], ["b", "a", "NA"], ["a", "NA", "NA"]].map(|g| {
            outputs_and_view(&job, &[("hr", column("g", &g)), ("payroll", column("x", &[1, 2, 7]))])
        });
        assert!(small.iter().all(|it| it.0["y0"].is_null() && it.1 == small[0].1), "{output}");
    }
    // The control, of which `plan` warns: a condition as a factor is not counted.
    let factor = job(head, &["sum(x * (g == 'a')) / sum(x)"]);
    assert!(shows_more_than_its_results(&factor, &inputs));
    assert!(Plan::new(&factor).unwrap().warnings().concat().contains("Move the condition"));
}
