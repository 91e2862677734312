//! Columns in memory.

use super::{
    dates, keyed, levels, load, named, open, optional, read_all, schema, skipped, text_key, truths,
};
use crate::{Column, Data, Input, Result, Schema, Table};

fn table(schema: &Schema, columns: impl IntoIterator<Item = Column>) -> Result<Table> {
    Table::open(schema, Data::columns("mine", columns))
}

fn values(input: Input, column: Column) -> Vec<i128> {
    read_all(&table(&schema(input), [column]).unwrap()).unwrap()
}

#[test]
fn every_type_is_read_exactly() {
    for column in [
        Column::new("load", [1234.5, -0.1, 0.0]),
        Column::new("load", [1234.5_f32, -0.1, -0.0]),
        Column::new("LOAD", ["1234.500", " -1e-1", "0"]),
        Column::new("load", ["1234.5", "-.1", "0"].map(String::from).iter()),
        Column::scaled("load", [12_345_i64, -1, 0], 1),
        Column::scaled("load", [12_345_000_i128, -1000, 0], 4),
    ] {
        assert_eq!(values(load(), column), [123_450, -10, 0]);
    }
    let any = Input::new("load", i128::MIN..=i128::MAX, 0);
    assert_eq!(values(any, Column::new("load", [i128::MIN, i128::MAX])), [i128::MIN, i128::MAX]);
    let rounding = Input { round: true, ..load() };
    assert_eq!(values(rounding, Column::new("load", [0.1 + 0.2, 2.675, 1e-300])), [30, 268, 0]);
}

#[test]
fn texts_truths_and_dates() {
    let team = skipped(levels("x", &["sales", "legal"]));
    assert_eq!(values(team, Column::new("x", [Some("Legal"), None])), [1, 0, 1, 0]);
    assert_eq!(values(truths("x"), Column::new("x", [true, false])), [1, 0]);
    let texts = Column::new("x", ["04/03/2024", "14/03/2024"]);
    assert_eq!(values(dates("x", None), texts), [19_786, 19_796]);
    let days = Column::days("x", [Some(19_786), None, Some(20_088)]);
    let read = values(skipped(dates("x", Some("%Y-%d-%m"))), days);
    assert_eq!(read, [19_786, 18_262, 20_088, 1, 0, 1]);
}

#[test]
fn none_and_nan_are_missing() {
    for column in [
        Column::new("load", [None, Some(1)]),
        Column::new("load", [f64::NAN, 1.0]),
        Column::scaled("load", [None, Some(10)], 1),
        Column::scaled("load", ["NA", "10"], 1),
    ] {
        assert_eq!(values(optional(), column), [700, 100, 0, 1]);
    }
}

#[test]
fn bad_cells_are_placed_and_never_quoted() {
    for (column, words) in [
        (Column::new("load", [0, 31_337]), "max of 5000"),
        (Column::new("load", [0.0, 0.313_37]), "more decimals"),
        (Column::new("load", [0.0, 0.1 + 0.2]), "more decimals"),
        (Column::new("load", [0.0, f64::INFINITY]), "not a number"),
        (Column::new("load", [Some(0), None]), "`default`"),
        (Column::new("load", ["0", "3,133"]), "comma"),
        (Column::new("load", ["0", "31,33"]), "comma"),
    ] {
        assert!(!format!("{column:?}").contains('3'));
        let error = table(&schema(load()), [column]).unwrap_err().to_string();
        assert!(
            error.starts_with("mine: row 2, column `load`") && error.contains(words),
            "{error}"
        );
        assert!(!error.contains("33"), "{error}");
    }
}

#[test]
fn bad_columns() {
    let (ids, loads) = (|ids: &[&str]| Column::new("id", ids), || Column::new("load", [1, 2]));
    for (columns, words) in [
        (vec![], "mine: the header has no column"),
        (vec![ids(&["a", "b"]), Column::new("lode", [1, 2])], "but has `lode`"),
        (vec![ids(&["a", "b"]), loads(), loads()], "both named"),
        (vec![ids(&["a"]), loads()], "`id` has 1 rows, but `load` has 2"),
        (vec![ids(&[]), Column::new("load", [0; 0])], "no rows"),
        (vec![ids(&["a", "a "]), loads()], "rows 1 and 2, column `id`"),
        (vec![ids(&["a", ""]), loads()], "row 2, column `id`: the key is empty"),
    ] {
        let error = table(&keyed(), columns).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn columns_give_the_keys_and_chunks_that_a_file_gives() {
    for key in [None, Some(text_key("id"))] {
        let schema = Schema { key, ..Schema::new([optional(), named("b", load())]) };
        let file = open(&schema, "b,id,load\n4,2,\n5,10,1.5\n6,1,3\n").unwrap();
        let columns = [
            Column::new("id", [2, 10, 1]),
            Column::new("b", [4, 5, 6]),
            Column::new("load", [None, Some(1.5), Some(3.0)]),
        ];
        let memory = table(&schema, columns).unwrap();
        assert_eq!(memory.keys().map(Vec::from_iter), file.keys().map(Vec::from_iter));
        let (mut ours, mut theirs) = (memory.reader().unwrap(), file.reader().unwrap());
        for rows in [1, 2] {
            assert_eq!(*ours.read(rows).unwrap(), *theirs.read(rows).unwrap());
        }
        assert!(ours.read(1).is_err() && ours.finish().is_ok());
    }
}
