//! Jobs whose masks are made by oblivious transfer.

use fmpc::{ErrorKind, Job};
use proptest::prelude::*;

use crate::model::{aggregate, input, lookup, model, polynomial, times};
use crate::random::{ANY_SIZE, SMALL, check, totals};

const WEIGHTED: &str = "dealer = false\nscheme = 'weighted'";
const PARSEVAL: &str = "dealer = false\nscheme = 'parseval'";

#[test]
fn nodes_make_the_weights_of_polynomials() {
    let row = times(polynomial(input(), 2), polynomial(input(), 2));
    check(&model(prop_oneof![totals(row.clone()), row].boxed(), ANY_SIZE), &[WEIGHTED], 40, 5);
}

#[test]
fn nodes_make_the_weights_of_aggregates() {
    let leaf = aggregate(&["sum", "mean", "prod"], polynomial(input(), 1));
    let output = times(leaf.clone(), polynomial(leaf, 1));
    check(&model(output, &[1, 3, 100]), &[WEIGHTED], 30, 10);
}

#[test]
fn nodes_make_the_weights_of_lookups() {
    let leaf = prop_oneof![input(), aggregate(&["sum"], input())].boxed();
    let row = times(lookup(&input()), polynomial(input(), 1));
    let output = prop_oneof![totals(row.clone()), row, lookup(&leaf)].boxed();
    check(&model(output, SMALL), &[WEIGHTED], 30, 20);
}

#[test]
fn users_make_the_masks_of_their_pairs() {
    let row = times(input(), polynomial(input(), 1));
    let total = aggregate(&["sum", "prod"], input());
    let output = prop_oneof![totals(row.clone()), row, times(total.clone(), total)].boxed();
    check(&model(output, &[1, 3, 1000, 1 << 22]), &[PARSEVAL], 60, 35);
}

#[test]
fn rows_that_stand_alone_need_no_dealer() {
    let modes = [WEIGHTED, PARSEVAL].map(|mode| format!("{mode}\nmin_rows = 1"));
    let row = times(input(), prop_oneof![input(), lookup(&input())].boxed());
    check(&model(totals(row), &[1, 2]), &modes.each_ref().map(String::as_str), 15, 35);
}

fn job(settings: &str, output: &str) -> Job {
    let inputs =
        ["a", "b", "c"].map(|name| format!("{name} = {{ party = '{name}', min = 0, max = 9 }}"));
    let text = format!("{settings}\n[inputs]\n{}\n[outputs]\ny = '{output}'", inputs.join("\n"));
    Job::parse("job.toml", &text).unwrap()
}

fn files(rows: usize) -> [(&'static str, String); 3] {
    [("a", "2\n"), ("b", "3\n"), ("c", "5\n")]
        .map(|(name, row)| (name, format!("{name}\n{}", row.repeat(rows))))
}

#[test]
fn a_run_spans_several_chunks() {
    for mode in [WEIGHTED, PARSEVAL] {
        let results = crate::run(&job(mode, "sum(a * b) + sum(b) * sum(c)"), &files(5000)).unwrap();
        assert_eq!(results.iter().next().unwrap().1.to_string(), "375030000");
    }
}

#[test]
fn a_term_of_three_users_is_sent_to_the_other_scheme() {
    let error = crate::run(&job(PARSEVAL, "sum(a * b * c)"), &files(1)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Invalid);
    assert!(format!("{error:?}").contains("weighted"), "{error:?}");
}
