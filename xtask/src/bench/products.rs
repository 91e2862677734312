//! Sums of products, one column a party: `fmpc run` from CSV files beside `MPyC`.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use anyhow::{Result, ensure};

use super::figure::{Figure, Samples, Target};
use super::{Bench, mpyc};
use crate::process::Run;

const TARGET: Target = Target::Speedup(25.0);

pub(super) fn dot(bench: &Bench) -> Result<Vec<Figure>> {
    Ok(vec![compare(bench, "dot", &Job::dot(bench.size(1_000_000)))?])
}

pub(super) fn triple(bench: &Bench) -> Result<Vec<Figure>> {
    let job = Job { columns: &["a", "b", "c"], rows: bench.size(100_000), bound: 10_000 };
    Ok(vec![compare(bench, "triple", &job)?])
}

/// The sum over rows of the product of `columns`.
pub(super) struct Job {
    columns: &'static [&'static str],
    rows: usize,
    /// Values range from `-bound` to `bound`. That includes zero, so FMPC pays for hiding
    /// zeros, and the sum must fit the 64-bit field that `MPyC` is given.
    bound: i32,
}

/// A job on disk, and its answer.
pub(super) struct Files {
    pub(super) job: PathBuf,
    pub(super) inputs: Vec<PathBuf>,
    pub(super) expected: i128,
}

impl Job {
    pub(super) fn dot(rows: usize) -> Self {
        Self::dot_within(rows, 1_000_000)
    }

    pub(super) fn dot_within(rows: usize, bound: i32) -> Self {
        Self { columns: &["a", "b"], rows, bound }
    }

    fn formula(&self) -> String {
        format!("sum({})", self.columns.join("*"))
    }

    pub(super) fn write(&self, folder: &Path) -> Result<Files> {
        let bound = self.bound;
        let mut rng = fastrand::Rng::with_seed(1);
        let mut products = vec![1_i128; self.rows];
        let mut inputs = Vec::new();
        let mut toml = format!("[outputs]\ny = \"{}\"\n\n[inputs]\n", self.formula());
        for column in self.columns {
            let party = format!("holder_{column}");
            writeln!(toml, "{column} = {{ party = \"{party}\", min = -{bound}, max = {bound} }}")?;
            let mut csv = format!("{column}\n");
            for product in &mut products {
                let value = rng.i32(-bound..=bound);
                *product *= i128::from(value);
                writeln!(csv, "{value}")?;
            }
            let path = folder.join(party).with_extension("csv");
            fs::write(&path, csv)?;
            inputs.push(path);
        }
        let job = folder.join("job.toml");
        fs::write(&job, toml)?;
        Ok(Files { job, inputs, expected: products.iter().sum() })
    }
}

impl Files {
    pub(super) fn command(&self, bench: &Bench) -> Command {
        let mut command = bench.workspace.command(&bench.fmpc);
        command.arg("run").arg(&self.job);
        command
    }

    /// Holds what `run` or `collect` printed against the answer.
    pub(super) fn check(&self, printed: &str) -> Result<()> {
        let expected = format!("y = {}", self.expected);
        ensure!(printed.trim() == expected, "fmpc gave {printed}, not {expected}");
        Ok(())
    }

    /// The seconds of the whole process.
    pub(super) fn time_once(&self, bench: &Bench) -> Result<f64> {
        let start = Instant::now();
        let answer = self.command(bench).read()?;
        let seconds = start.elapsed().as_secs_f64();
        self.check(&answer).map(|()| seconds)
    }

    pub(super) fn time_run(&self, bench: &Bench) -> Result<Samples> {
        Samples::take(|| self.time_once(bench))
    }
}

fn compare(bench: &Bench, name: &str, job: &Job) -> Result<Figure> {
    let files = job.write(&bench.workspace.scratch(name)?)?;
    let fmpc = files.time_run(bench)?;
    let peer = Some(mpyc::measure(bench.workspace, name, &files.inputs, files.expected)?);
    let work = format!("fmpc run, {}", job.formula());
    Ok(Figure { work, size: job.rows, unit: "s", fmpc, peer, target: TARGET })
}
