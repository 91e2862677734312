//! `cargo xtask test`: every check that a change must pass.

mod features;
mod harnesses;
mod host;
mod layout;
mod no_std;
mod package;
mod released;
mod safety;

use std::time::Instant;

use anyhow::{Result, ensure};
use lexopt::{Arg, Parser, ValueExt};

use crate::firmware;
use crate::menu::{Entry, Menu};
use crate::workspace::Workspace;

type Step = fn(&Workspace) -> Result<()>;

const STEPS: Menu<Step> = Menu {
    usage: "cargo xtask test [--only STEP]...",
    kind: "step",
    entries: &[
        Entry::new("fmt", "rustfmt has nothing to change", host::fmt),
        Entry::new("layout", "no import circle, and no crate too large", layout::run),
        Entry::new("clippy", "clippy has no warning, in tests either", host::clippy),
        Entry::new("features", "each set of features builds only its part", features::run),
        Entry::new("tests", "host tests and doc tests", host::tests),
        Entry::new("postgres", "the node's tests against a real PostgreSQL", crate::postgres::test),
        Entry::new("nginx", "the commands work behind nginx with its defaults", host::nginx),
        Entry::new("released", "the last release's programs still compile", released::run),
        Entry::new("unsafe", "only the listed files may hold unsafe code", safety::run),
        Entry::new("ct", "no branch or address depends on a secret", crate::ct::check),
        Entry::new("harnesses", "the harnesses are formatted and linted", harnesses::run),
        Entry::new("doc", "rustdoc has no warning", host::doc),
        Entry::new("no-std", "the no_std crates compile for microcontrollers", no_std::run),
        Entry::new(
            "cross",
            "the firmware and the C interface are formatted and linted",
            firmware::lint,
        ),
        Entry::new("c", "the C interface works, links and cannot panic", firmware::test_c),
        Entry::new("firmware", "the firmware feeds real nodes within its budgets", firmware::test),
        Entry::new("package", "the libraries compile from their packages", package::run),
    ],
};

pub(crate) fn run(workspace: &Workspace, mut args: Parser) -> Result<()> {
    let mut only = Vec::new();
    while let Some(arg) = args.next()? {
        match arg {
            Arg::Long("only") => only.push(args.value()?.string()?),
            other => return STEPS.help_or_refuse(other),
        }
    }

    let steps = STEPS.select(&only)?;
    let mut summary = Vec::new();
    let mut failed = Vec::new();
    let start = Instant::now();
    // A failure does not stop the later steps, so that one run shows all that is wrong.
    for step in &steps {
        eprintln!("\n== {}: {}", step.name, step.about);
        let step_start = Instant::now();
        let outcome = (step.action)(workspace);
        if let Err(error) = &outcome {
            eprintln!("error: {error:#}");
            failed.push(step.name);
        }
        summary.push(line(step.name, step_start, outcome.is_ok()));
    }

    println!("\n{}\n{}", summary.join("\n"), line("total", start, failed.is_empty()));
    if !only.is_empty() {
        println!("ran {} of {} steps", steps.len(), STEPS.entries.len());
    }
    ensure!(failed.is_empty(), "failed: {}", failed.join(", "));
    Ok(())
}

fn line(name: &str, start: Instant, passed: bool) -> String {
    let verdict = if passed { "ok" } else { "FAILED" };
    format!("{name:<10} {:>7.1} s  {verdict}", start.elapsed().as_secs_f64())
}
