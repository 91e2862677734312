//! Keys of each kind and of several columns, and their canonical bytes.

use proptest::prelude::*;

use super::{alice, dates, keyed, load, open, read, refused, schema, seeded};
use crate::KeyKind::{Caseless, Number, Text};
use crate::{Column, Data, Key, KeyKind, KeyPart, Schema, Table};

pub(super) const DATE: KeyKind = KeyKind::Date { format: None };

/// Its columns are `p`, `q` and so on.
pub(super) fn key(kinds: &[KeyKind]) -> Key {
    Key::new(('p'..).zip(kinds).map(|(name, kind)| KeyPart::new(name, kind.clone())))
}

pub(super) fn by(key: Key) -> Schema {
    Schema { key: Some(key), ..schema(load()) }
}

pub(super) fn keys(table: &Table) -> Vec<String> {
    table.keys().unwrap().map(|key| str::from_utf8(key).unwrap().into()).collect()
}

/// A file with these cells in column `p`, and the same in memory.
pub(super) fn sources(cells: &[&str]) -> [Data; 2] {
    let rows = cells.iter().map(|cell| ["\"", cell, "\",0\n"].concat());
    let columns = [Column::new("p", cells), Column::new("load", cells.iter().map(|_| 0))];
    [alice(format!("p,load\n{}", rows.collect::<String>())), Data::columns("alice", columns)]
}

/// Asserts that both sources have just one problem, with these words, and gives the file's.
#[track_caller]
pub(super) fn problem(schema: &Schema, cells: &[&str], words: &[&str]) -> String {
    let [file, _] = sources(cells).map(|data| {
        let report = Table::check(schema, data).unwrap();
        let [problem] = &report.problems[..] else { panic!("{cells:?}: {report:?}") };
        let text = problem.to_string();
        assert!(words.iter().all(|word| text.contains(word)), "{cells:?}: {text}");
        text
    });
    assert!(sources(cells).into_iter().all(|data| Table::open(schema, data).is_err()));
    file
}

#[test]
fn the_canonical_bytes_never_change() {
    let format = KeyKind::Date { format: Some("%m/%d/%y".into()) };
    let cases: [(KeyKind, &[&str], &str); 21] = [
        (Text, &[" Zoe\u{308}\0\x01 17.0 "], "Zoe\u{308}\0\x01 17.0"),
        (Caseless, &["STRASSE", "straße", "STRAẞE"], "strasse"),
        (Caseless, &["Bo Li", "bo\u{a0}li", "BO  LI"], "bo li"),
        (Caseless, &["ZOË", "Zoe\u{308}"], "zo\u{eb}"),
        (Caseless, &["ΟΔΟΣ", "οδος"], "οδοσ"),
        (Caseless, &["\u{1fb4}", "α\u{345}\u{301}"], "\u{3ac}\u{3b9}"),
        (Number, &["17", "17.0", "017", "+17", "1.7e+01", "170e-1", "17."], "17"),
        (Number, &["0", "-0", "0.00", "0e99"], "0"),
        (Number, &["1e+05", "1.00E+05", "100 000"], "100000"),
        (Number, &["1.2e+07"], "12000000"),
        (Number, &["-.050", "\u{2212}5e-2"], "-0.05"),
        (Number, &["10.25"], "10.25"),
        (Number, &["1.23456789012E+11"], "123456789012"),
        (Number, &["1e20"], "100000000000000000000"),
        (Number, &["17e21", "17000000000000000000000"], "17e21"),
        (Number, &["1e-21"], "0.000000000000000000001"),
        (Number, &["1.5e-22", "0.00000000000000000000015"], "15e-23"),
        (Number, &["1e9999"], "1e9999"),
        (
            Number,
            &["01234567890123456789012345678901234567890123"],
            "1234567890123456789012345678901234567890123",
        ),
        (DATE, &["1964-01-31", "31.1.1964", "1/31/1964 8:00", "31 Jan 1964"], "1964-01-31"),
        (format, &["02/03/01", "2001-02-03"], "2001-02-03"),
    ];
    for (kind, cells, bytes) in cases {
        let schema = by(key(&[kind]));
        for data in cells.iter().flat_map(|cell| sources(&[cell])) {
            assert_eq!(keys(&Table::open(&schema, data).unwrap()), [bytes]);
        }
    }
    let file = "Title\n\ns,r,load,q,p\n20240131,1.0,0,B,a\0\x01z\n";
    let table = open(&by(key(&[Text, Caseless, Number, DATE])), file).unwrap();
    assert_eq!(keys(&table), ["a\x01\x01\x01\x02z\0b\x001\x002024-01-31\0"]);
}

#[test]
fn numbers_follow_the_notation_of_the_file() {
    let schema = by(key(&[Number]));
    let found = |file| keys(&open(&schema, file).unwrap());
    assert_eq!(found("p;load\n1.234;1,5\n"), ["1234"]);
    assert_eq!(found("p;load\n1.234;1\n17,0;2\n"), ["1234", "17"]);
    assert_eq!(found("p,load\n1.234,1\n"), ["1.234"]);
    for file in ["p;load\n1.234;1\n", "p\tload\n1.234\t1\n", "p,load\n\"1,234\",1\n"] {
        refused(&schema, file, &["line 2, column `p`", "ambiguous"]);
    }
    refused(&schema, "p;load\n1;1.5\n2,5;1\n", &["line 3, column `p`", "decimal comma"]);
    let [_, memory] = sources(&["1,234"]);
    assert!(Table::open(&schema, memory).unwrap_err().message().contains("has a comma"));
}

#[test]
fn cells_of_another_kind_are_refused_unquoted() {
    for (kind, cell, word) in [
        (Number, "x77", "not a number"),
        (Number, "NA", "missing"),
        (Number, "7e10000", "exponent is past"),
        (Number, "1.23457E+11", "lost digits"),
        (Number, "1.23e+08", "lost digits"),
        (Number, "1.2E+11", "lost digits"),
        (DATE, "2023-02-30", "not a date"),
        (DATE, "03/04/2023", "ambiguous"),
    ] {
        assert!(!problem(&by(key(&[kind])), &[cell], &["column `p`", word]).contains(cell));
    }
}

#[test]
fn dates_prove_their_order_for_keys_and_inputs_alike() {
    let schema = by(key(&[DATE]));
    for data in sources(&["03/04/2023", "13/04/2023"]) {
        assert_eq!(keys(&Table::open(&schema, data).unwrap()), ["2023-04-03", "2023-04-13"]);
    }
    problem(&schema, &["13/04/2023", "04/14/2023"], &["month first"]);
    let schema = Schema { key: Some(key(&[DATE])), ..Schema::new([dates("seen", None)]) };
    assert_eq!(keys(&open(&schema, "p,seen\n03/04/2023,04/13/2023\n").unwrap()), ["2023-03-04"]);
}

#[test]
fn a_bad_part_leaves_nothing_in_the_next_key() {
    let file = alice("p,q,load\na,,1\nb,c,2\n,,3\nb,c,4\n");
    let report = Table::check(&by(key(&[Text, Text])), file).unwrap();
    let found = report.problems.iter().map(|it| &it.message()["alice.csv: ".len()..]);
    let expected = [
        "line 2, column `q`: the key is empty",
        "line 4, column `p`: the key is empty",
        "line 4, column `q`: the key is empty",
        "lines 3 and 5, columns `p`, `q`: the key `b`, `c` is repeated",
    ];
    assert_eq!(found.collect::<Vec<_>>(), expected);
}

#[test]
fn a_key_with_an_input_in_it_is_never_shown() {
    let schema = by(Key::new([KeyPart::new("p", Text), KeyPart::new("load", Number)]));
    assert!(!refused(&schema, "p,load\na,77\na,77.0\n", &["repeated"]).contains("77"));
}

#[test]
fn odd_keys_do_not_panic() {
    let file = "p,load\n1,1\n";
    refused(&by(key(&[])), file, &["no column"]);
    refused(&by(Key { repeats: 0, ..key(&[Text]) }), file, &["`repeats`"]);
    refused(&by(key(&[KeyKind::Date { format: Some("%".into()) }])), file, &["strftime"]);
    refused(&by(key(&[Text, Text])), file, &["no column `q`"]);
    let twice = Key::new([Text, Number].map(|kind| KeyPart::new("p", kind)));
    assert_eq!(read(&by(Key { repeats: u32::MAX, ..twice }), file), [100]);
}

#[test]
fn totals_are_found_by_any_part() {
    let file = "p,q,load\nn,a,10\nn,b,25\nn,c,7\nn,Total,42\n";
    refused(&by(key(&[Text, Text])), file, &["line 5", "totals"]);
}

#[test]
fn rows_are_gathered_by_their_sorted_places() {
    let mut table = open(&keyed(), "id,load\nc,3\na,\nb,2\n").unwrap();
    assert_eq!(*table.gather(&[2, 0, 2]).unwrap(), [300, 700, 300, 1, 0, 1]);
    assert!(table.gather(&[]).unwrap().is_empty());
    assert!(table.gather(&[0, 3]).is_err());
    table.truncate(2);
    assert!(table.gather(&[2]).is_err());
    assert!(open(&schema(load()), "load\n1\n").unwrap().gather(&[0]).is_err());
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn keys_are_distinct_and_sorted_as_their_parts_are(
        picks in prop::collection::btree_set(prop::array::uniform2(0..7_usize), 1..30),
    ) {
        let texts = ["a", "a\0a", "a\0a\0a", "a\x01", "a\x01\x01a", "aa", "aaa"];
        let part = |at: usize| picks.iter().map(move |pick| texts[pick[at]]);
        let loads = Column::scaled("load", 0..picks.len(), 2);
        let data = Data::columns("alice", [Column::new("p", part(0)), Column::new("q", part(1)), loads]);
        let table = Table::open(&by(key(&[Text, Text])), data).unwrap();
        prop_assert!(super::read_all(&table).unwrap().is_sorted());
    }
}
