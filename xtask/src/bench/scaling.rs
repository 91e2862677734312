//! How the time and the memory of `fmpc run` grow with the rows.

use std::process::Stdio;
use std::thread;
use std::time::Duration;

use anyhow::Result;

use super::figure::{Figure, RUNS, Samples, Target};
use super::products::{Files, Job};
use super::{Bench, mpyc};
use crate::process::Running;

pub(super) const WORK: &str = "fmpc run, sum(a*b)";

const ROWS: [usize; 4] = [10_000, 100_000, 1_000_000, 10_000_000];
/// With this, the sum of the most rows still fits the 64-bit field.
const BOUND: i32 = 900_000;
/// With this it does not.
const WIDE_BOUND: i32 = 1_000_000;
/// MPyC is not run past this, to keep the benchmark short.
const MOST_PEER_ROWS: usize = 1_000_000;

pub(super) fn grow(bench: &Bench) -> Result<Vec<Figure>> {
    let sizes = ROWS.map(|rows| bench.size(rows));
    let write = |size, bound| {
        Job::dot_within(size, bound).write(&bench.workspace.scratch(&format!("scaling-{size}"))?)
    };
    let jobs = sizes.iter().map(|&size| write(size, BOUND)).collect::<Result<Vec<_>>>()?;

    // The sizes take turns, so that a machine whose speed drifts treats all alike.
    let mut times = [[0.0; RUNS]; ROWS.len()];
    for run in [0].into_iter().chain(0..RUNS) {
        for (files, times) in jobs.iter().zip(&mut times) {
            times[run] = files.time_once(bench)?;
        }
    }

    let mut figures = Vec::new();
    for ((files, size), times) in jobs.iter().zip(sizes).zip(times) {
        let peer = || mpyc::measure(bench.workspace, "dot", &files.inputs, files.expected);
        let peer = (size <= MOST_PEER_ROWS).then(peer).transpose()?;
        figures.push(Figure {
            peer,
            ..Figure::alone(WORK, size, "s", Samples(times.into()), Target::None)
        });
    }
    for ((few, many), &size) in times.iter().zip(&times[1..]).zip(&sizes[1..]) {
        let ratios = Samples((0..RUNS).map(|run| many[run] / few[run]).collect());
        let work = "time over that of a tenth of the rows";
        figures.push(Figure::alone(work, size, "×", ratios, Target::AtMost(12.0)));
    }

    let (size, files) = (sizes[ROWS.len() - 1], &jobs[ROWS.len() - 1]);
    let (work, memory) = ("peak memory of fmpc run", Samples::take(|| peak_memory(bench, files))?);
    figures.push(Figure::alone(work, size, "MiB", memory, Target::AtMost(128.0)));
    let (work, wide) = ("fmpc run, with ranges that need 128 bits", write(size, WIDE_BOUND)?);
    figures.push(Figure::alone(work, size, "s", wide.time_run(bench)?, Target::None));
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
