//! How many rounds a job takes, under which scheme, and how its cost grows.

use fmpc::Plan;
use serde_json::Value;

use crate::four_parties;

fn plan(settings: &str, limit: &str, output: &str) -> Value {
    serde_json::to_value(Plan::new(&four_parties(settings, limit, &[output]).unwrap()).unwrap())
        .unwrap()
}

fn bytes(plan: &Value) -> u64 {
    ["node_bytes", "weight_bytes", "relayed_bytes"]
        .iter()
        .map(|key| plan[key].as_u64().unwrap())
        .sum()
}

fn warns_of_a_square(plan: &Value) -> bool {
    plan["warnings"].to_string().contains("square of its rows")
}

#[test]
fn a_job_takes_the_fewest_rounds_and_parseval_where_that_will_do() {
    for (limit, output, scheme, rounds) in [
        ("9", "sum(a * b)", "parseval", 1),
        ("9", "a > b", "parseval", 1),
        ("1e9", "a > b", "weighted", 1),
        ("1e9", "sum(max(a, b) * c)", "weighted", 1),
        ("1e9", "a * b > 5", "weighted", 2),
        ("1e9", "(a > b) * (c > d)", "weighted", 2),
        ("1e9", "max(a, b, c, d)", "weighted", 2),
        ("1e9", "sum(a * b) > sum(c * d)", "weighted", 2),
        ("9", "sum(a * b) * sum(c * d)", "weighted", 2),
        ("9", "sum(a * b > 5) > 3", "weighted", 3),
        ("9", "sum(a * (b * c > 5)) * (sum(a + d) > 0)", "weighted", 2),
    ] {
        let plan = plan("rows = 100", limit, output);
        assert_eq!(
            (&plan["scheme"], &plan["rounds"]),
            (&scheme.into(), &rounds.into()),
            "{output}"
        );
        assert_eq!(plan["relayed_bytes"] == 0, rounds == 1, "{output}");
    }
}

#[test]
fn no_cost_grows_with_the_square_of_the_rows_unless_it_is_asked_for() {
    let fleets = "fleets = ['a', 'b']";
    for (settings, output, forcing) in [
        ("", "sum(a * b)^2 / sum(c)", "rounds = 1"),
        ("", "sum(a > mean(b))", "scheme = 'parseval'"),
        ("", "(sum(a + b) > 4) * sum(c * d)", "dealer = false"),
        (fleets, "sum(a) * sum(b)", "scheme = 'parseval'"),
        (fleets, "sum(a) > 3", "scheme = 'parseval'"),
        (fleets, "prod(a > 0)", "scheme = 'parseval'"),
    ] {
        let [small, large] =
            [100, 1000].map(|rows| plan(&format!("{settings}\nrows = {rows}"), "1", output));
        // A key grows by a few bits too.
        assert!(bytes(&large) <= 14 * bytes(&small) && !warns_of_a_square(&large), "{output}");
        let [small, large] =
            [6, 24].map(|rows| plan(&format!("{settings}\n{forcing}\nrows = {rows}"), "1", output));
        assert!(bytes(&large) > 8 * bytes(&small) && warns_of_a_square(&large), "{output}");
    }
}

#[test]
fn a_huge_table_gives_way_to_a_key() {
    let plan = plan("rows = 1000000", "1000", "sum(a > b)");
    assert_eq!(plan["scheme"], "weighted");
    assert!(bytes(&plan) < 500_000_000 && plan["key_bytes"] != 0);
}

#[test]
fn a_plan_says_what_rounds_give_away() {
    let text = |settings, output| {
        Plan::new(&four_parties(settings, "9", &[output]).unwrap()).unwrap().to_string()
    };
    let [one, two, three_nodes] =
        [("rows = 3", "a > b"), ("rows = 3", "a * b > 5"), ("rows = 3\nnodes = 3", "a * b > 5")]
            .map(|(settings, output)| text(settings, output));
    assert!(one.contains("nothing passes between nodes") && !one.contains("joined by"));
    assert!(two.contains("2 rounds") && two.contains("joined by") && !two.contains("2^-40"));
    assert!(three_nodes.contains("2^-40"));
}
