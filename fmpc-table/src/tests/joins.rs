//! Keys of lists that only partly overlap.

use std::fmt::Write;

use super::keys::{DATE, by, key, keys, problem, sources};
use super::{alice, open, read, refused};
use crate::KeyKind::{Caseless, Number, Text};
use crate::{Key, KeyKind, Schema, Table};

fn joined(kinds: &[KeyKind], repeats: u32) -> Schema {
    by(Key { repeats, joined: true, ..key(kinds) })
}

#[track_caller]
fn passes(schema: &Schema, cells: &[&str]) {
    for data in sources(cells) {
        Table::open(schema, data).unwrap_or_else(|error| panic!("{cells:?}: {error}"));
    }
}

#[test]
fn rewritten_numbers_are_refused() {
    let columns: [&[&str]; 10] = [
        &["3", "17.0", "4.0"],
        &["3", "17,0"],
        &["3", "17.00"],
        &["3.5", "17.0"],
        &["3", "17,000"],
        &["3", "1e+05"],
        &["3", "1.2345678E7"],
        &["3", "1.23457E+11"],
        &["3", "1,23457E+11"],
        &["12e45f", "4.00E+21"],
    ];
    for cells in columns {
        for kind in [[Text], [Caseless]] {
            let error = problem(&joined(&kind, 1), cells, &[r#"`type = "number"` under `[keys]`"#]);
            assert!(error.contains("line 3, column `p`") && !error.contains(cells[1]), "{error}");
            passes(&by(key(&kind)), cells);
        }
    }
    refused(&joined(&[Text, Text], 1), "p,q,load\nx,17.0,1\n", &["column `q`", "rewritten"]);
    passes(&joined(&[Number], 1), &["1e+05", "17.0"]);
}

#[test]
fn real_ids_pass() {
    let columns: [&[&str]; 8] = [
        &["007", "17", "7"],
        &["4e21", "12e45f", "1e05"],
        &["4e21", "4E-21"],
        &["250.00", "250.0", "V70.0"],
        &["250.00", "401.9"],
        &["1.0", "1.0.1"],
        &["NA", "DE", "EMEA"],
        &["Nan", "Nat", "Null", "Na"],
    ];
    for cells in columns {
        passes(&joined(&[Text], 1), cells);
        passes(&joined(&[Caseless], 1), cells);
    }
}

#[test]
fn words_for_a_missing_value_are_refused() {
    for word in ["null", "NULL", "NaN", "nan", "None", "#N/A", "#REF!", "\\N", "NA"] {
        problem(&joined(&[Caseless], 1), &[word, "p17"], &["missing value"]);
        passes(&by(key(&[Text])), &[word, "p17"]);
    }
    // They are no sign of a column of codes.
    let report = Table::check(&joined(&[Text], 1), alice("p,load\n17.0,1\nNA,2\nnan,3\n")).unwrap();
    assert_eq!(report.problems.len(), 3);
}

#[test]
fn there_may_be_no_rows() {
    for data in sources(&[]) {
        let table = Table::open(&joined(&[DATE], 1), data).unwrap();
        assert_eq!((table.rows(), keys(&table).len()), (0, 0));
        assert!(super::read_all(&table).unwrap().is_empty());
    }
    problem(&by(key(&[Text])), &[], &["no rows"]);
}

#[test]
fn repeats_keep_their_order_up_to_the_limit() {
    let file = "p,load\nbo,9\nann,5\nBO,1\nBo,4\n";
    assert_eq!(read(&joined(&[Caseless], 3), file), [500, 900, 100, 400]);
    refused(&joined(&[Caseless], 2), file, &["lines 2 and 5, column `p`", "3 rows"]);
    let error = problem(&joined(&[Text], 1), &["zed"; 4], &["repeats = { PARTY = 50 }"]);
    assert!(!error.contains("zed"));
}

#[test]
fn many_keys_are_sorted() {
    let mut file = String::from("p,q,r,load\n");
    for row in 0..100_000_u64 {
        writeln!(file, "Name{},{}.0,2024-01-31,1", row % 7, row * 7919 % 1_000_003).unwrap();
    }
    let table = open(&joined(&[Caseless, Number, DATE], 1), file).unwrap();
    assert_eq!(table.rows(), 100_000);
    assert!(table.keys().unwrap().is_sorted_by(|a, b| a < b));
}
