//! Jobs and tables as editors and spreadsheets save them.

use crate::{Folder, JOB};

fn forms(text: &str) -> [Vec<u8>; 5] {
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf16 = |bytes: fn(u16) -> [u8; 2]| windows.encode_utf16().flat_map(bytes).collect();
    let (little, big) = (utf16(u16::to_le_bytes), utf16(u16::to_be_bytes));
    [text.replace('\n', "\r").into(), text.trim_end().into(), windows.into(), little, big]
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    let folder = Folder::with(&[("bob.csv", "b\r2\r3\r\x1a")]);
    for (job, table) in forms(JOB).into_iter().zip(forms("Région;Load\nSüd;1.234,5\nEst;−2\n"))
    {
        folder.write("job.toml", job);
        folder.write("alice.csv", table);
        assert_eq!(folder.fmpc("run job.toml").done(), "y = 2463\n");
    }
}

#[test]
fn a_blank_line_is_a_missing_value_only_if_the_other_party_has_that_row() {
    let job = JOB.replace("decimals = 2", "default = 100");
    let folder = Folder::with(&[("job.toml", &job), ("alice.csv", "load\n1\n\n3\n")]);
    assert_eq!(folder.pipe("run job.toml --input bob=-", "b\n1\n2\n3\n").done(), "y = 210\n");
    folder.pipe("run job.toml --input bob=-", "b\n1\n2\n").refused(&["3 rows", "has 2"]);
}

#[test]
fn a_pasted_character_that_only_looks_right_is_named() {
    for (plain, pasted, cause) in
        [("b =", "b\u{a0}=", "no-break"), ("\"bob\"", "“bob”", "quote"), ("-5", "−5", "minus")]
    {
        let folder = Folder::with(&[("job.toml", &JOB.replace(plain, pasted))]);
        folder.fmpc("plan job.toml").refused(&[cause, "a plain one"]);
    }
}
