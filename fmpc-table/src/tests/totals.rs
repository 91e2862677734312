//! Rows that sum up others, and data that only looks as if it did.

use std::fmt::Write;

use super::{keyed, load, named, open, optional, read, refused, schema};
use crate::{Input, Schema};

/// Rows are parted by `|`, below the header on line 1.
fn file(rows: &str) -> String {
    format!("site,load\n{}\n", rows.replace('|', "\n"))
}

#[test]
fn margins_are_refused_under_any_label_and_in_any_place() {
    for (rows, line) in [
        ("n,70|s,80|e,90|All,240", 5),
        ("n,7|s,8|(all),15", 4),
        ("f,70|m,80|Both sexes,150", 4),
        ("All,24|n,7|s,8|e,9", 2),
        ("n,7|Total,24|s,8|e,9", 3),
        ("a,1|TOTAL:,1", 3),
        ("n,7|s,-8|e,9|Gesamtergebnis,8", 5),
        ("n,7|s,8|Итого,15", 4),
        ("n,7|s,8|合計,15", 4),
        ("n,70|s,80|e,90|Everything,240", 5),
        ("Europe,240|DE,70|FR,80|IT,90", 2),
        ("2021,70|2022,80|2023,90|Period,240", 5),
        ("n,7|s,8|,15", 4),
        // Subtotals, below their groups and above.
        ("a,1|b,2|North Total,3|c,4|South Total,4|d,5|e,6|West Total,11", 4),
        ("Sum north,3|a,1|b,2|Sum south,9|c,4|d,5", 2),
        ("a,10|b,30|North Average,20|c,40|d,60|South Average,50", 4),
        // Means.
        ("n,70|s,80|e,90|All,80", 5),
        ("n,70|s,80|e,91|Grand Total,80.33", 5),
        ("Mean,2|n,1|s,2|e,4", 2),
        ("n,70|s,80|e,91|Schnitt,80.33", 5),
        ("n,70|s,80|e,90|Total,240|Average,80", 5),
        // Rounded.
        ("n,33.3|s,33.3|e,33.3|Total,100", 5),
        ("n,70|s,80|e,90|All,241", 5),
        ("n,700.1|s,800.1|e,900.1|Everything,2400.4", 5),
    ] {
        let place = format!("line {line}:");
        refused(&schema(load()), file(rows), &[&place, "totals", "`detect_totals = false`"]);
        let trusting = Schema { detect_totals: false, ..schema(load()) };
        assert_eq!(read(&trusting, file(rows)).len(), rows.split('|').count());
    }
}

#[test]
fn a_word_is_data_unless_the_numbers_agree() {
    for (rows, warns) in [
        ("Partial,70|Total,80|Partial,91", false),
        ("Partial,70|Total,80|Partial,90", false),
        ("Partial,70|Total,71", false),
        ("Total,70|Total,80|Total,150", false),
        ("Good,70|Average,80|Poor,90", false),
        ("Partial,1|Partial,1|Total,2|Partial,5|Total,1|Partial,3|Total,9|Partial,2", false),
        ("Partial,0|Total,0|Partial,0|Total,0", false),
        ("Partial,1|Total,1|Partial,0|Total,0|Partial,1|Total,1", false),
        ("n,10|s,20|east,30", false),
        ("n,1|s,2|e,3|west,6", false),
        ("Total,1", true),
        ("Partial,70|Partial,90|Total,80", true),
        ("n,70|s,80|e,90|All,84", true),
        ("n,70|s,80|e,90|w,240", true),
    ] {
        let expected = rows.split('|').map(|row| row.split_once(',').unwrap().1.parse::<i128>());
        let expected: Vec<_> = expected.map(|value| 100 * value.unwrap()).collect();
        assert_eq!(read(&schema(load()), file(rows)), expected);
        let table = open(&schema(load()), file(rows)).unwrap();
        assert_eq!(table.warnings().iter().any(|it| it.contains("totals")), warns, "{rows}");
    }
}

#[test]
fn without_a_label_only_a_sum_beyond_chance_is_refused() {
    refused(&schema(load()), "load\n10\n20\n30\n40\n50\n150\n", &["line 7", "totals"]);
    refused(&schema(load()), "load\n150\n10\n20\n30\n40\n50\n", &["line 2", "totals"]);
    assert_eq!(read(&schema(load()), "load\n10\n20\n30\n40\n50\n151\n").len(), 6);
    assert_eq!(read(&schema(load()), "load\n10\n20\n30\n").len(), 3);
    assert_eq!(read(&schema(Input::new("load", 0..=9, 0)), "load\n1\n1\n1\n1\n1\n5\n").len(), 6);
}

#[test]
fn a_margin_may_treat_each_column_in_its_own_way() {
    let two = Schema::new([load(), named("rate", optional())]);
    for last in ["Total,24,", "Total,24,0.37"] {
        refused(&two, format!("site,load,rate\nn,7,0.1\ns,8,0.2\ne,9,0.9\n{last}\n"), &["line 5"]);
    }
    refused(&schema(optional()), file("n,7|s,NA|e,9|All,16"), &["line 5", "totals"]);
}

#[test]
fn with_a_key_only_the_key_is_a_label() {
    assert_eq!(read(&keyed(), "id,knee,load\np1,Partial,1\np2,Total,1\n"), [100, 100, 1, 1]);
    assert_eq!(read(&keyed(), "id,load\np1,1\nTotal,2\n"), [200, 100, 1, 1]);
    refused(&keyed(), "id,load\np1,1\np2,2\nAll,3\n", &["line 4", "totals"]);
}

#[test]
fn a_total_out_of_range_is_named_as_one() {
    refused(&schema(load()), file("n,4000|s,4000|All,8000"), &["line 4", "max", "row of totals"]);
}

#[test]
fn long_tables_are_searched_too() {
    let mut rows = String::from("site,load\n");
    (0..5000).for_each(|row| writeln!(rows, "s{row},0.5").unwrap());
    for last in ["Total,2500", "Everything,2500", "All,0.5"] {
        refused(&schema(load()), format!("{rows}{last}\n"), &["line 5002"]);
    }
    refused(&schema(load()), format!("{rows}Subtotal,2500\nlate,1\nlater,2\n"), &["line 5002"]);
    assert_eq!(read(&schema(load()), format!("{rows}Total,17\n")).len(), 5001);
}
