//! Past a limit, the refusal is clear, and comes within a cap on memory and processor time.

use std::fs::File;
use std::io::{self, Read};
use std::process::Command;

use crate::{FMPC, Folder, JOB, Outcome};

const GIGABYTE: u64 = 1 << 30;

/// With 512 MiB of address space and a minute of processor time, or else it is killed.
fn capped(folder: &Folder, line: &str, input: impl Read + Send) -> Outcome {
    let mut shell = Command::new("sh");
    shell.args(["-c", r#"ulimit -v 524288 && ulimit -t 60 && exec "$@""#, "sh", FMPC]);
    // Each thread reserves address space that it never uses.
    shell.env("RAYON_NUM_THREADS", "2").env("MALLOC_ARENA_MAX", "1");
    folder.execute(shell.args(line.split(' ')), input)
}

/// Runs an expression over four parties, each of whose one value is `max`.
fn run(expression: &str, max: u8, scheme: &str) -> Outcome {
    let (folder, names) = (Folder::with(&[]), ["a", "b", "c", "d"]);
    let inputs = names.map(|name| {
        folder.write(&format!("{name}.csv"), format!("{name}\n{max}\n"));
        format!("{name} = {{ party = '{name}', min = 0, max = {max} }}\n")
    });
    folder.write("job.toml", format!("[inputs]\n{}[outputs]\ny = '{expression}'", inputs.concat()));
    capped(&folder, &format!("run job.toml --scheme {scheme}"), io::empty())
}

#[test]
fn deep_nesting() {
    for (open, close) in [("(", ")"), ("(", ""), ("-", "")] {
        let outcome =
            run(&format!("{}a{}", open.repeat(100_000), close.repeat(100_000)), 9, "parseval");
        outcome.refused(&["output `y`", "64"]);
        assert!(outcome.err.len() < 1000);
    }
    let folder = Folder::with(&[("job.toml", &format!("fleets = {}", "[".repeat(100_000)))]);
    capped(&folder, "plan job.toml", io::empty()).refused(&["not valid TOML"]);
}

#[test]
fn a_huge_power() {
    for scheme in ["parseval", "weighted"] {
        for max in [100, 1] {
            run("(a+b+c+d)^1000", max, scheme).refused(&["output `y`", "bits"]);
        }
    }
    // The value now fits any field, so only the number of terms can stop it.
    run("(a+b+c+d-1)^1000", 0, "parseval").refused(&["output `y`", "terms", "weighted"]);
    assert_eq!(run("(a+b+c+d-1)^1000", 0, "weighted").done(), "y = [1]\n");
}

#[test]
fn a_huge_exponent() {
    let folder = Folder::with(&[("job.toml", JOB), ("bob.csv", "b\n1\n")]);
    for number in ["1e999999999", "1e-999999999"] {
        folder.write("alice.csv", format!("load\n{number}\n"));
        capped(&folder, "run job.toml", io::empty()).refused(&["alice.csv: line 2", "exponent"]);
        capped(&folder, &format!("eval a a={number}"), io::empty()).refused(&["exponent"]);
        run(&format!("a * {number}"), 9, "parseval").refused(&["exponent"]);
    }
}

#[test]
fn a_line_of_a_gigabyte() {
    let folder = Folder::with(&[("job.toml", JOB), ("bob.csv", "b\n1\n")]);
    for start in ["", "load\n1\n"] {
        folder.write("long", start);
        let sparse = File::options().write(true).open(folder.0.path().join("long")).unwrap();
        sparse.set_len(GIGABYTE).unwrap();
        for command in ["run job.toml --input", "check job.toml --input", "new"] {
            capped(&folder, &format!("{command} alice=long"), io::empty()).refused(&["4 MiB"]);
            let endless = start.as_bytes().chain(io::repeat(b'7').take(GIGABYTE));
            capped(&folder, &format!("{command} alice=-"), endless).refused(&["4 MiB"]);
        }
        capped(&folder, "plan long", io::empty()).refused(&["4 MiB"]);
    }
}
