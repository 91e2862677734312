//! Single cells.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use proptest::prelude::*;

use super::{load, seeded};
use crate::Input;
use crate::cell::{Fault, Notation};
use crate::number::{Mark, is_ambiguous};
use crate::text::Cell;

fn unbounded(decimals: u8, round: bool) -> Input {
    Input { min: i128::MIN, max: i128::MAX, decimals, round, ..load() }
}

fn parse_cell(cell: &[u8], mark: Mark, input: &Input) -> Result<Option<i128>, Fault> {
    Notation::Proved { mark, line: 1 }.value(&Cell::new(cell, false), input)
}

fn value(text: &str, input: &Input) -> Result<i128, Fault> {
    parse_cell(text.as_bytes(), Mark::Point, input).map(Option::unwrap)
}

#[test]
fn whole_numbers_in_any_spelling() {
    let input = unbounded(0, false);
    for (text, expected) in [
        ("101.0", 101),
        ("1.510000000000000000e+02", 151),
        ("-0", 0),
        ("0e9999", 0),
        ("007.", 7),
        ("1500E-2", 15),
        ("1,234,567", 1_234_567),
        (&format!("{0}1.{0}", "0".repeat(500)), 1),
        (&i128::MIN.to_string(), i128::MIN),
    ] {
        assert_eq!(value(text, &input), Ok(expected), "{text}");
    }
    assert_eq!(value(&i128::MIN.unsigned_abs().to_string(), &input), Err(Fault::AboveMax));
}

#[test]
fn near_numbers_are_refused() {
    let input = unbounded(6, true);
    let texts = "-|,|e5|1e|1e+|--1|- 1|1-|1.2.3|1,23,456|1234,567.0|0,123.0|1,234 567.0|1 2|1,|-,|\
                 1,234.5e1|1.234 5|0x10|1_000|inf|5%|$5|１|1/2|1e1.0";
    for text in texts.split('|') {
        assert_eq!(value(text, &input), Err(Fault::OtherKind), "{text}");
    }
}

#[test]
fn the_range_applies_after_rounding() {
    let input = Input { round: true, ..Input::new("load", 0..=10, 0) };
    assert_eq!(value("10.5", &input), Ok(10));
    assert_eq!(value("-0.5", &input), Ok(0));
    assert_eq!(value(&format!("10.5{}1", "0".repeat(60)), &input), Err(Fault::AboveMax));
    let bad_default = Input { default: Some(11), ..input };
    assert_eq!(parse_cell(b"NA", Mark::Point, &bad_default), Err(Fault::AboveMax));
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn cells_agree_with_rationals(
        sign in "-?",
        whole in "[0-9]{1,25}",
        fraction in "[0-9]{0,4}5?0{0,30}1?",
        exponent in prop_oneof![Just(0), -30..30],
        decimals in 0..6_u8,
        round: bool,
    ) {
        let digits: BigInt = format!("{sign}{whole}{fraction}").parse().unwrap();
        let power = exponent + i32::from(decimals) - i32::try_from(fraction.len()).unwrap();
        let exact = BigRational::from(digits) * BigRational::from(BigInt::from(10)).pow(power);
        let shifted = &exact + BigRational::new(1.into(), 2.into());
        let nearest = shifted.floor().to_integer();
        let even = &nearest - u8::from(shifted.is_integer() && nearest.is_odd());
        let expected = i128::try_from(even).ok().filter(|_| round || exact.is_integer());
        let text = format!("{sign}{whole}.{fraction}e{exponent}");
        prop_assert_eq!(value(&text, &unbounded(decimals, round)).ok(), expected);
    }

    #[test]
    fn only_ambiguous_cells_depend_on_the_mark(text in "-?[015]{0,4}([., ][015]{2,4}){0,2}(e1)?") {
        let input = unbounded(9, false);
        let read = |mark| parse_cell(text.as_bytes(), mark, &input).ok();
        let differs = read(Mark::Point).zip(read(Mark::Comma)).is_some_and(|(a, b)| a != b);
        prop_assert_eq!(is_ambiguous(text.trim()), differs);
    }
}
