//! Dates, which are read only where day and month cannot be mistaken.

use super::{dates, load, read, refused, schema, skipped};
use crate::Schema;

/// 2024-03-04.
const DAY: i128 = 19_786;

fn file(cells: &[&str]) -> String {
    format!("n;seen\n1;{}\n", cells.join("\n1;"))
}

fn days(format: Option<&str>, cells: &[&str]) -> Vec<i128> {
    read(&schema(dates("seen", format)), file(cells)).iter().map(|day| day - DAY).collect()
}

#[test]
fn spellings_that_need_no_proof() {
    #[rustfmt::skip]
    let cells = [
        "2024-03-04", "2024-03-04 08:15", "2024-03-04T23:59:59.123456-08:00", "2024-03-04T00:00:00Z",
        "2024-03-04 8:15:00 PM", "20240304", "20240304T081500", "2024-W10-1", "2024-064", "2024-3-4",
        "2024/03/04", "2024.03.04", "4 March 2024", "04-Mar-2024", "04MAR2024:08:15:00",
        "March 4, 2024", "mar 04 2024",
    ];
    assert_eq!(days(None, &cells), [0; 17]);
    assert_eq!(days(None, &["03/03/2024"]), [-1]);
}

#[test]
fn what_is_no_date_is_refused_unquoted() {
    #[rustfmt::skip]
    let cells = [
        "2023-02-29", "2024-13-01", "2024-03", "2024", "45355", "March 2024", "13/03/24", "24-03-04",
        "4-Mar-24", "2024-03-04 or so", "2024-03-04 99:99", "2024-03-04 - 2024-04-01", "31/02/2024",
        "2024-03-045", "2024031", "13/03-2024",
    ];
    for cell in cells {
        let words = ["line 2", "not a date", "`format`"];
        let error = refused(&schema(dates("seen", None)), file(&[cell]), &words);
        assert!(cell.len() == 4 || !error.contains(cell), "{error}");
    }
    let seen = schema(dates("seen", None));
    refused(&seen, file(&["2019-12-31"]), &["before", "2020-01-01"]);
    refused(&seen, file(&["2030-01-01"]), &["after", "2029-12-31"]);
}

#[test]
fn any_row_can_settle_day_against_month() {
    assert_eq!(days(None, &["04.03.2024", "2024-03-05", "14.3.2024 08:15"]), [0, 1, 10]);
    assert_eq!(days(None, &["3/4/2024 1:05 PM", "03/14/2024"]), [0, 10]);
    let seen = schema(dates("seen", None));
    refused(&seen, file(&["03/01/2024", "05/04/2024"]), &["line 2", "ambiguous", "`format`"]);
    let mixed = file(&["04/03/2024", "14/03/2024", "03/14/2024"]);
    refused(&seen, mixed, &["line 4", "month first, but line 3", "`format`"]);
    refused(&seen, file(&["14.03.2024", "03/04/2024"]), &["line 3", "spelt otherwise"]);
}

#[test]
fn columns_of_dates_settle_one_another_and_no_decimal_mark() {
    let both = Schema::new([dates("a", None), dates("b", None), load()]);
    let values = |file: &str| read(&both, format!("a;b;load\n{file}"));
    assert_eq!(values("04.03.2024;14.03.2024;1,5\n"), [DAY, DAY + 10, 150]);
    assert_eq!(values("03/14/2024;14/03/2024;1.5\n"), [DAY + 10, DAY + 10, 150]);
    let one = schema(dates("a", None));
    refused(&one, "a;b\n04.03.2024;14.03.2024\n", &["ambiguous"]);
}

#[test]
fn a_format_decides() {
    assert_eq!(days(Some("%m/%d/%Y"), &["03/04/2024", "3/5/2024 10:00", "2024-03-06"]), [0, 1, 2]);
    assert_eq!(days(Some("%d-%b-%y"), &["4-Mar-24"]), [0]);
    assert_eq!(days(Some("%d.%m.%Y %H.%M"), &["04.03.2024 08.15"]), [0]);
    assert_eq!(days(Some("%Y-%d-%m"), &["2024-04-03"]), [0]);
    for (format, cell) in [("%m/%d/%Y", "14/03/2024"), ("%Y-%d-%m", "2024-03-14")] {
        refused(&schema(dates("seen", Some(format))), file(&[cell]), &["line 2", "`format`"]);
    }
    refused(&schema(dates("seen", Some("%Q"))), file(&["1"]), &["strftime"]);
}

#[test]
fn a_date_may_be_missing() {
    let values =
        read(&schema(skipped(dates("seen", None))), file(&["NA", "2024-03-04", "NaT", ""]));
    assert_eq!(values[1..2], [DAY]);
    assert_eq!(values[4..], [0, 1, 0, 0]);
}
