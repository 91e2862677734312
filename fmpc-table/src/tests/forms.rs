//! Files as people save them, which must all give the same values.

use encoding_rs::WINDOWS_1252;

use super::{keyed, load, named, open, optional, read, read_all, schema, utf16};
use crate::{Input, Schema};

const LOADS: [i128; 3] = [123_450, -225, 25];

#[test]
fn layouts() {
    let schema = schema(load());
    for file in [
        "load\n1234.5\n-2.25\n0.25",
        "\u{feff}load,site\r\n1234.5,n\r\n-2.25,s\r\n0.25,e\r\n",
        "load\r1234.5\r-2.25\r0.25\r",
        "load\r\r\n1234.5\r\r\n-2.25\r\r\n0.25\r\r\n",
        "load\n1234.5\r\n-2.25\r0.25\n\n \n\n",
        "site\tload\nn\t1234.5\n\t-2.25\ne, f\t0.25\n",
        "site|load\nn|1234.5\ns|-2.25\ne|0.25\n",
        "site, town;load\nn;1234,5\ns;-2,25\ne;0,25\n",
        "load\n1234,5\n-2,25\n0,25\n",
        "sep=;\nsite;load\nn;1234.5\ns;-2.25\ne;0.25\n",
        "\"sep=;\"\nload\n1.234,5\n-2,25\n0,25\n",
        "Load report, March\n\nSite, LOAD \nn, 1234.5\n\ns, -2.25\ne, 0.25\n,\n",
        "Load\n\nsite,load\nn,1234.5\n,\ns,-2.25\n  \ne,0.25\n",
        "Load, March\nby the meter room\nsite,load\nn,1234.5\ns,-2.25\ne,0.25\n",
        "\"Big report\n# Exported: 2024-03-01\nsite,load\nn,1234.5\ns,-2.25\ne,0.25\n",
        "Details,Values\nsite,load\nn,1234.5\ns,-2.25\ne,0.25\n",
        "\"site\",\"load\"\n\"n\",\"1234.5\"\n\"s\", \"-2.25\" \n\"e\",\"0.25\"\n\"\",\"\"\n",
        "\"the\nsite\",load\n\"a,\n\"\"b\"\"\",1234.5\n5\" pipe,-2.25\ne,0.25\n",
        ",load,\n0,1234.5,\n1,-2.25,\n2,0.25,\n",
        "Load,load\n1,1234.5\n2,-2.25\n3,0.25\n",
        "site,load\nn,\"1,234.50\"\ns,\u{2212}2.25\ne,2.5E-1\n",
        "site,load\nn,\"1234,5\"\ns,\"-2,25\"\ne,\"0,25\"\n",
        "site;load\nn;1\u{a0}234,5\ns;-2,250\ne;2,5e-1\n",
        "site;load\nn;1'234.5\ns;\u{a0}-2.25\ne;+.25\n",
        "site;load\nn;1234,5\ns;-2,25\ne;,25\n",
        "load\n1234,5\n-2,25\n,25\n",
        "\"site\" \"load\"\n\"n a\" 1234.5\n\"s\" -2.25\n\"e\" 0.25\n",
        "site,load\nTotal knee,1234.5\nsummer,-2.25\ne,0.25\n",
    ] {
        assert_eq!(read(&schema, file), LOADS, "{file:?}");
    }
}

#[test]
fn encodings() {
    let schema = schema(named("Größe_kW", load()));
    let text = "région;GRÖßE kw\r\nNord;1\u{a0}234,5\r\nSüd;\u{2013}2,25\r\nEst;0,25\r\n";
    let marked = format!("\u{feff}{text}");
    for file in [
        text.into(),
        WINDOWS_1252.encode(text).0.into_owned(),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
    ] {
        assert_eq!(read(&schema, file), LOADS);
    }
}

#[test]
fn any_input_settles_the_mark_for_the_whole_file() {
    let one = schema(Input::new("load", 0..=5_000_000, 3));
    assert_eq!(read(&one, "load\n1,234\n20,05\n"), [1234, 20_050]);
    assert_eq!(read(&one, "load\n1,234\n2.5\n"), [1_234_000, 2500]);
    assert_eq!(read(&one, "load\n1.234\n2,5\n"), [1_234_000, 2500]);
    assert_eq!(read(&one, "load\n1,234\n1,2340\n"), [1234, 1234]);
    assert_eq!(read(&one, "id;load\na;1.234\nb;0.125\n"), [1234, 125]);
    let two = Schema::new([named("a", load()), named("b", load())]);
    assert_eq!(read(&two, "a;b\n1.230;1\n2;0,5\n"), [123_000, 200, 100, 50]);

    let late = format!("load\n1.234\n{}2,5\n", "1\n".repeat(100_000));
    assert_eq!(read(&one, late)[0], 1_234_000);
}

#[test]
fn a_point_needs_no_proof_where_thousands_are_out_of_the_question() {
    assert_eq!(read(&schema(load()), "id,load\na,1.250\n"), [125]);
    assert_eq!(read(&schema(Input::new("load", 0..=5_000_000, 3)), "load\n1.250\n"), [1250]);
    assert_eq!(read(&schema(Input::new("load", 0..=900, 2)), "load\n1.250\n"), [125]);
}

#[test]
fn presence_columns_follow_the_inputs() {
    let schema = Schema::new([named("a", optional()), named("b", load()), named("c", optional())]);
    let values = read(&schema, "c,b,a\n1,2,\nn/a,3,4\n NULL ,5,NaN\n");
    let columns = [[700, 400, 700], [200, 300, 500], [100, 700, 700], [0, 1, 0], [1, 0, 0]];
    assert_eq!(values, columns.concat());
}

#[test]
fn missing_values_as_statistics_packages_write_them() {
    for cell in [".", ".a", ".Z", "#N/A", "#NV", "#NULL!", "<NA>", "\\N"] {
        let file = format!("site,load\nn,{cell}\ns,1\n");
        assert_eq!(read(&schema(optional()), &file), [700, 100, 0, 1]);
        super::refused(&schema(load()), &file, &["line 2", "missing"]);
    }
}

#[test]
fn a_single_column_can_say_that_a_value_is_missing() {
    assert_eq!(read(&schema(optional()), "load\n1\n\"\"\nNA\n\n"), [100, 700, 700, 1, 0, 0]);
}

#[test]
fn two_inputs_may_share_a_column() {
    let schema =
        Schema::new([named("a", load()), Input { round: true, ..Input::new("a", 0..=9, 0) }]);
    assert_eq!(read(&schema, "a\n2.5\n3.5\n1.25\n4.75\n"), [250, 350, 125, 475, 2, 4, 1, 5]);
}

#[test]
fn rows_are_sorted_by_key() {
    let text = "ID,load\n é ,1\np10,2\n,\n\"P\"\"9\",\np2,4\n";
    for file in [text.into(), WINDOWS_1252.encode(text).0.into_owned()] {
        let table = open(&keyed(), file).unwrap();
        let keys: Vec<_> = table.keys().unwrap().collect();
        assert_eq!(keys, ["P\"9", "p10", "p2", "é"].map(str::as_bytes));
        assert_eq!(read_all(&table).unwrap(), [700, 200, 400, 100, 0, 1, 1, 1]);

        let mut reader = table.reader().unwrap();
        assert_eq!(*reader.read(1).unwrap(), [700, 0]);
        assert_eq!(*reader.read(3).unwrap(), [200, 400, 100, 1, 1, 1]);
    }
    assert!(open(&schema(load()), "load\n1\n").unwrap().keys().is_none());
}
