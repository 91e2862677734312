//! A first column that the header leaves out.

use super::{alice, load, named, open, optional, read, refused, schema, text_key};
use crate::{Schema, Summary};

const NAMED: [&str; 17] = [
    ",load\n0,70\n1,80\n2,90\n",
    "\"\",\"load\"\n\"1\",70\n\"2\",80\n\"3\",90\n",
    "\"load\"\n\"1\",70\n\"2\",80\n\"3\",90\n",
    "\"load\"\r\n\"1\" 70\r\n\"2\" 80\r\n\"3\" 90\r\n",
    "\"load\"\n\"x 1\";70\n\"y\";80,0\n\"z\";90\n",
    "\"site\" \"load\"\n\"1\" \"n\" 70\n\"2\" \"s\" 80\n\"3\" \"e\" 90\n",
    "\"load\"\t\"site\"\n\"9\"\t70\t\"n\"\n\"4\"\t80\t\"s\"\n\"7\"\t90\t\"e\"\n",
    "\"load\",\"age\"\n\"1\",70,5\n\"2\",80,6\n\"3\",90,7\n",
    "\"age\",\"load\"\n\"Mazda RX4\",21,70\n\"Datsun\",22.8,80\n\"Hornet\",18,90\n",
    "Report\n\n\"load\"\n\"1\",70\n\n\"2\",80\n\"3\",90\n\n",
    "site,load\n0,n,70\n1,s,80\n2,e,90\n",
    "site\tload\tage\n1\tn\t70\t5\n2\ts\t80\t6\n3\te\t90\t7\n",
    "load\n1\t70\n2\t80\n3\t90\n",
    "load\n0;70\n1;80\n2;90\n",
    "load\n0,70.0\n1,80.0\n2,90.0\n",
    "load\nnorth,70\nsouth,80\neast,90\n",
    "load\n2024-01-01\t70\n2024-01-02\t80\n2024-01-03\t90\n",
];

#[test]
fn row_names_are_set_aside() {
    for file in NAMED {
        assert_eq!(read(&schema(load()), file), [7000, 8000, 9000], "{file:?}");
        let summary = Summary::new(alice(file)).unwrap();
        let names: Vec<_> = summary.columns.iter().map(|column| &*column.name).collect();
        assert!(names[0].is_empty() && names.contains(&"load"), "{file:?}: {names:?}");
    }
    assert_eq!(read(&schema(optional()), "load\n0,\n1,NA\n2,90\n"), [700, 700, 9000, 0, 0, 1]);
    let keyed = Schema { key: Some(text_key("id")), ..schema(load()) };
    assert_eq!(read(&keyed, "\"id\" \"load\"\n\"1\" \"b\" 70\n\"2\" \"a\" 80\n"), [8000, 7000]);
}

#[test]
fn numbers_of_rows_are_not_read_as_whole_parts() {
    for rows in [
        "0,70\n1,80\n2,90",
        "1,70\n2,80",
        "101,7\n102,8\n103,9",
        "2,90\n0,70\n1,80",
        "3,70\n17,80\n42,90",
        "0,70\n1,80\n2,90\n0,10\n1,20",
        "1,234.5\n2,345.5\n3,456.5",
        "0,70\n1,80\n,150",
        ",70\n,80",
    ] {
        let file = format!("load\n{rows}\n");
        refused(&schema(load()), &file, &["line 2", "row names", "`sep=;`"]);
        assert!(Summary::new(alice(file)).unwrap_err().to_string().contains("row names"));
    }
}

#[test]
fn numbers_of_rows_are_not_read_as_thousands() {
    refused(&schema(load()), "load\n1 700\n2 800\n3 900\n", &["line 2", "row names"]);
    assert_eq!(read(&schema(load()), "load\n1 700\n3 800\n"), [170_000, 380_000]);
    assert_eq!(read(&schema(load()), "load\n1 700\n2 050\n"), [170_000, 205_000]);
}

#[test]
fn each_cure_settles_it() {
    assert_eq!(read(&schema(load()), ",load\n0,70\n1,80\n"), [7000, 8000]);
    assert_eq!(read(&schema(load()), "sep=;\nload\n0,70\n1,80\n"), [70, 180]);
    assert_eq!(read(&schema(load()), "load\n\"0,70\"\n\"1,80\"\n"), [70, 180]);
}

#[test]
fn decimal_commas_in_one_column_are_read() {
    for (rows, values, warns) in [
        ("0,70\n1,05\n2,90", [70, 105, 290], false),
        ("0,7\n1\n2,9", [70, 100, 290], false),
        ("1,5\n1,7\n2,9", [150, 170, 290], false),
        ("0,7\n-1,8\n2,9", [70, -180, 290], false),
        (",5\n-,75\n3,25", [50, -75, 325], false),
        ("70,5\n80,25\n90,75", [7050, 8025, 9075], true),
    ] {
        let file = format!("load\n{rows}\n");
        assert_eq!(read(&schema(load()), &file), values);
        let table = open(&schema(load()), &file).unwrap();
        assert_eq!(table.warnings().iter().any(|it| it.contains("row names")), warns, "{rows:?}");
    }
}

#[test]
fn a_cell_too_many_is_not_always_a_name() {
    for file in [
        "site,load\nn,70,5\ns,80,5\n",
        "\"site\",\"load\"\n\"n\",70,5\n\"s\",80,5\n",
        "\"id\",\"load\"\n\"1\",70,5\n\"2\",80,5\n",
        "load,age\n1,70,5\n2,80,6\n",
        "load;age\n1;70;\n2;80;\n",
        "\"site\";\"load\"\n\"n\";70;\n\"s\";80;\n",
        "day;load\n1;70;3\n2;80;4\n",
        "load\n70\t5\n80\t6\n",
        "load\n$1,234\n$2,345\n",
        "site,load\nn,EUR 12,50\ns,EUR 13,50\n",
    ] {
        refused(&schema(optional()), file, &["line 2", "row names"]);
    }
    refused(&schema(load()), "load\n- 5\n- 6\n", &["line 2", "not a number"]);
    refused(&schema(load()), "site load\n1 n 70\n", &["line 1", "spaces separate"]);
    let two = Schema::new([named("a", load()), load()]);
    refused(&two, "a,b,name,load\n1,5.5,Smith, J,70\n2,6.5,Jones, K,80\n", &["line 2", "5 cells"]);
}

#[test]
fn every_row_needs_its_name() {
    let file = format!("\"load\"\n{}70\n", "\"1\",70\n".repeat(200));
    refused(&schema(load()), file, &["line 202", "1 cell", "with the row names"]);
}
