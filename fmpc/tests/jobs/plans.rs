//! What plans open, and what they cost.

use fmpc::Plan;

use crate::{SCHEMES, four_parties};

fn plan(settings: &str, limit: &str, outputs: &[&str]) -> Plan {
    Plan::new(&four_parties(settings, limit, outputs).unwrap()).unwrap()
}

#[test]
fn only_the_operands_of_opening_forms_are_opened() {
    let cases: [(&[&str], &[&str]); 10] = [
        (&["sum(a) * sum(b)"], &["sum(a) * sum(b)"]),
        (&["sum(a + b) > 3"], &["sum(a + b) > 3"]),
        (&["sum(a * b) / (sum(c) - sum(d))"], &["sum(c) - sum(d)", "sum(a * b)"]),
        (&["sum(c) + sqrt(sum(a)) + sum(d)"], &["sum(a)", "sum(c) + sum(d)"]),
        (&["sum(c) * sqrt(sum(a)) * sum(d)"], &["sum(a)", "sum(c) * sum(d)"]),
        (&["var(a - b)"], &["sum(a - b)", "sum((a - b) * (a - b))"]),
        (&["mean(a) > sd(a)"], &["sum(a)", "sum(a * a)"]),
        (&["sum(a * b)", "mean(b * a) + 1"], &["sum(a * b)"]),
        (&["a < b", "b <= a"], &["a < b"]),
        (&["count()", "sum(a - a)", "sum(a) < 1000"], &[]),
    ];
    for (outputs, opens) in cases {
        for scheme in SCHEMES {
            let plan = plan(&format!("{scheme}\nrows = 3"), "9", outputs);
            assert_eq!(plan.opens().collect::<Vec<_>>(), opens);
        }
    }
}

#[test]
fn the_field_is_the_narrowest_that_holds_every_value() {
    // The 64-bit prime is 18446744069414584321, so it tells apart the integers within ±p/2.
    let cases = [
        ("9223372034707292160", "a", 64),
        ("9223372034707292161", "a", 128),
        ("3037000499", "a * b", 64),
        ("3037000500", "a * b", 128),
        ("1e19", "a * b", 128),
        ("1e20", "a * b", 256),
        // One bit is opened, but its holder must tell the sign of a long number.
        ("1e25", "(a > 7) * (b == 3)", 128),
    ];
    for (limit, output, bits) in cases {
        assert_eq!(plan("rows = 1", limit, &[output]).field_bits(), bits, "{limit}: {output}");
    }
}

#[test]
fn uploads_are_what_the_protocol_needs() {
    let weighted = "scheme = 'weighted'\nrows = 100";
    let fleets = "scheme = 'weighted'\nrows = 100000\nfleets = ['a', 'b']";
    // In elements for each node, from one user of `a`.
    let cases: [(&str, &[&str], u64); 9] = [
        ("rows = 100", &["sum(a * b)"], 101),
        ("rows = 100", &["sum((a + 10) * (b + 10))"], 100),
        ("rows = 100", &["sum(a^5 * (a > 2))", "sum(a) * sum(b)"], 3),
        ("rows = 100\nfleets = ['a']", &["sum(a * b)"], 2),
        (weighted, &["sum(a * b)", "sum(a * c)", "sum(a * b * c * d)"], 100),
        (weighted, &["sum(a < b)", "sum(a == b)"], 100),
        (fleets, &["sum(a) * sum(b)", "sum(a)^2"], 1),
        (fleets, &["sum(a * c)"], 1),
        (fleets, &["sum(a) > 17"], 1),
    ];
    for (settings, outputs, elements) in cases {
        let bytes = plan(settings, "9", outputs).upload_bytes("a");
        assert_eq!(bytes, Some(elements * 2 * 8), "{outputs:?}");
    }
}

#[test]
fn a_product_of_sums_is_four_weights_however_many_users() {
    let settings = "scheme = 'weighted'\nrows = 1000000\nfleets = ['a', 'b']";
    let json = serde_json::to_value(plan(settings, "9", &["sum(a) * sum(b)"])).unwrap();
    assert_eq!((&json["terms_per_row"], &json["terms_once"]), (&0.into(), &4.into()));
    assert!(json["schemes"]["parseval"]["refused"].as_str().unwrap().contains("too costly"));
}

#[test]
fn a_product_over_a_fleet_counts_its_zeros() {
    let settings = "scheme = 'weighted'\nrows = 64\nfleets = ['a']";
    // Whether it is zero, and its value or 1: however many devices there are.
    assert_eq!(plan(settings, "1", &["prod(a)"]).upload_bytes("a"), Some(2 * 2 * 8));
}

#[test]
fn a_value_of_one_party_alone_is_pointed_out() {
    let warnings = |settings, output| plan(settings, "9", &[output]).warnings().join("\n");
    assert_eq!(warnings("rows = 9", "sum(a * b)"), "");
    assert_eq!(warnings("rows = 9\nfleets = ['a']", "sum(a)"), "");
    assert_eq!(warnings("rows = 9", "sum(a)"), "Opened from the data of a alone: sum(a).");
    assert!(warnings("rows = 9\nmin_rows = 5", "sum(a * b)").contains("no anonymity"));
}

#[test]
fn one_party_alone_is_judged_by_what_a_value_depends_on() {
    let warnings = |output| plan("scheme = 'weighted'\nrows = 5", "2", &[output]).warnings();
    for (output, party) in [
        ("sum(a * b) - sum(a * (b - 1))", "a"),
        ("sum((c + d)^2) - sum(d^2) - 2 * sum(c * d)", "c"),
        ("sum(max(a, d) + min(a, d) - a)", "d"),
        ("sum(b * ((a >= c) - (a > c) - (a == c) + 1))", "b"),
        ("sum(c + (a > b) * (a < b))", "c"),
        ("sum(a * ((b == 1) * (b - 1) + 1))", "a"),
        ("sum(b) * sum(a + 1) - sum(a * sum(b))", "b"),
    ] {
        let expected = format!("Opened from the data of {party} alone");
        assert!(warnings(output).iter().any(|it| it.starts_with(&expected)), "{output}");
    }
    for output in ["sum(a + (b == c))", "sum(a + (a > b) * (c > d))", "sum(a * b) - sum(a)"] {
        assert!(!warnings(output).join("").contains("alone"), "{output}");
    }
}

#[test]
fn a_plan_says_what_defaults_keys_and_deviating_nodes_give_away() {
    let text = |settings: &str, default: &str, output: &str| {
        let job = format!(
            "{settings}\nrows = 3\noutputs.y = '{output}'\n\
             inputs.a = {{ party = 'p', min = 0, max = 9{default} }}\n\
             inputs.b = {{ party = 'q', min = 0, max = 9 }}"
        );
        Plan::new(&fmpc::Job::parse("job.toml", &job).unwrap()).unwrap().to_string()
    };
    let plain = text("", "", "sum(a * b)");
    for (text, words) in [
        (text("", ", default = 0", "mean(a * b)"), "A `default` counts as data"),
        (text("key = 'id'", "", "sum(a * b)"), "test guesses"),
        (text("dealer = false", "", "sum(a * b)"), "read inputs"),
        (text("dealer = false\nscheme = 'weighted'", "", "sum(a * b)"), "read inputs"),
    ] {
        assert!(text.contains(words) && !plain.contains(words), "{text}");
    }
}
