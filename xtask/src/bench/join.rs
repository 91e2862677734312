//! Two lists that half overlap, joined through nodes, beside the bare group operations of a link.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use super::figure::{Figure, Samples, Target};
use super::trial::Trial;
use super::{Bench, kernels};
use crate::process::Run;

/// A run takes a quarter of a minute, so there are fewer than elsewhere.
const RUNS: u32 = 3;

pub(super) fn lists(bench: &Bench) -> Result<Vec<Figure>> {
    let (few, many) = (bench.size(100_000), bench.size(1_000_000));
    let harness = kernels::build(bench.workspace, "generic", "")?;
    let short = Lists::deploy(bench, few)?;
    let (mut times, mut ratios) = (Vec::new(), Vec::new());
    // They take turns, so that a machine whose speed drifts treats both alike.
    for epoch in 1..=RUNS {
        let each = bench.workspace.command(&harness).args(["link", &few.to_string()]).read()?;
        let bare = each.parse::<f64>()? * 1e-9 * f64::from(u32::try_from(few)?);
        let (seconds, _) = short.join(epoch)?;
        times.push(seconds);
        ratios.push(seconds / bare);
    }
    drop(short);
    let (times, (long, memory)) = (Samples(times), Lists::deploy(bench, many)?.join(1)?);
    let (growth, once) = (long / times.median(), |value| Samples(vec![value]));
    Ok(vec![
        Figure::alone("both submits to the result", few, "s", times, Target::None),
        Figure::alone(
            "the same, over the bare group operations",
            few,
            "×",
            Samples(ratios),
            Target::AtMost(1.3),
        ),
        Figure::alone(
            "time over that of a tenth of the keys",
            many,
            "×",
            once(growth),
            Target::AtMost(12.0),
        ),
        Figure::alone("a table's peak memory", many, "MiB", once(memory), Target::AtMost(1024.0)),
    ])
}

struct Lists {
    trial: Trial,
    expected: String,
}

impl Lists {
    fn deploy(bench: &Bench, keys: usize) -> Result<Self> {
        let job = bench.workspace.scratch("join")?.join("job.toml");
        let text = "key = 'id'\njoin = 'inner'\n[inputs]\na = { party = 'a', min = 0, max = 1000 }\n\
            b = { party = 'b', min = 0, max = 1000 }\n[outputs]\nn = 'count()'\ny = 'sum(a * b)'";
        fs::write(&job, format!("max_rows = {keys}\n{text}"))?;
        let value = |key: usize, step: usize| key * step % 1001;
        for (name, first, step) in [("a", 0, 7), ("b", keys / 2, 13)] {
            let mut file = BufWriter::new(File::create(job.with_file_name(format!("{name}.csv")))?);
            writeln!(file, "id,{name}")?;
            for key in first..first + keys {
                writeln!(file, "person{key}@example.org,{}", value(key, step))?;
            }
            file.flush()?;
        }
        let common = keys / 2..keys;
        let sum: usize = common.clone().map(|key| value(key, 7) * value(key, 13)).sum();
        let mut trial = Trial::init(bench.fmpc.clone(), &job)?;
        trial.restart()?;
        trial.spawn(&format!("deal dealer --epochs {RUNS}"))?.output()?;
        Ok(Self { trial, expected: format!("n = {}\ny = {sum}", common.len()) })
    }

    /// The seconds, and the most memory that either table was seen to hold, in MiB.
    fn join(&self, epoch: u32) -> Result<(f64, f64)> {
        let (trial, start, mut peak) = (&self.trial, Instant::now(), 0.0_f64);
        let submit =
            |name| trial.spawn(&format!("submit {name} --epoch {epoch} --input {name}.csv"));
        let tables = [submit("a")?, submit("b")?];
        while let Some(now) = tables.iter().filter_map(|it| it.peak_memory().ok()).reduce(f64::max)
        {
            peak = peak.max(now);
            thread::sleep(Duration::from_millis(10));
        }
        tables.into_iter().try_for_each(|table| table.output().map(drop))?;
        let printed = trial.spawn(&format!("collect collector --epoch {epoch}"))?.output()?;
        let seconds = start.elapsed().as_secs_f64();
        ensure!(printed.trim() == self.expected, "the result is {printed}");
        Ok((seconds, peak))
    }
}
