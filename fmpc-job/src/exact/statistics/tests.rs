//! The expected figures are from `scipy`, and from `mpmath` for the tails.

use num_rational::BigRational;

use super::*;
use crate::exact::finish::Outcome;
use crate::exact::regression::SINGULAR;
use crate::exact::shorthand::{F, int, open, over, ratio};
use crate::exact::{Finish, Number, Term, Value};

fn evaluate(finish: &Finish) -> Outcome {
    finish.evaluate(&|id, _| id.0.into(), 1, 1)
}

#[track_caller]
fn assert_close(number: &Number, expected: &str) {
    let parts = |text: &str| {
        let (digits, exponent) = text.split_once('e').unwrap_or((text, "0"));
        (digits.parse::<f64>().unwrap(), exponent.parse::<i64>().unwrap())
    };
    let ((a, m), (b, n)) = (parts(&number.to_string()), parts(expected));
    let ratio = a / b * 10_f64.powi((m - n).try_into().unwrap());
    assert!((ratio - 1.0).abs() < 1e-10, "{number} is not {expected}");
}

#[track_caller]
fn assert_figures(value: &Value, expected: &[(&str, &str)]) {
    for (keys, expected) in expected {
        let value = value.at(&keys.split('.').collect::<Vec<_>>()).unwrap();
        if value.to_string() != *expected {
            assert_close(value.as_number().unwrap(), expected);
        }
    }
}

#[test]
fn tails_are_right_far_out_and_for_many_rows() {
    let q = |text: &str| text.parse::<BigRational>().unwrap();
    for (f, above, below, p) in [
        ("0", "1", "9", "1"),
        ("1/4", "1", "1", "7.04832764699e-1"),
        ("4", "1", "647/2", "4.63359572295e-2"),
        ("4", "1", "3000000", "4.55003538813e-2"),
        ("1/1000000", "1", "4000000000", "9.99202115572e-1"),
        ("900", "1", "4000000000", "9.81392577504e-198"),
        ("1000", "1", "4000000000", "1.79594525222e-219"),
        ("534", "4", "328", "3.38909291332e-142"),
        ("3/2", "64", "2999935", "5.92602828291e-3"),
        ("30", "64", "2999935", "5.64696121684e-359"),
        ("1000000", "5", "2999994", "1.5831309321e-638944"),
        ("1000000000", "1", "4000000000", "2.7182051991e-193820031"),
        ("10000000000000000000000000000000", "3", "40", "1.6208939331e-597"),
    ] {
        assert_close(&tail::fisher(&q(f), &q(above), &q(below)).unwrap(), p);
    }
    for (value, df, p) in [
        ("0", "3", "1"),
        ("1/100", "1", "9.20344325446e-1"),
        ("10", "2", "6.73794699909e-3"),
        ("4000", "3969", "3.61475541308e-1"),
        ("900", "3", "8.85169023713e-195"),
        ("1000", "3", "1.79942087653e-216"),
        ("9000", "3969", "9.83183557725e-390"),
        ("3000000", "6", "2.12960091028e-651430"),
    ] {
        assert_close(&tail::chi_square(&q(value), &q(df)).unwrap(), p);
    }
}

#[test]
fn only_a_p_value_beyond_f64_has_an_exponent() {
    let p = |exponent| Number::probability(0.25, exponent).unwrap();
    assert_eq!(p(-299).to_string(), format!("0.{}25", "0".repeat(299)));
    let tiny = p(-1_000_000_000);
    assert_eq!(tiny.to_string(), "2.50000000000e-1000000001");
    assert_eq!((tiny.to_f64().to_bits(), tiny.to_scaled(38)), (0, None));
    assert_eq!(tiny.to_fixed(2).to_string(), "0.00");
}

/// `y` on `x` in tenths, and on the levels 1 and 2 of `g`.
fn fit(y: &[i64], x: &[i64], g: &[i64]) -> Outcome {
    let level = |level| g.iter().map(|&g| 10 * i64::from(g == level)).collect();
    let y = y.iter().map(|y| 10 * y).collect();
    let columns: [Vec<i64>; 5] = [vec![10; g.len()], x.to_vec(), level(1), level(2), y];
    let moment = |a: &[i64], b: &[i64]| ratio(a.iter().zip(b).map(|(a, b)| a * b).sum(), 100);
    let moments = columns.iter().map(|a| columns.iter().map(|b| moment(a, b)).collect());
    let terms = [("x", None), ("g=1", Some(1)), ("g=2", Some(1))];
    let terms = terms.map(|(name, factor)| Term { name: name.into(), factor }).into();
    evaluate(&Finish::Model { terms, moments: moments.collect(), is_noisy: false })
}

const X: [i64; 8] = [10, 20, 30, 40, 50, 60, 70, 90];
const Y: [i64; 8] = [3, 8, 1, 9, 14, 6, 15, 20];
const G: [i64; 8] = [0, 1, 2, 0, 1, 2, 1, 0];

#[test]
fn a_model_has_its_table() {
    let Outcome { value, reasons } = fit(&Y, &X, &G);
    assert!(reasons.is_empty());
    let expected = [
        ("n", "8"),
        ("r2", "0.9764886787375"),
        ("sigma", "1.305592122957"),
        ("f", "55.37693481578"),
        ("p", "0.001028307626517"),
        ("terms.intercept.estimate", "1.7235228539576"),
        ("terms.intercept.se", "1.1459095091065"),
        ("terms.x.se", "0.1849471112067"),
        ("terms.x.p", "0.0004896789127"),
        ("terms.g=1.estimate", "1.6666666666666666667"),
        ("terms.g=2.t", "-5.7432175901211"),
        ("terms.g=2.p", "0.0045549331195"),
    ];
    assert_figures(&value, &expected);
}

#[test]
fn a_level_with_no_rows_is_dropped() {
    let two = G.map(|g| i64::from(g > 0));
    let no_last = fit(&Y, &X, &two);
    let no_first = fit(&Y, &X, &two.map(|g| g + 1));
    assert_eq!(no_last.reasons, [format!("{} (`g=2`)", model::EMPTY_LEVEL)]);
    assert_eq!(no_first.reasons, [format!("{} (`g=1`)", model::REFERENCE)]);
    assert_eq!(no_last.value.at(&["terms", "g=2"]), Some(&Value::Undefined));
    assert_eq!(no_first.value.at(&["terms", "g=1"]), Some(&Value::Undefined));
    assert_eq!(no_first.value.at(&["terms", "g=2"]), no_last.value.at(&["terms", "g=1"]));
    assert_eq!(no_first.value.number(&["p"]).unwrap(), no_last.value.number(&["p"]).unwrap());
}

#[test]
fn a_model_says_what_it_cannot_know() {
    let none = "undefined";
    let perfect = fit(&X, &X, &G);
    let expected =
        [("r2", "1"), ("sigma", "0"), ("f", none), ("terms.x.se", "0"), ("terms.x.p", none)];
    assert_figures(&perfect.value, &expected);
    assert_eq!(perfect.reasons, [model::PERFECT]);

    let short = fit(&Y[..4], &X[..4], &G[..4]);
    assert_figures(
        &short.value,
        &[("terms.x.estimate", "2"), ("sigma", none), ("terms.x.se", none)],
    );
    assert_eq!(short.reasons, [model::TOO_FEW_ROWS]);

    let flat = fit(&[7; 8], &X, &G);
    assert_figures(&flat.value, &[("terms.intercept.estimate", "7"), ("r2", none)]);
    assert_eq!(flat.reasons[0], model::CONSTANT);

    let undefined = |moment: F| {
        let terms = Vec::new();
        evaluate(&Finish::Model { terms, moments: vec![vec![moment; 2]; 2], is_noisy: false })
    };
    for (outcome, reason) in [
        (fit(&Y, &G, &G), SINGULAR),
        (fit(&Y[..3], &X[..3], &G[..3]), SINGULAR),
        (fit(&[], &[], &[]), NO_ROWS),
        (undefined(over(int(1), open(0))), "it divides by zero"),
    ] {
        assert_eq!(outcome, Outcome { value: Value::Undefined, reasons: vec![reason.into()] });
    }
}

#[test]
fn welch_s_test_needs_a_variance() {
    let test = |groups: [&[i64]; 2]| {
        let sums = |group: &[i64]| [0, 1, 2].map(|k| int(group.iter().map(|x| x.pow(k)).sum()));
        evaluate(&Finish::TTest(groups.map(sums)))
    };
    let expected = [
        ("difference", "-6.75"),
        ("t", "-1.768828811617"),
        ("df", "4.974742829604"),
        ("p", "0.137451697858"),
    ];
    assert_figures(&test([&[4, 8, 15, 16], &[1, 2, 9]]).value, &expected);
    assert_eq!(test([&[], &[1, 2]]).reasons, [welch::EMPTY_GROUP]);
    assert_eq!(test([&[3, 3], &[5, 5]]).reasons, [welch::CONSTANT]);
    let lone = test([&[3], &[1, 2]]);
    assert_figures(&lone.value, &[("difference", "-1.5"), ("p", "undefined")]);
    assert_eq!(lone.reasons, [welch::ONE_ROW]);
}

#[test]
fn pearson_s_test_leaves_out_empty_rows_and_columns() {
    let test = |table: &[[i64; 4]]| {
        evaluate(&Finish::ChiSquare(table.iter().map(|row| row.map(int).into()).collect()))
    };
    let expected = [("chisq", "8.613005050505"), ("df", "2"), ("p", "0.01348061535239")];
    assert_figures(&test(&[[10, 0, 3, 7], [0; 4], [2, 0, 9, 4]]).value, &expected);
    assert_eq!(test(&[[1, 2, 3, 4], [0; 4]]).reasons, [chi_square::ONE_LEVEL]);
    assert_eq!(test(&[[0; 4], [0; 4]]).reasons, [NO_ROWS]);
}
