//! Multiplication by oblivious transfer, between two nodes over TCP on this machine.

use std::env;
use std::path::Path;

use anyhow::{Context, Result};
use serde_json::Value;

use super::Bench;
use super::figure::{Figure, Peer, RUNS, Samples, Target};
use crate::process::Run;

const PER_SECOND: f64 = 100_000.0;

/// 64 transfers, each of a block one way and an element the other.
const BARE_BYTES: f64 = 64.0 * (16.0 + 8.0);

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
    let figure = |work: &str, unit, fmpc, (name, samples), least| Figure {
        work: format!("no dealer, {work}"),
        size: many,
        unit,
        fmpc,
        peer: Some(Peer { name, samples }),
        target: Target::Speedup(least),
    };

    let time = Samples(long.per_multiplication("seconds")?.0.map(|seconds| seconds * 1e6));
    let work = format!("64-bit product ({:.0} a second)", 1e6 / time.median());
    let budget = (format!("a budget of {PER_SECOND} a second"), Samples([1e6 / PER_SECOND; RUNS]));
    let bare = ("the bare transfers, counted".to_owned(), Samples([BARE_BYTES; RUNS]));
    let mut figures = vec![
        figure(&work, "µs", time, budget, 1.0),
        figure("traffic of a product", "B", long.per_multiplication("bytes")?, bare, 0.99),
    ];
    // Only Linux tells the peak. It varies a little with how far one node gets ahead.
    if let (Some(short), Some(long)) = (short.peak_mib(), long.peak_mib()) {
        let fewer = (format!("the same with {few} rows"), short);
        figures.push(figure("peak memory of both nodes", "MiB", long, fewer, 0.8));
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
        let samples: Vec<f64> = self.0.iter().map(read).collect::<Option<_>>()?;
        samples.try_into().ok().map(Samples)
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
