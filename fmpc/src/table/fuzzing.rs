//! What the fuzz targets assert about the reader. Each function panics on a fault.

#![expect(clippy::unwrap_used, reason = "a panic is a finding")]

use std::sync::LazyLock;

use fmpc_core::PartyId;
use num_bigint::BigInt;
use num_rational::BigRational;

use super::cell::Notation;
use super::keys::Keys;
use super::number::Mark;
use super::report::Problems;
use super::rows::Rows;
use super::text::Cell;
use super::{Body, Data, Table, sniff};
use crate::Job;

const PARTY: PartyId = PartyId(0);

static JOBS: LazyLock<[Job; 6]> = LazyLock::new(|| {
    let a = "a = { party = 'p', min = -5000, max = 5000, decimals = 2";
    let b = "b = { party = 'p', min = -1e34, max = 1e34, decimals = 3, round = true";
    [
        format!("[inputs]\n{a} }}"),
        format!("[inputs]\n{b} }}\n{a} }}"),
        format!("rows = 3\n[inputs]\n{a}, default = 1 }}"),
        format!("rows = 3\n[inputs]\n{a}, default = 1, round = true }}\n{b}, default = 0 }}"),
        format!("key = 'id'\n[inputs]\n{a} }}"),
        "[inputs]\na = { party = 'p', min = -1e38, max = 1e38 }".to_owned(),
    ]
    .map(|job| Job::parse("job", &format!("{job}\n[outputs]\ny = 'sum(a)'")).unwrap())
});

/// One cell. What is accepted has the value that big integers give it, and a plain number that
/// fits is accepted.
pub fn number(cell: &[u8]) {
    let text = Cell::new(cell, false);
    for (mark, symbol) in [(Mark::Point, '.'), (Mark::Comma, ',')] {
        for input in [&JOBS[0], &JOBS[1], &JOBS[5]].map(|job| &job.inputs[0]) {
            let Ok(value) = Notation::Proved { mark, line: 1 }.value(&text, input) else {
                let fits = |whole: i16| (-5000..=5000).contains(&whole);
                assert!(!text.parse().is_ok_and(fits));
                continue;
            };
            let value = value.unwrap();
            assert!((input.min..=input.max).contains(&value));
            let exact = exactly(&text, symbol, input.decimals.into());
            let error = exact - BigInt::from(value);
            let twice = error.numer().magnitude() * 2_u8;
            let half = error.denom().magnitude();
            let nearest = twice < *half || twice == *half && value % 2 == 0;
            assert!(if input.round { nearest } else { twice.bits() == 0 });
        }
    }
}

/// A number that the reader accepted, in units of `10^-decimals`, worked out another way.
fn exactly(text: &str, mark: char, decimals: i32) -> BigRational {
    let integer = |text: &str| {
        let digits: String = text.chars().filter(char::is_ascii_digit).collect();
        let negative = text.starts_with(|c: char| !c.is_ascii_digit() && c != '+' && c != mark);
        digits.parse::<BigInt>().unwrap() * if negative { -1 } else { 1 }
    };
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let places = mantissa.split_once(mark).map_or(0, |(_, fraction)| fraction.len());
    let power = i32::try_from(integer(exponent) + decimals - places).unwrap();
    let scale = BigInt::from(10).pow(power.unsigned_abs());
    if power < 0 {
        BigRational::new(integer(mantissa), scale)
    } else {
        (integer(mantissa) * scale).into()
    }
}

/// A file, after a byte that picks the job. A check and a run agree on whether it is fit, and the
/// fast path and the general one on its values.
pub fn csv(bytes: &[u8]) {
    let Some((&choice, file)) = bytes.split_first() else { return };
    let data = || Data::bytes("file", file);
    let Some(job) = JOBS.get(usize::from(choice % 8)) else { return drop(sniff(data())) };
    let (report, opened) =
        (Table::check(job, PARTY, data()).unwrap(), Table::open(job, PARTY, data()));
    assert_eq!(report.problems().is_empty(), opened.is_ok());
    let Ok(table) = opened else { return };

    let rows = table.rows().get() as usize;
    let mut reader = table.reader().unwrap();
    let values = reader.read(rows).unwrap();
    reader.finish().unwrap();
    for (input, column) in job.inputs.iter().zip(values.chunks(rows)) {
        assert!(column.iter().all(|value| (input.min..=input.max).contains(value)));
    }
    if let Body::InOrder { store, layout, notation } = &table.body {
        let mut general = Rows::new(store, layout, *notation).unwrap().without_fast_path();
        let mut again = vec![0; values.len()];
        let found = general.fill(&mut again, rows, &mut Keys::default(), &mut Problems::Stop);
        assert_eq!((found.unwrap(), &again), (rows, &*values));
    }
}

#[test]
fn the_assertions_hold_for_ordinary_input() {
    for cell in ["-1,234.5", "1.234,5", "\u{2212}2.5E-3", "+.0005", "1 000", "1e38", "x", ""] {
        number(cell.as_bytes());
    }
    for choice in 0..8 {
        for file in ["id,a,b\nx,1.5,2\ny,-3,4e2\nz,0,0\n", "a\n1\n\n3\n", "T\n\nb;a\n1,5;NA\n"] {
            csv(&[&[choice], file.as_bytes()].concat());
        }
    }
}
