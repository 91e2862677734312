//! Summaries of files that have no schema yet.

use super::alice;
use crate::{ColumnSummary, Content, Numbers, Summary};

fn sniff(file: &str) -> Summary {
    Summary::new(alice(file)).unwrap()
}

fn extent(column: &ColumnSummary) -> Option<(i128, i128, u8, bool)> {
    let Content::Numbers(Numbers { least, greatest, decimals, rounded }) = column.content else {
        return None;
    };
    Some((least, greatest, decimals, rounded))
}

#[test]
fn columns_are_summarised() {
    let file =
        "Report, March\n\nid;load;n;tiny\na;1.234,50;1.000;1e-30\nb;-2,25;NA;0\n;;;\nc;0;7;0\n";
    let summary = sniff(file);
    let columns = summary.columns();
    let facts: Vec<_> =
        columns.iter().map(|c| (&*c.name, extent(c), c.has_missing, c.unique)).collect();
    let expected = [
        ("id", None, false, true),
        ("load", Some((-225, 123_450, 2, false)), false, true),
        ("n", Some((7, 1000, 0, false)), true, true),
        ("tiny", Some((0, 0, 18, true)), false, false),
    ];
    assert_eq!(facts, expected);
    assert_eq!(summary.rows().get(), 3);
    assert!(!format!("{columns:?}").contains("225"));
}

#[test]
fn a_mark_is_not_guessed() {
    assert!(matches!(sniff("a\n1,234\n").columns()[0].content, Content::Ambiguous));
    assert!(matches!(sniff("a;b\n1.234;x\n").columns()[0].content, Content::Ambiguous));
    assert_eq!(extent(&sniff("a\n1.234\n").columns()[0]), Some((1234, 1234, 3, false)));
    assert_eq!(extent(&sniff("a\n1,5\n2\n").columns()[0]), Some((15, 20, 1, false)));
}

#[test]
fn a_row_is_not_taken_for_the_header() {
    for file in ["site,load\nn,NA\ns,1\n", "site,load\nn,unknown\ns,1\n", "T,\nsite,load\nn,1\n"] {
        assert_eq!(sniff(file).columns()[0].name, "site", "{file:?}");
    }
    for file in ["n,1\ns,2\n", "name,2020\nann,high\nbob,4\n", "n,5 kg\nw,none\ns,2\n"] {
        assert!(
            Summary::new(alice(file)).unwrap_err().to_string().contains("no header"),
            "{file:?}"
        );
    }
}

#[test]
fn a_name_may_begin_with_digits() {
    let summary = sniff("name,2h_glucose,1st\nann,high,1\nbob,4,2\n");
    let columns = summary.columns();
    assert!(columns.iter().map(|it| &it.name).eq(["name", "2h_glucose", "1st"]));
    assert!(matches!(columns[1].content, Content::Other(Some(2))));
    assert_eq!((summary.rows().get(), extent(&columns[2])), (2, Some((1, 2, 0, false))));
}
