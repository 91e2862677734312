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
    let columns = &summary.columns;
    let facts: Vec<_> =
        columns.iter().map(|c| (&*c.name, extent(c), c.has_missing, c.unique)).collect();
    let expected = [
        ("id", None, false, true),
        ("load", Some((-225, 123_450, 2, false)), false, true),
        ("n", Some((7, 1000, 0, false)), true, true),
        ("tiny", Some((0, 0, 18, true)), false, false),
    ];
    assert_eq!(facts, expected);
    assert_eq!(summary.rows, 3);
    assert!(!format!("{columns:?}").contains("225"));
}

#[test]
fn a_mark_is_not_guessed() {
    assert!(matches!(sniff("a\n1,234\n").columns[0].content, Content::Ambiguous));
    assert!(matches!(sniff("a;b\n1.234;x\n").columns[0].content, Content::Ambiguous));
    assert_eq!(extent(&sniff("a\n1.234\n").columns[0]), Some((1234, 1234, 3, false)));
    assert_eq!(extent(&sniff("a\n1,5\n2\n").columns[0]), Some((15, 20, 1, false)));
}

#[test]
fn a_row_is_not_taken_for_the_header() {
    for file in ["site,load\nn,NA\ns,1\n", "site,load\nn,unknown\ns,1\n", "T,\nsite,load\nn,1\n"] {
        assert_eq!(sniff(file).columns[0].name, "site", "{file:?}");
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
    let columns = &summary.columns;
    assert!(columns.iter().map(|it| &it.name).eq(["name", "2h_glucose", "1st"]));
    assert!(matches!(columns[1].content, Content::Other(Some(2))));
    assert_eq!((summary.rows, extent(&columns[2])), (2, Some((1, 2, 0, false))));
}

fn texts(file: &str) -> Option<(bool, Option<Vec<String>>)> {
    let Content::Texts(texts) = &sniff(file).columns[0].content.clone() else { return None };
    let levels = texts.levels().map(|levels| levels.into_iter().map(Into::into).collect());
    Some((texts.are_truths(), levels))
}

#[test]
fn texts_are_levels_if_they_repeat() {
    let both = Some((false, Some(vec!["legal".into(), "Sales".into()])));
    assert_eq!(texts("team\nSales\nNA\nlegal\nsales\n"), both);
    assert_eq!(texts("Report\n\nteam,n\nSales,1\nlegal,2\nsales,3\n"), both);
    assert_eq!(texts("who\nann\nbob\ncy\n"), Some((false, None)));
    let coded = (0..100).fold(String::from("who\n"), |file, n| file + &format!("p{}\n", n % 10));
    assert_eq!(texts(&coded), Some((false, None)));
    assert_eq!(texts("team,n\na,1\na,2\na,3\na,4\nTotal,10\n"), None);
    assert_eq!(texts("team,n\na,1\na,2\nTotal,3\na,4\nTotal,4\n"), None);
    assert!(texts("mark\ngood\naverage\naverage\n").is_some());
    for (file, are_truths) in [("a\nyes\n1\nF\n", true), ("a\nno\n", true), ("a\nF\nF\n", false)] {
        assert_eq!(texts(file).unwrap().0, are_truths, "{file:?}");
    }
    assert!(Summary::new(alice("sales\nlegal\nsales\n")).is_err());
}

#[test]
fn dates_must_settle_day_against_month() {
    let content = |file| sniff(file).columns[0].content.clone();
    let Content::Dates(years) = content("d\n03/01/2024\nNA\n13/01/2019\n") else { unreachable!() };
    assert_eq!((years.first, years.last), (2019, 2024));
    for file in ["d\n03/01/2024\n", "d\n13/01/2024\n01/13/2024\n"] {
        assert!(matches!(content(file), Content::UnclearDates));
    }
}

#[test]
fn floats_keep_six_digits() {
    for (cell, expected) in [
        ("0.30000000000000004", (300_000, 6, true)),
        ("26.573129251700681", (265_731, 4, true)),
        ("1.2345678901234567e-5", (123_457, 10, true)),
        ("1234567.8901234567", (123_456_789, 2, true)),
        ("1234567890123.4567", (12_345_678_901_234_567, 4, false)),
    ] {
        let (_, value, decimals, rounded) =
            extent(&sniff(&format!("x\n0\n{cell}\n")).columns[0]).unwrap();
        assert_eq!((value, decimals, rounded), expected, "{cell}");
    }
}

#[test]
fn columns_of_several_files_are_pooled() {
    let column = |file| sniff(file).columns[0].clone();
    let pooled =
        column("x\n-1.5\n").pooled_with(&column("x\n20\n")).pooled_with(&column("x\nNA\n"));
    assert_eq!((extent(&pooled), pooled.has_missing), (Some((-15, 200, 1, false)), true));
    let pooled = column("x\nF\nF\n").pooled_with(&column("x\nM\nf\n"));
    assert!(matches!(pooled.content, Content::Texts(it) if it.levels() == Some(vec!["F", "M"])));
}
