//! What the fuzz targets assert about the reader. Each function panics on a fault.

#![allow(clippy::missing_panics_doc, clippy::unwrap_used, reason = "a panic is a finding")]

use std::sync::LazyLock;

use num_bigint::BigInt;
use num_rational::BigRational;

use crate::body::Body;
use crate::cell::Notation;
use crate::data::Data;
use crate::number::Mark;
use crate::problems::Problems;
use crate::rows::Rows;
use crate::schema::{Cells, Input, Key, KeyKind, KeyPart, Matching, Schema};
use crate::sniff::Summary;
use crate::table::Table;
use crate::text::Cell;

static SCHEMAS: LazyLock<[Schema; 14]> = LazyLock::new(|| {
    let within = |name, max: i128, decimals| Input::new(name, -max..=max, decimals);
    let a = || within("a", 500_000, 2);
    let b = || Input { round: true, ..within("b", 10_i128.pow(37), 3) };
    let optional = |input| Input { default: Some(100), ..input };
    let counted = |schema| Schema { matching: Matching::Counted, ..schema };
    let pooled = |schema| Schema { matching: Matching::Pooled, ..schema };
    let skipped = |input: Input| Input { default: Some(input.min), ..input };
    let texts = ["x", "NA", "Total", "é", "1", "a", "a level of some length"].map(String::from);
    let levels = || Input { cells: Cells::Levels(texts.to_vec()), ..Input::new("a", 0..=6, 0) };
    let truths = Input { cells: Cells::Truths, ..Input::new("b", 0..=1, 0) };
    let dates = |name, format: Option<&str>| Input {
        cells: Cells::Dates { format: format.map(Into::into) },
        ..within(name, 100_000, 0)
    };
    let keyed = |parts: &[(&str, KeyKind)], repeats, joined| {
        let parts = parts.iter().map(|(column, kind)| KeyPart::new(*column, kind.clone()));
        Schema { key: Some(Key { repeats, joined, ..Key::new(parts) }), ..Schema::new([a()]) }
    };
    [
        Schema::new([a()]),
        Schema::new([b(), a()]),
        counted(Schema::new([optional(a())])),
        counted(Schema::new([Input { round: true, ..a() }, b()].map(optional))),
        keyed(&[("id", KeyKind::Text)], 1, false),
        Schema::new([within("a", 10_i128.pow(38), 0)]),
        pooled(Schema::new([skipped(levels())])),
        pooled(Schema::new([levels(), truths, within("c", 500, 1)].map(skipped))),
        Schema::new([dates("a", None), skipped(dates("b", None))]),
        Schema::new([dates("a", Some("%d/%m/%y")), dates("b", Some("%Y-%d-%m"))]),
        keyed(&[("id", KeyKind::Caseless), ("b", KeyKind::Number)], 2, true),
        keyed(&[("b", KeyKind::Date { format: None }), ("a", KeyKind::Text)], 1, false),
        keyed(&[("b", KeyKind::Text)], 3, true),
        keyed(&[("a", KeyKind::Number)], 2, false),
    ]
});

/// One cell. What is accepted has the value that big integers give it, and a plain number that
/// fits is accepted.
pub fn number(cell: &[u8]) {
    let text = Cell::new(cell, false);
    for (mark, symbol) in [(Mark::Point, '.'), (Mark::Comma, ',')] {
        for input in [&SCHEMAS[0], &SCHEMAS[1], &SCHEMAS[5]].map(|schema| &schema.inputs[0]) {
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

/// A file, after a byte that picks the schema. A check and a run agree on whether it is fit, and the
/// fast path and the general one on its values.
pub fn csv(bytes: &[u8]) {
    let Some((&choice, file)) = bytes.split_first() else { return };
    let data = || Data::bytes("file", file);
    let schema = match usize::from(choice % 16) {
        index @ ..10 => &SCHEMAS[index],
        10 | 11 => return drop(Summary::new(data())),
        index => &SCHEMAS[index - 2],
    };
    let (report, opened) = (Table::check(schema, data()).unwrap(), Table::open(schema, data()));
    assert_eq!(report.problems.is_empty(), opened.is_ok());
    let Ok(table) = opened else { return };

    let rows = table.rows() as usize;
    let mut reader = table.reader().unwrap();
    let values = reader.read(rows).unwrap();
    reader.finish().unwrap();
    for (input, column) in schema.inputs.iter().zip(values.chunks(rows.max(1))) {
        assert!(column.iter().all(|value| (input.min..=input.max).contains(value)));
    }
    if let Some(keys) = table.keys() {
        assert_eq!(keys.len(), rows);
        assert!(keys.is_sorted());
        assert_eq!(table.gather(&(0..table.rows()).collect::<Vec<_>>()).unwrap(), values);
    }
    if let Body::File { store, notation } = &table.body {
        let mut general = Rows::new(store, &table.layout, *notation).unwrap().without_fast_path();
        let mut again = vec![0; values.len()];
        let found = general.fill(&mut again, rows, &mut Problems::Stop);
        assert_eq!((found.unwrap(), &again), (rows, &*values));
    }
}

#[test]
fn the_assertions_hold_for_ordinary_input() {
    for cell in ["-1,234.5", "1.234,5", "\u{2212}2.5E-3", "+.0005", "1 000", "1e38", "x", ""] {
        number(cell.as_bytes());
    }
    for choice in 0..16 {
        for file in [
            "id,a,b\nx,1.5,2\ny,-3,4e2\nz,0,0\n",
            "a\n1\n\n3\n",
            "T\n\nb;a\n1,5;NA\n",
            "a\n",
            "a,b,c\nÉ,yes,\n,,\nna,0,1\n",
            "a,b\n13/01/2024,2024-02-01 8:00\n",
        ] {
            csv(&[&[choice], file.as_bytes()].concat());
        }
    }
}
