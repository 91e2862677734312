//! Random jobs under masks against the same jobs in the clear.

use std::cell::Cell;

use fmpc::{ErrorKind, Job, Number, Value};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Pow, Signed, Zero};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::model::{Expr, Model, aggregate, input, lookup, model, polynomial, times};

const MODES: [&str; 3] =
    ["scheme = 'parseval'", "scheme = 'weighted'", "scheme = 'weighted'\nverify = true"];

/// Ranges that call for each of the three fields.
pub(crate) const ANY_SIZE: &[i64] = &[1, 3, 10, 1000, 1 << 22, 1 << 40];
/// Ranges that keep lookups short.
pub(crate) const SMALL: &[i64] = &[1, 2, 3];

/// What the compiler may rightly refuse of what is generated here.
const REFUSALS: [&str; 4] = ["too costly", "bits", "in one round", "sum over rows"];

fn agrees(got: Option<&Number>, want: &BigRational) -> bool {
    got.is_some_and(|got| reads_as(&got.to_string(), want))
}

/// Whether `text` is `want`: exactly if that terminates, and else to 19 digits.
pub(crate) fn reads_as(text: &str, want: &BigRational) -> bool {
    let decimals = text.split_once('.').map_or(0, |(_, fraction)| fraction.len());
    let ten = BigInt::from(10);
    let Ok(digits) = text.replace('.', "").parse() else { return false };
    let got = BigRational::new(digits, Pow::pow(&ten, decimals));
    let terminates = (Pow::pow(&ten, want.denom().bits()) % want.denom()).is_zero();
    if terminates {
        got == *want
    } else {
        (got - want).abs() * Pow::pow(&ten, 19_u32) <= want.abs()
    }
}

/// Runs `cases` random jobs in each mode. At most `spare` in a hundred may be refused.
pub(crate) fn check(jobs: &impl Strategy<Value = Model>, modes: &[&str], cases: u32, spare: u32) {
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(2026),
        failure_persistence: None,
        ..Config::default()
    };
    let (tried, refused) = (Cell::new(0), Cell::new(0));
    let outcome = TestRunner::new(config).run(jobs, |model| {
        for mode in modes {
            tried.set(tried.get() + 1);
            let text = model.job(mode);
            let results = match crate::run(&Job::parse("job.toml", &text)?, &model.files()) {
                Ok(results) => results,
                Err(error) => {
                    let fair = REFUSALS.iter().any(|reason| error.to_string().contains(reason));
                    prop_assert!(fair && error.kind() == ErrorKind::Invalid, "{error}\n{text}");
                    refused.set(refused.get() + 1);
                    continue;
                }
            };
            for (expr, (name, value)) in model.outputs.iter().zip(results.iter()) {
                let right = match value {
                    Value::Scalar(number) => {
                        (0..model.rows).all(|row| agrees(Some(number), &model.value(expr, row)))
                    }
                    Value::List(list) => {
                        list.len() == model.rows
                            && list
                                .iter()
                                .enumerate()
                                .all(|(row, got)| agrees(got.as_ref(), &model.value(expr, row)))
                    }
                    _ => false,
                };
                prop_assert!(right, "{name} is {value}\n{text}");
            }
        }
        Ok(())
    });
    assert!(
        outcome.is_ok(),
        "{}",
        outcome.err().map(|error| error.to_string()).unwrap_or_default()
    );
    assert!(
        refused.get() * 100 <= tried.get() * spare,
        "{} of {} were refused",
        refused.get(),
        tried.get()
    );
}

pub(crate) fn totals(row: BoxedStrategy<Expr>) -> BoxedStrategy<Expr> {
    aggregate(&["sum", "sum", "mean"], row)
}

#[test]
fn polynomials_in_each_row() {
    check(&model(polynomial(input(), 4), ANY_SIZE), &MODES, 300, 3);
}

#[test]
fn sums_of_polynomials() {
    check(&model(totals(polynomial(input(), 4)), ANY_SIZE), &MODES, 300, 3);
}

#[test]
fn sums_with_each_row_masked_on_its_own() {
    let modes = ["min_rows = 1", "min_rows = 1\nscheme = 'weighted'\nverify = true"];
    let row = prop_oneof![input(), input(), lookup(&input())].boxed();
    check(&model(totals(polynomial(row, 2)), SMALL), &modes, 200, 3);
}

#[test]
fn polynomials_in_aggregates() {
    let leaf = aggregate(&["sum", "mean", "prod"], polynomial(input(), 2));
    check(&model(polynomial(leaf, 2), &[1, 3, 100]), &MODES, 300, 5);
}

#[test]
fn aggregates_within_rows() {
    let leaf = prop_oneof![2 => input(), 1 => aggregate(&["sum", "mean", "prod"], input())].boxed();
    let row = polynomial(prop_oneof![3 => leaf.clone(), 1 => lookup(&leaf)].boxed(), 2);
    check(&model(prop_oneof![totals(row.clone()), row].boxed(), &[1, 2]), &MODES[..2], 300, 20);
}

#[test]
fn lookups_times_polynomials() {
    let row = times(
        lookup(&input()),
        polynomial(prop_oneof![4 => input(), 1 => lookup(&input())].boxed(), 2),
    );
    check(&model(prop_oneof![totals(row.clone()), row].boxed(), SMALL), &MODES, 200, 5);
}

#[test]
fn lookups_of_totals() {
    let total = aggregate(&["sum"], input());
    let other =
        prop_oneof![total.clone(), aggregate(&["prod"], input()), totals(times(input(), input()))];
    check(&model(times(lookup(&total), polynomial(other.boxed(), 1)), SMALL), &MODES, 200, 5);
}

/// Lookups of products, products of lookups, and both again.
fn nested(leaf: BoxedStrategy<Expr>) -> BoxedStrategy<Expr> {
    let deeper = |inner: BoxedStrategy<Expr>| {
        let lookup = lookup(&inner);
        prop_oneof![3 => lookup.clone(), 2 => times(inner.clone(), lookup), 2 => polynomial(inner, 1)]
    };
    deeper(deeper(polynomial(leaf, 1)).boxed()).boxed()
}

/// Only with two nodes can a comparison be wide.
fn with_two_nodes(jobs: impl Strategy<Value = Model>) -> impl Strategy<Value = Model> {
    jobs.prop_map(|model| Model { nodes: 2, ..model })
}

#[test]
fn nested_comparisons_and_products_at_any_width() {
    let output = prop_oneof![totals(nested(input())), nested(input())].boxed();
    check(&with_two_nodes(model(output, ANY_SIZE)), &["", "verify = true"], 150, 2);
}

#[test]
fn nested_comparisons_with_any_number_of_nodes() {
    let output = prop_oneof![totals(nested(input())), nested(input())].boxed();
    check(&model(output, &[1, 2]), &["scheme = 'weighted'"], 150, 2);
}

#[test]
fn aggregates_at_any_depth() {
    let total = aggregate(
        &["sum", "sum", "mean", "prod"],
        prop_oneof![polynomial(input(), 1), lookup(&input())].boxed(),
    );
    let row = nested(prop_oneof![input(), total.clone()].boxed());
    let output = prop_oneof![nested(total), totals(row.clone()), row].boxed();
    check(&with_two_nodes(model(output, &[1, 3, 100])), &[""], 200, 2);
}

#[test]
fn any_depth_with_absent_rows() {
    let total = totals(prop_oneof![polynomial(input(), 1), lookup(&input())].boxed());
    let row = polynomial(prop_oneof![input(), total.clone()].boxed(), 1);
    let output = prop_oneof![nested(total), totals(lookup(&row))].boxed();
    let modes = ["rows = 5\nmin_rows = 1", "min_rows = 1\nverify = true"];
    check(&with_two_nodes(model(output, &[1, 3, 100])), &modes, 100, 2);
}
