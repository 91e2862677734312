//! The fast path against the general one.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::{
    alice, dates, keyed, levels, load, named, open, optional, read_all, schema, seeded, skipped,
    truths,
};
use crate::cell::Notation;
use crate::fast::Fast;
use crate::layout::Layout;
use crate::number::Mark;
use crate::problems::Problems;
use crate::rows::Rows;
use crate::store::Store;
use crate::{Input, Matching, Schema, Summary, Table};

/// Each row's values or its problems. A faulty row's values mean nothing.
fn outcomes(mut rows: Rows<'_>, width: usize) -> Vec<Result<Vec<i128>, String>> {
    let mut outcomes = Vec::new();
    loop {
        let (mut row, mut problems) = (vec![-1; width], Problems::list());
        let count = rows.fill(&mut row, 1, &mut problems).unwrap();
        outcomes.push(match problems {
            Problems::List { kept, .. } if !kept.is_empty() => Err(format!("{kept:?}")),
            _ if count == 0 => return outcomes,
            _ => Ok(row),
        });
    }
}

fn number() -> impl Strategy<Value = String> {
    prop_oneof![
        6 => "-?[0-9]{1,4}",
        6 => "-?[0-9]{1,3}\\.[0-9]{0,2}5?0{0,2}",
        3 => "-?[0-9]{1,3},[0-9]{1,4}",
        3 => "-?[0-9]{7,20}(\\.[0-9]{1,9})?",
        2 => "[-/0-9.,:]{1,12}",
        2 => "\"-?[0-9]{0,3}([.,][0-9]{0,3})?\"",
        1 => "[-+0-9.,e \"/:é]{0,5}",
    ]
}

fn row() -> impl Strategy<Value = [String; 4]> {
    let label = prop_oneof![8 => "[a-zé0-9 ]{0,12}", 1 => " ?Total|\"Sum\"", 2 => "\"[a,;\r\"]{0,3}\"", 1 => "[a\",;\t\n]{1,3}"];
    let end = prop_oneof![8 => "\r?\n", 1 => "[\r\n]{1,3}"];
    (number(), label, number(), end).prop_map(<[String; 4]>::from)
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn both_paths_give_the_same_values_and_problems(
        rows in vec(row(), 1..30),
        width in 1..=3_usize,
        separator in select(vec![",", ";", "\t"]),
        mark in select(vec![None, Some(Mark::Point), Some(Mark::Comma)]),
        decimals in select(vec![0, 1, 2, 3, 4, 12, 20]),
        max in select(vec![5000, 10_000_000, i128::MAX]),
        round: bool,
    ) {
        let mut file = ["a", "note", "b"][..width].join(separator) + "\n";
        file.extend(rows.iter().map(|row| row[..width].join(separator) + &row[3]));
        let schema = Schema::new([named("b", optional()), named("a", load())]);
        let vary = |input: &Input| Input { min: -max, max, decimals, round, ..input.clone() };
        let inputs: Vec<_> = schema.inputs.iter().skip(usize::from(width < 3)).map(vary).collect();
        let store = Store::hold(file.as_bytes()).unwrap();
        let layout = Layout::find(&store, &Schema::new(inputs), &mut Problems::Stop).unwrap();
        let assumed = Notation::Assumed(layout.header.separator);
        let notation = mark.map_or(assumed, |mark| Notation::Proved { mark, line: 1 });
        let rows = || Rows::new(&store, &layout, notation).unwrap();
        let general = outcomes(rows().without_fast_path(), layout.width());
        prop_assert_eq!(outcomes(rows(), layout.width()), general);
    }

    #[test]
    fn both_paths_agree_on_levels_truths_and_dates(
        rows in vec((
            "(?i)(na|é|x|a level of some (length|weight))|[\" ax\\x00]{0,3}|\"x\"|.{0,2}",
            "(?i)(true|no|y|f)|[01NA. ]{0,3}",
            "20[12][049]-[01][0-3]-[0-3][019]([T ][0-2][04]:[056]0(:00)?Z?)?|[-0-9/]{0,10}|NA",
        ), 1..30),
        width in 1..=3_usize,
        skip: bool,
        matching in select(vec![Matching::Counted, Matching::Pooled]),
    ) {
        let mut file = ["a", "b", "c"][..width].join(",") + "\n";
        file.extend(rows.into_iter().map(|row| <[String; 3]>::from(row)[..width].join(",") + "\n"));
        let texts = ["NA", "É", "x", "a level of some length"];
        let inputs = [levels("a", &texts), truths("b"), dates("c", None)].into_iter().take(width);
        let inputs = inputs.map(|input| if skip { skipped(input) } else { input });
        let (store, schema) = (Store::hold(file.as_bytes()).unwrap(), Schema::new(inputs));
        let layout = Layout::find(&store, &Schema { matching, ..schema }, &mut Problems::list());
        let layout = layout.unwrap();
        let rows = || Rows::new(&store, &layout, Notation::Assumed(Some(b','))).unwrap();
        let general = outcomes(rows().without_fast_path(), layout.width());
        prop_assert_eq!(outcomes(rows(), layout.width()), general);
    }

    #[test]
    fn on_any_bytes_a_check_agrees_with_a_read(
        pieces in vec(select(vec![
            &b"load"[..], b"id", b"\n", b"\n", b"\r", b",", b";", b"\"", b" ", b"1", b"234", b".",
            b"\n1\n", b"id,load\n", b"\0", b"\xff", b"\xfe", b"NA", b"sep=",
        ]), 0..12),
    ) {
        let file = pieces.concat();
        for schema in [schema(load()), schema(optional()), keyed()] {
            let report = Table::check(&schema, alice(&file)).unwrap();
            let first = report.problems.first().map(ToString::to_string);
            let values = open(&schema, &file).map(|table| read_all(&table).unwrap());
            prop_assert_eq!(values.err().map(|error| error.to_string()), first);
        }
        prop_assert!(Summary::new(alice(&file)).map_or(true, |it| !it.columns.is_empty()));
    }
}

#[test]
fn the_fast_path_takes_plain_rows() {
    let rows = "north-east,-12.5\r\n\"süd, a\",\"4999.990\"\n,0000000001\n";
    let store = Store::hold(&b"site,load\n"[..]).unwrap();
    let schema = schema(optional());
    let layout = Layout::find(&store, &schema, &mut Problems::Stop).unwrap();
    let fast = Fast::new(&layout, Notation::Assumed(Some(b','))).unwrap();
    let mut chunk = [0; 8];
    let text = format!("{rows}west,high\n");
    assert_eq!(fast.read(text.as_bytes(), &mut chunk, 4, 0, true), (rows.len(), 3));
    assert_eq!(chunk, [-1250, 499_999, 100, 0, 1, 1, 1, 0]);
}

#[test]
fn the_fast_path_takes_levels_dates_and_gaps() {
    let rows = "North,yes,2024-03-04\n\"süd\",NA,2024-03-05 08:15:00\n,0,\n";
    let store = Store::hold(&b"a,b,c\n"[..]).unwrap();
    let inputs = [levels("a", &["SÜD", "north"]), truths("b"), dates("c", None)].map(skipped);
    let layout = Layout::find(&store, &Schema::new(inputs), &mut Problems::Stop).unwrap();
    let fast = Fast::new(&layout, Notation::Assumed(Some(b','))).unwrap();
    let mut chunk = [0; 18];
    assert_eq!(fast.read(rows.as_bytes(), &mut chunk, 3, 0, true), (rows.len(), 3));
    assert_eq!(chunk[..9], [1, 0, 0, 1, 0, 0, 19_786, 19_787, 18_262]);
    assert_eq!(chunk[9..], [1, 1, 0, 1, 0, 1, 1, 1, 0]);
}
