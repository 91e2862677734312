//! The example program, as its user sees it.

use std::ffi::OsString;

use crate::support::assert_close;

#[expect(dead_code, reason = "the tests call what `main` calls")]
#[path = "../../examples/paper.rs"]
mod program;

/// The status, standard output and standard error.
fn run(line: &str) -> (u8, String, String) {
    let arguments: Vec<OsString> = line.split_whitespace().map(Into::into).collect();
    let (mut out, mut notes) = (Vec::new(), Vec::new());
    let status = program::command(&arguments, &mut out, &mut notes).unwrap();
    (status, String::from_utf8(out).unwrap(), String::from_utf8(notes).unwrap())
}

#[test]
fn prints_every_value_by_name() {
    let (status, out, _) = run("6 -4 1 2 3 4");
    assert_eq!(status, 0);
    // Each node's share of ab is its share of τ₁σ₁ + τ₃σ₃ = 3 + 8.
    let unit = 4.0 / (11.0 * std::f64::consts::PI).sqrt();
    let expected = [
        ("eta", std::f64::consts::PI / 22.0),
        ("a0", 4.0 * unit),
        ("a0_hat", 2.0 * unit),
        ("alpha0", -16.0 * unit),
        ("alpha0_hat", -12.0 * unit),
        ("s1", -24.0 * 8.0 / 11.0),
        ("s2", -24.0 * 3.0 / 11.0),
        ("product", -24.0),
    ];
    assert_eq!(out.lines().count(), expected.len());
    for (line, (name, value)) in out.lines().zip(expected) {
        let (found, text) = line.split_once(" = ").unwrap();
        assert_eq!(found, name);
        assert_close(text.parse().unwrap(), value, 1e-12);
    }
}

#[test]
fn explains_a_negative_eta_and_still_multiplies() {
    let (status, out, notes) = run("-1.5 -4 1 2 3 -4");
    assert_eq!(status, 0);
    assert!(out.starts_with("eta = -") && notes.contains("eta is negative"));
    assert_close(out.split_once("product = ").unwrap().1.trim().parse().unwrap(), 6.0, 1e-12);
    assert!(!run("6 -4 1 2 3 4").2.contains("negative"));
}

#[test]
fn a_zero_input_gives_zero() {
    assert!(run("0 -4 1 2 3 4").1.ends_with("product = 0\n"));
}

#[test]
fn refuses_with_status_2_and_a_reason() {
    for (line, reason) in [
        ("", "expected 6 numbers, found 0"),
        ("1 2 3 4 5 6 7", "found 7"),
        ("1 two 3 4 5 6", "B must be a finite number, not `two`"),
        ("1 2 NaN 4 5 6", "TAU1 must be"),
        ("1 2 3 4 5 1e999", "SIGMA3 must be"),
        ("1 2 1 1 1 -1", "denominator"),
        ("1 2 0.1 0.3 3 -1", "denominator"),
        ("1e200 1e200 1 2 3 4", "beyond the range"),
        ("1e-200 1e-200 1 2 3 4", "loses the product"),
        ("1e-300 1e200 1e-100 1e-100 1e100 1e100", "loses the product"),
    ] {
        let (status, out, notes) = run(line);
        assert_eq!((status, out.as_str()), (2, ""), "{line}");
        assert!(notes.contains(reason), "{line}: {notes}");
    }
}

#[test]
fn prints_what_the_manual_shows() {
    let page = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/paper.md");
    let page = std::fs::read_to_string(page).unwrap();
    let (_, session) = page.split_once("--example paper -- ").unwrap();
    let (line, shown) = session.split_once(" 2>/dev/null\n").unwrap();
    assert_eq!(run(line).1, shown.split_once("```").unwrap().0);
}
