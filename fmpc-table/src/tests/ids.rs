//! Columns of ids in tables that have no key.

use super::{keyed, load, open, schema};
use crate::{Column, Data, Result, Table};

/// A table whose columns beside the input are given as `heading:cell cell …`.
fn table(columns: &str) -> Table {
    let columns: Vec<Vec<_>> =
        columns.split('|').map(|it| it.split([':', ' ']).collect()).collect();
    let line = |row| columns.iter().map(|it: &Vec<_>| it[row]).collect::<Vec<_>>().join(",");
    let rows = (1..columns[0].len()).map(|row| line(row) + ",1\n");
    open(&schema(load()), line(0) + ",load\n" + &rows.collect::<String>()).unwrap()
}

fn compare(ours: &str, theirs: &str) -> Result<Option<String>> {
    table(ours).compare_ids(&table(theirs))
}

#[test]
fn ids_that_disagree_are_refused() {
    for (ours, theirs, line) in [
        ("id:p1 p2 p3", "id:p3 p1 p2", 2),
        ("id:p1 p2 p3", "ID:p1 p2 p9", 4),
        ("id:1 2 3", "id:2 3 4", 2),
        ("id:1 1 2", "id:1 2 1", 3),
        ("id:p1 p2 p3", "id:P1 P3 P2", 3),
        ("patient:1 2 3", "SubjectID:001 003 002", 3),
        ("bird:N1 N2 N3", "specimen:N2 N1 N4", 2),
        ("town:Ayr Bath Cork", "place:Cork Bath Ayr", 2),
        ("bird:1001 1002 1003", "tag:1003 1002 1001", 2),
        ("day:1 2 3", "day:3 2 1", 2),
        (":2 0 1", ":0 1 2", 2),
        (":0 1 2|who:a b c", ":0 1 2|who:b a c", 2),
        ("id:1 2 3|name:a b c", "id:1 2 3|name:b a c", 2),
        ("land:de de fr|year:1 2 1", "Year:1 1 2|land:de fr de", 3),
        ("id:1 1 2|visit:1 2 1", "id:1 1 2|visit:2 1 1", 2),
    ] {
        let error = compare(ours, theirs).expect_err(ours).to_string();
        assert!(error.contains(&format!("line {line},")) && error.contains("`key`"), "{error}");
        assert!(!error.contains("p1") && !error.contains("Ayr"), "{error}");
    }
}

#[test]
fn other_columns_are_left_alone() {
    for (ours, theirs) in [
        ("id:p1 p2 p3", "id:p1 p2 p3"),
        ("id:007 8 9", "id:7.0 8.0 9.0"),
        ("id:p1 p2 p3", "site:n s e"),
        ("id:1 2 3", "rank:3 1 2"),
        (":0 1 2", ":1 2 3"),
        (":0 1 2", "id:1 2 3"),
        ("age:31 45 52", "age:45 60 31"),
        ("sex:f m f", "sex:m f f"),
        ("land:de de fr|year:1 2 1", "year:1 2 1|land:de de fr"),
        ("land:de de fr|year:1 2 1", "land:de de fr|year:2 3 2"),
        ("from:a b c|to:b c a", "from:a b c|to:b c a"),
        ("id:p1 p2 p3|name:Ann Bo Cy", "id:p1 p2 p3|name:Anne Bo Cy"),
    ] {
        assert_eq!(compare(ours, theirs).unwrap(), None, "{ours} and {theirs}");
    }
    assert!(compare("id:p1 p2", "id:q1 q2").unwrap().unwrap().contains("`key`"));
}

#[test]
fn every_row_is_compared() {
    let ids: Vec<_> = (0..5000).map(|id| format!("p{id}")).collect();
    let column = |heading, ids: &[String]| format!("{heading}:{}", ids.join(" "));
    let (mut swapped, mut reversed) = (ids.clone(), ids.clone());
    swapped.swap(4000, 4001);
    reversed.reverse();
    for heading in ["id", "tag"] {
        let error = compare(&column("id", &ids), &column(heading, &swapped)).unwrap_err();
        assert!(error.to_string().contains("line 4002"), "{error}");
        assert!(compare(&column("id", &ids), &column(heading, &reversed)).is_err());
    }
}

#[test]
fn columns_in_memory_are_compared_too() {
    let data = Data::columns("mine", [Column::new("id", [1, 3, 2]), Column::new("load", [0; 3])]);
    let error = Table::open(&schema(load()), data).unwrap().compare_ids(&table("id:1 2 3"));
    let error = error.unwrap_err().to_string();
    assert!(error.contains("mine (row 2, column `id`) and alice.csv (line 3,"), "{error}");
}

#[test]
fn one_table_shows_only_that_it_has_ids() {
    for (columns, found) in [
        ("site:n s|Patient_No.:4 2", Some("Patient_No.")),
        ("bird:N1A1 N1A2", Some("bird")),
        ("site:n s|age:4 2|:0 1", None),
        ("paid:4 2|VALID:1 0", None),
        ("id:4", None),
    ] {
        assert_eq!(table(columns).id_column().unwrap().as_deref(), found);
    }
    let table = open(&keyed(), "id,user,load\na,u1,1\nb,u2,2\n").unwrap();
    assert_eq!(table.id_column().unwrap(), None);
}
