//! Multiplication by oblivious transfer, between two nodes over TCP on this machine.

use std::env;
use std::path::Path;

use anyhow::{Context, Result};
use serde_json::Value;

use super::Bench;
use super::figure::{Figure, RUNS, Samples, Target};
use crate::process::Run;

/// Multiplications a second.
pub(super) const TARGET: Target = Target::AtLeast(100_000.0);

pub(super) fn multiply(bench: &Bench) -> Result<Vec<Figure>> {
    let workspace = bench.workspace;
    workspace
        .cargo("build")
        .args(["--release", "-p", "fmpc-dealer", "--example", "loopback"])
        .run()?;
    let program = workspace.target.join("release/examples/loopback");
    let program = program.with_extension(env::consts::EXE_EXTENSION);

    let (few, many) = (bench.size(100_000), 10 * bench.size(100_000));
    let (short, long) = (Runs::take(bench, &program, few)?, Runs::take(bench, &program, many)?);
    let rate = long.per_multiplication("seconds")?.map(f64::recip);
    let bytes = long.per_multiplication("bytes")?;
    let mut figures = vec![
        Figure::alone("no dealer, 64-bit products over plain TCP", many, "/s", rate, TARGET),
        Figure::alone("no dealer, traffic of one product", many, "B", bytes, Target::None),
    ];
    // Only Linux tells the peak. It varies a little with how far one node gets ahead.
    if let (Some(short), Some(long)) = (short.peak_mib(), long.peak_mib()) {
        let (work, flat) =
            ("no dealer, peak memory of both nodes", Target::AtMost(1.25 * short.median()));
        figures.push(Figure::alone(work, few, "MiB", short, Target::None));
        figures.push(Figure::alone(work, many, "MiB", long, flat));
    }
    Ok(figures)
}

/// What the program reports of each run. It checks every weight itself.
struct Runs([Value; RUNS]);

impl Runs {
    fn take(bench: &Bench, program: &Path, rows: usize) -> Result<Self> {
        let mut runs = [const { Value::Null }; RUNS];
        for run in &mut runs {
            *run = bench.workspace.command(program).arg(rows.to_string()).read()?.parse()?;
        }
        Ok(Self(runs))
    }

    fn samples(&self, read: impl Fn(&Value) -> Option<f64>) -> Option<Samples> {
        self.0.iter().map(read).collect::<Option<_>>().map(Samples)
    }

    fn per_multiplication(&self, key: &str) -> Result<Samples> {
        let samples =
            self.samples(|run| Some(run[key].as_f64()? / run["multiplications"].as_f64()?));
        samples.with_context(|| format!("a run reports no {key} or no multiplications"))
    }

    fn peak_mib(&self) -> Option<Samples> {
        self.samples(|run| Some(run["peak_kib"].as_f64()? / 1024.0))
    }
}
