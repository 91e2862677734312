//! Files that could be misread, and what is said about them.

use super::{alice, keyed, load, named, optional, read, refused, schema, text_key};
use crate::limits::{MAX_COLUMNS, MAX_LINE, MAX_ROWS, row_count};
use crate::{Input, Matching, Schema, Table};

#[test]
fn bad_cells_are_placed_and_never_quoted() {
    let schema = schema(Input { column: "load".into(), ..Input::new("kw", -50..=10_000, 2) });
    for (cell, words) in [
        ("31337", "max of 100"),
        ("-31337", "min of -0.5"),
        ("0.31337", "decimals than the 2"),
        ("31337 kW", "not a number"),
        ("(31337)", "not a number"),
        ("31337e999999999", "exponent"),
        ("31337e-99999999999999999999", "exponent"),
        ("31337e9000", "max of 100"),
        ("", "`default`"),
    ] {
        let file = format!("Title\r\n\r\nsite,load\r\n\"a\r\nb\",1\r\n\r\nc,{cell}\r\n");
        let text = refused(&schema, file, &["line 7, column `load` (input `kw`)", words]);
        assert!(!text.contains("31337"), "{text}");
    }
}

#[test]
fn unsettled_marks() {
    for file in [
        "load\n7\n1,230\n",
        "load\n7\n1.230\n",
        "id,load\na,7\nb,\"1,230\"\n",
        "id;load\na;7\nb;1,230\n",
        "id;load\na;7\nb;1.230\n",
        "id\tload\na\t7\nb\t-1.000\n",
        "day;load\n12.03;7\n13.03;1.230\n",
    ] {
        refused(&schema(load()), file, &["line 3", "ambiguous", "thousands"]);
    }
    refused(&schema(load()), "id;load\na;1,5\nb;2.5\n", &["line 3", "line 2", "decimal comma"]);
    refused(&schema(load()), "id;load\na;1.5\nb;2,5\n", &["line 3", "line 2", "decimal point"]);
}

#[test]
fn broken_rows() {
    let schema = schema(load());
    for (file, words) in [
        ("load,site\n1,a\n2,5,b\n", "3 cells"),
        ("load,site\n1,a\n2,5,\n", "3 cells"),
        ("load,site\n1,a\n2\n", "1 cell"),
        ("sep=,\nload\n2,5\n", "2 cells"),
        ("load,site\n1,a\n2,\"b\n3,c\n", "never closed"),
        ("load,site\n1,a\n2,\"b\n3,\"c\"\n", "not closed"),
        ("load,site\n1,a\n\"2\"5,b\n", "not closed"),
        ("load,site\n1,a\n2,\"\n3,\"\n", "joins lines"),
        ("site,load\na,1\n\"b,2\nc\",3\n", "joins lines"),
        ("site,load\na,1\nSite,Load\nb,2\n", "header is repeated"),
        ("site,load\na,1\n\u{feff}site,\u{feff}load\n", "header is repeated"),
    ] {
        refused(&schema, file, &["line 3", words]);
    }
}

#[test]
fn empty_rows_are_missing_values_where_a_count_would_object() {
    let counted = |schema| Schema { matching: Matching::Counted, ..schema };
    let one = counted(Schema::new([optional()]));
    assert_eq!(read(&one, "load\n1\n\n \n3\n\n"), [100, 700, 700, 300, 1, 0, 0, 1]);
    assert_eq!(read(&one, "load\r\n\r\n2\r\n\r\n\"\"\r\n"), [700, 200, 700, 700, 0, 1, 0, 0]);
    let both = counted(Schema::new([named("a", optional()), named("b", optional())]));
    assert_eq!(read(&both, "a,b\n,\n1,2\n"), [700, 100, 700, 200, 0, 1, 0, 1]);
    let loose = schema(optional());
    refused(&loose, "load\n1\n\n3\n", &["line 3", "empty row"]);
    refused(&counted(Schema::new([load()])), "load\n1\n\n3\n", &["line 3", "empty row"]);
}

#[test]
fn empty_rows_that_may_be_missing_values() {
    let words = ["line 3", "empty row", "`NA`"];
    refused(&schema(load()), "load\n1\n\n3\n", &words);
    refused(&schema(optional()), "load\n1\n \n\n3\n", &words);
    refused(&schema(optional()), "load,other\n1,2\n,\n3,4\n", &words);
    refused(&schema(optional()), "load,other\n1,2\n,\n", &words);
    refused(&Schema::new([named("a", load()), named("b", load())]), "a,b\n1,2\n,\n3,4\n", &words);
}

#[test]
fn bad_headers() {
    let schema = schema(load());
    refused(&schema, "", &["empty"]);
    refused(&schema, "site,load\n\n", &["no rows"]);
    refused(&schema, "site,lode\nn,1\n", &["line 1", "`load`", "`lode`"]);
    refused(&schema, "Report\n\nsite,Load (kW)\nn,1\n", &["line 3", "`Load (kW)`"]);
    refused(&schema, "load,load\n1,4\n", &["columns 1 and 2", "`load`"]);
    refused(&schema, "Load,LOAD\n1,4\n", &["columns 1 and 2"]);
    refused(&schema, "1\n2\nload\n3\n", &["line 1", "header is below"]);
    refused(&schema, "sep=:\nload\n1\n", &["sep="]);
    refused(&schema, b"PK\x03\x04", &["workbook"]);
    refused(&schema, format!("{}load\n1\n", "\n".repeat(100)), &["first 100 lines"]);
    refused(&Schema::new([named("t", load()), named("T", load())]), "t\n1\n", &["no column `T`"]);
}

#[test]
fn a_row_is_not_shown_in_place_of_a_missing_header() {
    for file in ["loan,31337\nloan,2\n", "loan,NA\nloan,31337\n", "31337\n", "Smith,yes\nloan,1\n"]
    {
        let text = refused(&schema(load()), file, &["header", "`load`"]);
        assert!(["loan", "31337", "Smith"].iter().all(|cell| !text.contains(cell)), "{text}");
    }
}

#[test]
fn bad_keys() {
    refused(&keyed(), "id,load\np2,1\np1,2\n p2 ,3\n", &["lines 2 and 4", "`id`", "`p2`"]);
    refused(&keyed(), "id,load\np1,1\n ,2\n", &["line 3", "key is empty"]);
    refused(&keyed(), "name,load\np1,1\n", &["no column `id`"]);
    let secret_key = Schema { key: Some(text_key("load")), ..Schema::new([load()]) };
    assert!(!refused(&secret_key, "load\n1337\n1337\n", &["repeated"]).contains("1337"));
}

#[test]
fn limits() {
    let schema = schema(load());
    let row = |len: usize| format!("load,note\n1,{}\n2,b\n", "x".repeat(len - 3));
    assert_eq!(read(&schema, row(MAX_LINE)), [100, 200]);
    refused(&schema, row(MAX_LINE + 1), &["line 2", "4 MiB"]);
    refused(&schema, format!("load,note\n1,\"{}", "x\n".repeat(MAX_LINE)), &["line 2", "quote"]);
    refused(&schema, format!("load{}\n", ",".repeat(MAX_COLUMNS)), &["line 1", "100000 columns"]);
    assert_eq!(row_count(MAX_ROWS.into(), false).unwrap(), MAX_ROWS);
    assert!(row_count(u64::from(MAX_ROWS) + 1, false).is_err());
}

#[test]
fn a_check_lists_every_problem() {
    let check = |schema, file: &str| Table::check(&schema, alice(file)).unwrap();
    let report = check(keyed(), "id;load\na;9999\nb;1,5\nc\n\"d;1\ne;x\nb;2\n");
    let places = ["line 2,", "line 4:", "line 5:", "line 6,", "lines 3 and 7,"];
    assert_eq!(report.problems.len(), places.len());
    for (problem, place) in report.problems.iter().zip(places) {
        assert!(problem.to_string().starts_with(&format!("alice.csv: {place}")), "{problem}");
    }
    assert_eq!(report.rows.unwrap(), 6);

    let report = check(schema(load()), &format!("load\n{}", "x\n".repeat(1500)));
    assert_eq!((report.problems.len(), report.omitted), (1000, 500));

    let report = check(
        Schema {
            key: Some(text_key("id")),
            ..Schema::new([named("a", load()), named("b", load())])
        },
        "a,c\n1,2\n",
    );
    assert_eq!((report.problems.len(), report.rows), (2, None));

    let report = check(schema(load()), "load\n1\n2\n");
    assert_eq!((report.problems.len(), report.rows.unwrap()), (0, 2));
}
