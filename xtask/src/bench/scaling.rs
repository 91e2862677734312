//! How the time and the memory of `fmpc run` grow with the rows.

use std::process::Stdio;
use std::thread;
use std::time::Duration;

use anyhow::Result;

use super::figure::{Figure, Peer, Samples, Target};
use super::products::{Files, Job};
use super::{Bench, mpyc};
use crate::process::Running;

pub(super) const WORK: &str = "fmpc run, sum(a*b)";

const ROWS: [usize; 4] = [10_000, 100_000, 1_000_000, 10_000_000];
/// With this, the sum of the most rows still fits the 64-bit field.
const BOUND: i32 = 900_000;
/// With this it does not.
const WIDE_BOUND: i32 = 1_000_000;
/// Past this, MPyC takes minutes and gigabytes.
const MOST_PEER_ROWS: usize = 1_000_000;

pub(super) fn grow(bench: &Bench) -> Result<Vec<Figure>> {
    let (mut figures, mut last) = (Vec::<Figure>::new(), None);
    for rows in ROWS {
        let size = bench.size(rows);
        let files = Job::dot_within(size, BOUND).write(&bench.workspace.scratch("scaling")?)?;
        let fmpc = files.time_run(bench)?;
        let peer = || mpyc::measure(bench.workspace, "dot", &files.inputs, files.expected);
        let peer: Option<Peer> = (rows <= MOST_PEER_ROWS).then(peer).transpose()?;
        figures.push(Figure {
            work: WORK.into(),
            size,
            unit: "s",
            fmpc,
            peer,
            target: Target::None,
        });
        last = Some((size, files));
    }

    let growth = figures.iter().zip(&figures[1..]).map(|(few, many)| {
        let ratios = Samples(many.fmpc.0.map(|seconds| seconds / few.fmpc.median()));
        Figure::alone(
            "time over that of a tenth of the rows",
            many.size,
            "×",
            ratios,
            Target::AtMost(12.0),
        )
    });
    figures.extend(growth.collect::<Vec<_>>());
    if let Some((size, files)) = last {
        let memory = Samples::take(|| peak_memory(bench, &files))?;
        figures.push(Figure::alone(
            "peak memory of fmpc run",
            size,
            "MiB",
            memory,
            Target::AtMost(128.0),
        ));
        let wide = Job::dot_within(size, WIDE_BOUND).write(&bench.workspace.scratch("scaling")?)?;
        let work = "fmpc run, with ranges that need 128 bits";
        figures.push(Figure::alone(work, size, "s", wide.time_run(bench)?, Target::None));
    }
    Ok(figures)
}

/// In MiB, as last seen while the process ran.
fn peak_memory(bench: &Bench, files: &Files) -> Result<f64> {
    let run = Running::start(files.command(bench).stdout(Stdio::piped()))?;
    let mut peak = run.peak_memory()?;
    while let Ok(now) = run.peak_memory() {
        peak = now;
        thread::sleep(Duration::from_millis(1));
    }
    files.check(&run.output()?)?;
    Ok(peak)
}
