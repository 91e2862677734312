//! Pools beside other parties, the new forms one by one, and what their plans say.

use fmpc::{ErrorKind, Job, Plan};
use serde_json::{Value, json};

use crate::outputs_and_view;

const HEAD: &str = "singles = ['buyer']\npools.site = ['north', 'south']\n[inputs]\n\
    x = { party = 'site', min = 0, max = 100 }\n\
    g = { party = 'site', levels = ['a', 'b', 'c'] }\n\
    seen = { party = 'site', min = 2023-01-01, max = 2024-12-31 }\n\
    u = { party = 'left', min = -50, max = 50, missing = 'skip' }\n\
    h = { party = 'left', levels = ['a', 'b'] }\n\
    v = { party = 'right', min = 1, max = 9 }\n\
    k = { party = 'right', levels = ['B', 'z', 'A'] }\n\
    day = { party = 'right', min = 2023-12-01, max = 2024-03-31 }\n\
    budget = { party = 'buyer', min = 0, max = 100 }\n";

const FILES: [(&str, &str); 5] = [
    ("north", "x,g,seen\n10,a,2023-01-31\n20,b,2024-02-29\n30,a,2024-02-01\n1,a,2023-12-31\n"),
    ("south", "x,g,seen\n39,b,2024-12-31\n"),
    ("left", "u,h\n25,a\nNA,b\n-5,b\n"),
    ("right", "v,k,day\n2,a,2023-12-20\n3,z,2024-02-28\n7,b,2024-02-28\n"),
    ("buyer", "budget\n20\n"),
];

fn job(settings: &str, output: &str) -> Job {
    Job::parse("job.toml", &format!("{settings}\n{HEAD}[outputs]\ny = \"{output}\"")).unwrap()
}

#[test]
fn each_form_gives_its_answer() {
    for (output, expected) in [
        ("mean(x) - mean(u)", json!("10")),
        ("sum(u * v) * sum(x)", json!("1500")),
        ("count() where x <= budget", json!("3")),
        ("sum(x * budget) + budget", json!("2020")),
        ("sum(x > mean(u))", json!("3")),
        ("sum(v > min(x) + 1)", json!("2")),
        ("v * max(x)", json!(["78", "117", "273"])),
        ("u + v", json!(["27", null, "2"])),
        ("u + sum(x > budget)", json!(["27", null, "-3"])),
        ("count(v) + sum(x > mean(x))", json!("5")),
        ("prod(x) where g == 'a'", json!("300")),
        ("(mean(x) where g == 'b') - (median(x) where g == 'a')", json!("19.5")),
        ("count() where h == k", json!("2")),
        ("count() where month(seen) == 2 by year(seen)", json!({ "2023": "0", "2024": "2" })),
        ("sum(month(day + u))", json!("3")),
        ("sum(year(day + u))", json!("4048")),
        ("round((u + v) / 2)", json!(["14", null, "1"])),
        ("round(sum(u * v), -1)", json!("20")),
        ("round(sd(v), 2)", json!("2.65")),
        ("count() by if(v > 2, 1, 2)", json!({ "1": "2", "2": "1" })),
        ("sum(round(10 / v, 1))", json!("9.7")),
        (
            "sum(x) by bin(seen, date('2023-01-01'), date('2024-02-29'))",
            json!({ "[2023-01-01, 2024-02-29]": "61" }),
        ),
    ] {
        let (outputs, _) = outputs_and_view(&job("max_rows = 5", output), &FILES);
        assert_eq!(outputs["y"], expected, "{output}");
    }
}

#[test]
fn a_question_that_has_no_answer_is_refused_with_the_reason() {
    for (output, words) in [
        ("sum(x * v)", "do not line up"),
        ("sum(x) by h", "do not line up"),
        ("x + 1", "only in an aggregate"),
        ("count()", "count(x)"),
        ("mean(g)", "not a number"),
        ("count() where g > 'a'", "no order"),
        ("count() where x", "a condition is needed"),
        ("count() where seen > '2024-01-01'", "date('2020-01-31')"),
        ("v where u > 0", "this is none"),
        ("v - mean(v) by h", "this is none"),
        ("count() by x / 2", "has decimals"),
        ("count() by 1000 * x + seen", "more groups than the limit"),
        ("count() by x, seen", "past the limit of 4096"),
        ("count() by bin(x, 5, 5)", "each above"),
        ("sum(bin(x, 0, 5))", "gives levels"),
        ("quantile(x, 90)", "from 0 to 1"),
        ("sum(round(x, 0.5))", "whole number"),
        ("sum(round(u / v))", "would open each row"),
        ("ttest(x, g)", "two levels"),
        ("regress(x, g, g)", "twice"),
        ("chisq(x, seen)", "past the limit"),
        ("corr(x, x + 1, seen) * 2", "whole of an output"),
        ("round(prod(x + 1)^50, -2)", "bits"),
        ("prod(x / 2)", "whole numbers"),
    ] {
        let error = Plan::new(&job("rows = 3\nmax_rows = 5", output)).unwrap_err();
        let text = error.to_string();
        assert!(
            error.kind() == ErrorKind::Invalid && text.contains(words) && text.contains("help: "),
            "{output}: {text}"
        );
    }
}

#[test]
fn a_member_uploads_the_same_for_ten_rows_as_for_ten_million() {
    for (settings, output) in [
        ("", "mean(x) by g"),
        ("", "regress(x, g, seen)"),
        ("", "sum((x - mean(x))^2) > 0"),
        ("", "median(x)"),
        ("", "max(seen)"),
        ("min_count = 5", "mean(x) by g"),
        ("min_count = 5", "regress(x, g)"),
    ] {
        let [few, many] = [10, 10_000_000].map(|rows| {
            let plan = Plan::new(&job(&format!("{settings}\nrows = 3\nmax_rows = {rows}"), output))
                .unwrap();
            // In elements, since larger sums may need a wider field.
            plan.upload_bytes("site").unwrap() * 8 / plan.field_bits() as u64
        });
        assert!(few > 0 && many <= few * 2, "{output}: {few} and {many}");
    }
}

#[test]
fn a_grouped_plan_has_a_line_for_what_an_output_opens() {
    let plan = |settings, output| {
        Plan::new(&job(&format!("{settings}\nrows = 3\nmax_rows = 5"), output)).unwrap()
    };
    let opens =
        |settings, output| plan(settings, output).opens().map(String::from).collect::<Vec<_>>();
    let grouped = ["sum(x) where x > 3 by g, year(seen)", "count() where x > 3 by g, year(seen)"];
    assert_eq!(opens("", "mean(x) where x > 3 by g, year(seen)"), grouped);
    assert_eq!(
        opens("", "regress(x, g, seen)"),
        ["the count, sums and sums of products of x, g, seen"]
    );
    assert_eq!(
        opens("min_count = 2", "sum(x) by g"),
        ["sum(x) by g, if count() >= 2", "count() >= 2 by g"]
    );
    let plan = plan("", "sum(x) by g");
    assert!(
        plan.to_string().contains("sum(x) by g  (3 values)")
            && plan.to_string().contains("each site uploads")
    );
    let json: Value = serde_json::to_value(plan).unwrap();
    assert!(json["upload_bytes"]["site"].is_u64() && json["upload_bytes"]["north"].is_null());
}

#[test]
fn a_plan_warns_of_what_min_count_and_count_do_not_do() {
    let warnings = |settings, output| {
        Plan::new(&job(&format!("{settings}\nrows = 3\nmax_rows = 5"), output))
            .unwrap()
            .warnings()
            .concat()
    };
    let difference = "sum(x) - (sum(x) where g != 'a')";
    assert!(warnings("min_count = 2", difference).contains("subtracted"));
    assert!(warnings("", "mean(if(present(u), u, 0))").contains("always true"));
    assert!(warnings("", "count() where x > budget").contains("uploads `max_rows` rows"));
    assert!(!warnings("min_count = 2", "median(x) by g, year(seen)").contains("alone"));
    assert!(warnings("", "count(x > 3)").contains("count() where e"));
    assert_eq!(warnings("", difference) + &warnings("min_count = 2", "mean(x) by g"), "");
}

#[test]
fn names_that_double_a_job_again_and_again_are_refused() {
    let lets: Vec<_> = (0..40).map(|n| format!("let.v{} = 'v{n} + v{n}'", n + 1)).collect();
    let settings = format!("rows = 3\nmax_rows = 5\nlet.v0 = 'x'\n{}", lets.join("\n"));
    assert!(Plan::new(&job(&settings, "sum(v40)")).unwrap_err().to_string().contains("steps"));
}
