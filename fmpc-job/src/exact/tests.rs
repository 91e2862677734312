use std::cell::Cell;

use fmpc_core::OpenId;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, Zero};
use proptest::prelude::*;

use super::arithmetic::{NEGATIVE_ROOT, NO_DATE, NO_LOGARITHM, TOO_LARGE};
use super::shorthand::*;
use super::*;
use crate::expr::Comparison;
use crate::read::tests::seeded;

/// The value, or why there is none.
fn scalar(formula: F) -> String {
    match Finish::Scalar(formula).evaluate(&|id, _| id.0.into(), 7, 1) {
        Outcome { value: Value::Undefined, reasons } => reasons.concat(),
        Outcome { value, .. } => value.to_string(),
    }
}

/// The value of a plain decimal string, and of its last place.
fn read(text: &str) -> (BigRational, BigRational) {
    let decimals = text.split_once('.').map_or(0, |(_, fraction)| fraction.len());
    let unit = BigRational::new(1.into(), num_traits::pow(10.into(), decimals));
    (&unit * text.replace('.', "").parse::<BigInt>().unwrap(), unit)
}

#[test]
fn numbers_are_exact_or_have_twenty_digits() {
    for (formula, expected) in [
        (int(0), "0"),
        (int(-1200), "-1200"),
        (int(i64::MIN), "-9223372036854775808"),
        (ratio(-1, 8000), "-0.000125"),
        (power(ratio(1, 2), 40), "0.0000000000009094947017729282379150390625"),
        (over(open(20), Formula::Count.into()), "2.8571428571428571429"),
        (ratio(-2, 3000), "-0.00066666666666666666667"),
        (over(power(int(10), 25), int(3)), "3333333333333333333300000"),
        (minus(int(10), power(ratio(1, 3), 60)), "10.000000000000000000"),
        (sum([sum([]), product([]), power(int(0), 0)]), "2"),
    ] {
        assert_eq!(scalar(formula), expected);
    }
}

#[test]
fn values_serialize_as_strings_arrays_and_null() {
    let number = Number::from_rational(&BigRational::new((-5).into(), 4.into()));
    assert_eq!(number.to_f64().to_bits(), (-1.25_f64).to_bits());
    assert_eq!(format!("{number:>7.1}"), "  -1.25");
    let list = Value::List(vec![Some(number.clone()), None]);
    assert_eq!(list.to_string(), "[-1.25, undefined]");
    let json = serde_json::to_string(&[Value::Scalar(number), list, Value::Undefined]).unwrap();
    assert_eq!(json, r#"["-1.25",["-1.25",null],null]"#);
}

#[test]
fn roots_stay_exact() {
    for (formula, expected) in [
        (root(0), "0"),
        (sqrt(ratio(9, 400)), "0.15"),
        (product([root(2), root(2)]), "2"),
        (product([root(6), root(10), root(15)]), "30"),
        (minus(root(8), product([int(2), root(2)])), "0"),
        (over(root(18), root(8)), "1.5"),
        (power(root(3), 6), "27"),
        (minus(power(sum([root(2), root(3)]), 2), root(24)), "5"),
        (minus(over(int(1), sum([int(1), root(2)])), root(2)), "-1"),
        (sum([Formula::Abs(minus(root(2), int(3))).into(), root(2)]), "3"),
        (sign(Comparison::Equal, minus(root(12), product([root(2), root(6)]))), "1"),
        (sign(Comparison::Less, minus(sum([root(2), root(3)]), root(10))), "1"),
        (sign(Comparison::Greater, int(0)), "0"),
    ] {
        assert_eq!(scalar(formula), expected);
    }
}

#[test]
fn irrational_results_are_refined_until_certain() {
    let huge = power(int(10), 100);
    let close = minus(sqrt(sum([huge.clone(), int(1)])), sqrt(huge));
    assert_eq!(scalar(close), format!("0.{}50000000000000000000", "0".repeat(50)));
    assert_eq!(scalar(root(2)), "1.4142135623730950488");
    assert_eq!(scalar(minus(root(2), root(3))), "-0.31783724519578224473");
    assert_eq!(scalar(sqrt(root(2))), "1.1892071150027210667");
    assert_eq!(scalar(over(int(1), minus(int(0), sqrt(root(2))))), "-0.84089641525371454303");
    assert_eq!(scalar(power(sqrt(root(2)), 4)), "2.0000000000000000000");
    assert_eq!(scalar(product([int(0), sqrt(root(2))])), "0");
    // More distinct roots than are kept exact.
    assert_eq!(scalar(Formula::Sum((1..=100).map(root).collect()).into()), "671.46294710314775393");
}

#[test]
fn what_has_no_certain_value_says_why() {
    let hidden_zero = || minus(power(sqrt(root(2)), 4), int(2));
    let undecided = Fault::Undecided.reason();
    for (formula, reason) in [
        (product([int(0), over(int(1), open(0))]), "it divides by zero"),
        (over(int(1), minus(root(8), product([int(2), root(2)]))), "it divides by zero"),
        (sqrt(minus(root(2), root(3))), NEGATIVE_ROOT),
        (power(power(power(int(3), 1000), 1000), 1000), TOO_LARGE),
        (power(ratio(1, 2), u32::MAX), TOO_LARGE),
        (power(sqrt(root(2)), u32::MAX), TOO_LARGE),
        (hidden_zero(), undecided),
        (over(int(1), hidden_zero()), undecided),
        (Formula::Sign(Comparison::AtLeast, hidden_zero()).into(), undecided),
    ] {
        assert_eq!(scalar(formula), reason);
    }
    assert_eq!(scalar(power(int(-1), u32::MAX)), "-1");
}

/// The irrational values are mpmath's.
#[test]
fn logarithms_and_exponentials_are_exact_or_have_twenty_digits() {
    let tiny = |zeros| power(ratio(1, 10), zeros);
    for (formula, expected) in [
        (log(int(1)), "0"),
        (exp(int(0)), "1"),
        (exp(product([int(-2), log(int(4))])), "0.0625"),
        (over(log(int(1000)), log(int(10))), "3"),
        (over(log(ratio(4, 9)), log(ratio(81, 16))), "-0.5"),
        (over(log(int(8)), log(int(32))), "0.6"),
        (log(int(2)), "0.69314718055994530942"),
        (log(tiny(30)), "-69.077552789821370521"),
        (log(sum([root(2), int(1)])), "0.88137358701954302523"),
        (log(sum([int(1), tiny(25)])), "0.00000000000000000000000010000000000000000000"),
        (over(log(int(3)), log(int(2))), "1.5849625007211561815"),
        (product([log(int(2)), log(int(3))]), "0.76150001041880898643"),
        (exp(int(1)), "2.7182818284590452354"),
        (exp(int(-50)), "0.00000000000000000000019287498479639177830"),
        (exp(int(100)), "26881171418161354484000000000000000000000000"),
        (exp(root(2)), "4.1132503787829275172"),
        (sum([int(1), exp(int(i64::MIN))]), "1.0000000000000000000"),
        (exp(int(i64::MAX)), TOO_LARGE),
        (exp(exp(exp(int(9)))), TOO_LARGE),
        (log(int(0)), NO_LOGARITHM),
        (log(minus(int(1), root(2))), NO_LOGARITHM),
        (minus(log(int(6)), sum([log(int(2)), log(int(3))])), Fault::Undecided.reason()),
    ] {
        assert_eq!(scalar(formula), expected);
    }
}

#[test]
fn whole_parts_and_dates_are_exact() {
    let halves = [-5, -3, -1, 1, 3, 5].map(|n| scalar(round(ratio(n, 2))));
    assert_eq!(halves, ["-2", "-2", "0", "0", "2", "2"]);
    for (formula, expected) in [
        (floor(ratio(-1, 3)), "-1"),
        (floor(product([root(2), root(8)])), "4"),
        (floor(minus(int(1), exp(int(-1000)))), "0"),
        (round(product([int(-100), root(2)])), "-141"),
        (larger(root(2), log(int(4))), "1.4142135623730950488"),
        (larger(log(int(2)), log(int(2))), "0.69314718055994530942"),
        (apply(Function::Year, int(-1)), "1969"),
        (apply(Function::Month, int(19_782)), "2"),
        (apply(Function::Month, int(19_783)), "3"),
        (apply(Function::Year, int(1 << 40)), NO_DATE),
    ] {
        assert_eq!(scalar(formula), expected);
    }
}

#[test]
fn groups_nest_in_order_and_give_each_reason_once() {
    let keyed = |heading: &str, entries: Vec<(&str, Finish)>| Finish::Keyed {
        heading: heading.into(),
        entries: entries.into_iter().map(|(key, finish)| (key.into(), finish)).collect(),
    };
    let pair = |a, b| {
        let [a, b] = [a, b].map(|id| Finish::Scalar(over(int(1), open(id))));
        keyed("sex", vec![("m", a), ("f", b)])
    };
    let few = Finish::Provided { condition: open(0), reason: "too few", finish: pair(1, 1).into() };
    let finish = keyed("site", vec![("z", pair(2, 0)), ("b", few), ("a", pair(0, 0))]);
    let Outcome { value, reasons } = finish.evaluate(&|id, _| id.0.into(), 1, 1);
    let json = r#"{"z":{"m":"0.5","f":null},"b":null,"a":{"m":null,"f":null}}"#;
    assert_eq!(serde_json::to_string(&value).unwrap(), json);
    assert_eq!(reasons, ["it divides by zero (`z`, `f` and 2 more)", "too few (`b`)"]);
    assert_eq!(value.number(&["z", "m"]).unwrap().to_scaled(1), Some(5));
    assert_eq!(value.at(&["z"]).unwrap().to_string(), "{m: 0.5, f: undefined}");
    assert_eq!(value.as_keyed().unwrap().heading(), Some("site"));
    assert_eq!(value.at(&["b", "m"]), None);
}

#[test]
fn a_shared_part_is_evaluated_once() {
    let doubled = (0..100).fold(open(0), |x, _| sum([x.clone(), x]));
    let reads = Cell::new(0);
    let outcome =
        Finish::Scalar(doubled).evaluate(&|_, _| (reads.replace(reads.get() + 1) + 1).into(), 1, 1);
    assert_eq!((outcome.value.to_string(), reads.get()), ((1_u128 << 100).to_string(), 1));
}

#[test]
fn undefined_rows_leave_the_others() {
    let opened = |_, row: usize| BigInt::from([4, 0, -1, 0, 0][row]);
    let outcome = Finish::PerRow(over(int(1), sqrt(open(0)))).evaluate(&opened, 5, 5);
    assert_eq!(outcome.value.to_string(), "[0.5, undefined, undefined, undefined, undefined]");
    let negative = format!("{NEGATIVE_ROOT} (row 3)");
    assert_eq!(outcome.reasons, ["it divides by zero (row 2 and 2 more)", &negative]);
}

fn regression(rows: Vec<Vec<F>>) -> Outcome {
    Finish::Regression(rows).evaluate(&|id, _| id.0.into(), 1, 1)
}

#[test]
fn regression_is_exact_or_singular() {
    let fit = regression(vec![vec![int(4), int(0), int(-1)], vec![int(0), ratio(3, 2), open(1)]]);
    assert_eq!(fit.value.to_string(), "[-0.25, 0.66666666666666666667]");
    let fit = regression(vec![vec![int(1), int(2), int(3)], vec![int(2), int(4), int(6)]]);
    assert_eq!(fit.value, Value::Undefined);
    assert!(fit.reasons[0].contains("no single solution"));
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn formatting_is_exact_or_correctly_rounded(
        n in any::<i128>(),
        shift in 0..128_u32,
        odd in prop_oneof![Just(1), 1..u64::MAX],
        twos in 0..90_u32,
        fives in 0..40_u32,
    ) {
        let q = BigRational::new((n >> shift).into(), (BigInt::from(5).pow(fives) * odd) << twos);
        let text = Number::from_rational(&q).to_string();
        let (shown, mut unit) = read(&text);
        if (&q * BigInt::from(10).pow(200)).is_integer() {
            prop_assert_eq!(shown, q);
            prop_assert!(!(text.contains('.') && text.ends_with('0')));
        } else {
            let digits = text.trim_start_matches(['-', '0', '.']).replace('.', "");
            prop_assert!(digits.len() == 20 || !text.contains('.'));
            prop_assert!(digits[20..].bytes().all(|digit| digit == b'0'));
            unit *= num_traits::pow(BigInt::from(10), digits.len() - 20);
            prop_assert!((shown - q).abs() * BigInt::from(2) < unit);
        }
    }

    #[test]
    fn roots_are_correctly_rounded(n in 1..i64::MAX, d in 1..i64::MAX, depth in 1..4_u32) {
        let (shown, unit) = read(&scalar((0..depth).fold(ratio(n, d), |x, _| sqrt(x))));
        let half = unit / BigInt::from(2);
        let (low, high) = ((&shown - &half).pow(1 << depth), (shown + half).pow(1 << depth));
        prop_assert!((low..high).contains(&BigRational::new(n.into(), d.into())));
    }

    #[test]
    fn exp_undoes_log(n in 1..i64::MAX, d in 1..i64::MAX, shift in 0..63_u32) {
        let x = || sum([ratio((n >> shift).max(1), d), root(2)]);
        prop_assert_eq!(scalar(exp(log(x()))), scalar(x()));
    }

    #[test]
    fn rows_agree_with_scalars(
        (a, b, d) in (-99..99_i64, any::<i64>(), 1..200_i64),
        values in any::<[[i32; 2]; 4]>(),
        exponent in 0..3_u32,
    ) {
        let formula = sum([product([ratio(a, d), open(0)]), over(power(open(1), exponent), int(8)), ratio(b, 10)]);
        let opened = |id: OpenId, row: usize| BigInt::from(values[row][id.index()]);
        let Value::List(rows) = Finish::PerRow(formula.clone()).evaluate(&opened, 4, 4).value else { panic!() };
        prop_assert_eq!(rows.len(), 4);
        for (row, number) in rows.into_iter().enumerate() {
            let alone = Finish::Scalar(formula.clone()).evaluate(&|id, _| opened(id, row), 4, 1);
            prop_assert_eq!(Value::Scalar(number.unwrap()), alone.value);
        }
    }

    #[test]
    fn regression_recovers_a_planted_solution(
        m in [[-2..3_i64, -2..3, -2..3], [-2..3, -2..3, -2..3], [-2..3, -2..3, -2..3]],
        x in any::<[i16; 3]>(),
    ) {
        let equation = |row: [i64; 3]| {
            let right = row.iter().zip(x).map(|(a, x)| a * i64::from(x)).sum();
            row.map(|a| ratio(a, 10)).into_iter().chain([ratio(right, 70)]).collect()
        };
        let normal = [0, 1, 2].map(|i| [0, 1, 2].map(|j| m.iter().map(|row| row[i] * row[j]).sum()));
        let minor = |i: usize, j: usize| m[1][i % 3] * m[2][j % 3];
        let determinant: i64 = (0..3).map(|i| m[0][i] * (minor(i + 1, i + 2) - minor(i + 2, i + 1))).sum();
        let planted = x.map(|x| Some(Number::from_rational(&BigRational::new(x.into(), 7.into()))));
        let expected = if determinant.is_zero() { Value::Undefined } else { Value::List(planted.into()) };
        prop_assert_eq!(regression(normal.map(equation).into()).value, expected);
    }
}
