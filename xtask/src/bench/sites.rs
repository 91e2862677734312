//! An analyst's questions over a pool of three sites, beside `fmpc check` of their files.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::PathBuf;
use std::process::Stdio;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::Bench;
use super::figure::{Figure, RUNS, Samples, Target};
use crate::process::{Run, Running};

const SITES: [&str; 3] = ["north", "south", "west"];
const GROUPS: [&str; 3] = ["control", "low", "high"];
const SEXES: [&str; 2] = ["female", "male"];
/// How many values the outcome can have.
const VALUES: usize = 10_000;

const INPUTS: &str = r#"
[pools]
site = ["north", "south", "west"]
[inputs]
arm = { party = "site", levels = ["control", "low", "high"] }
sex = { party = "site", levels = ["female", "male"], missing = "skip" }
age = { party = "site", min = 0, max = 120 }
outcome = { party = "site", min = 0, max = 9999, missing = "skip" }
[outputs]
"#;
const MEAN: &str = "mean = 'mean(outcome) by arm, sex'\n";
const MODEL: &str = "model = 'regress(outcome, age, arm, sex)'\n";
const MEDIAN: &str = "median = 'median(outcome)'\n";

pub(super) fn analyse(bench: &Bench) -> Result<Vec<Figure>> {
    let rows = bench.size(1_000_000);
    let (study, tenth) = (Study::write(bench, rows)?, Study::write(bench, rows / 10)?);
    let (both, all) = ([MEAN, MODEL].concat(), [MEAN, MODEL, MEDIAN].concat());

    // They take turns, so that a machine whose speed drifts treats all alike.
    let mut times = [[0.0; 6]; RUNS];
    for run in [0].into_iter().chain(0..RUNS) {
        let [mean, model, both_, all] = [MEAN, MODEL, &both, &all].map(|it| study.time(it));
        times[run] = [study.time_check()?, mean?, model?, both_?, all?, tenth.time(&both)?];
    }
    let figure = |work, unit, target, of: fn([f64; 6]) -> f64| {
        Figure::alone(work, SITES.len() * rows, unit, Samples(times.map(of).into()), target)
    };
    let memory = |work, outputs, target| {
        let peaks = Samples::take(|| study.peak_memory(outputs))?;
        anyhow::Ok(Figure::alone(work, SITES.len() * rows, "MiB", peaks, target))
    };
    let thrice = Target::AtMost(3.0);
    Ok(vec![
        figure("fmpc check of three sites", "s", Target::None, |[check, ..]| check),
        figure("a grouped mean, over the check", "×", thrice, |[check, mean, ..]| mean / check),
        figure("a regression, over the check", "×", thrice, |[check, _, model, ..]| model / check),
        figure("both, over the check", "×", thrice, |[check, .., both, _, _]| both / check),
        figure("a median of 10,000 values adds", "s", Target::AtMost(1.0), |[.., both, all, _]| {
            (all - both).max(0.0)
        }),
        figure(
            "both, over a tenth of the rows",
            "×",
            Target::AtMost(12.0),
            |[.., both, _, tenth]| both / tenth,
        ),
        memory("peak memory of both", &both, Target::AtMost(128.0))?,
        memory("the same with the median", &all, Target::None)?,
    ])
}

/// The sites' files, and what the answers are checked against.
struct Study<'a> {
    bench: &'a Bench<'a>,
    job: PathBuf,
    rows: usize,
    /// By arm and sex.
    cells: [[Cell; 2]; 3],
    /// How often each outcome occurs.
    counts: Vec<u32>,
}

/// Sums over complete rows, which a float holds exactly.
#[derive(Clone, Copy, Default)]
struct Cell {
    rows: f64,
    age: f64,
    outcome: f64,
    age_squared: f64,
    age_by_outcome: f64,
}

impl<'a> Study<'a> {
    /// One sex and one outcome in fifty are missing.
    fn write(bench: &'a Bench<'a>, rows: usize) -> Result<Self> {
        let folder = bench.workspace.scratch(&format!("sites-{rows}"))?;
        let (mut cells, mut counts) = ([[Cell::default(); 2]; 3], vec![0; VALUES]);
        let mut rng = fastrand::Rng::with_seed(1);
        for site in SITES {
            let mut file = BufWriter::new(File::create(folder.join(site).with_extension("csv"))?);
            writeln!(file, "arm,sex,age,outcome")?;
            for _ in 0..rows {
                let (arm, sex, age) = (rng.u16(..3), rng.u16(..2), rng.u16(18..90));
                let outcome = 30 * age + 500 * arm + 200 * sex + rng.u16(..6000);
                let [has_sex, has_outcome] = [(); 2].map(|()| rng.u8(..50) > 0);
                let (arm, sex) = (usize::from(arm), usize::from(sex));
                write!(file, "{},{},{age},", GROUPS[arm], if has_sex { SEXES[sex] } else { "" })?;
                if has_outcome { writeln!(file, "{outcome}") } else { writeln!(file, "NA") }?;
                counts[usize::from(outcome)] += u32::from(has_outcome);
                if has_sex && has_outcome {
                    cells[arm][sex].add(age.into(), outcome.into());
                }
            }
            file.flush()?;
        }
        Ok(Self { bench, job: folder.join("job.toml"), rows, cells, counts })
    }

    fn command(&self, name: &str, outputs: &str) -> Result<std::process::Command> {
        fs::write(&self.job, format!("max_rows = {}{INPUTS}{outputs}", self.rows))?;
        let mut command = self.bench.workspace.command(&self.bench.fmpc);
        command.args([name, "--json"]).arg(&self.job);
        Ok(command)
    }

    fn time_check(&self) -> Result<f64> {
        let (mut check, start) = (self.command("check", MEAN)?, Instant::now());
        check.read().map(|_| start.elapsed().as_secs_f64())
    }

    fn time(&self, outputs: &str) -> Result<f64> {
        let (mut run, start) = (self.command("run", outputs)?, Instant::now());
        let (printed, seconds) = (run.read()?, start.elapsed().as_secs_f64());
        self.check(outputs, &printed).map(|()| seconds)
    }

    /// In MiB, as last seen while the process ran.
    fn peak_memory(&self, outputs: &str) -> Result<f64> {
        let run = Running::start(self.command("run", outputs)?.stdout(Stdio::piped()))?;
        let mut peak = run.peak_memory()?;
        while let Ok(now) = run.peak_memory() {
            peak = now;
            thread::sleep(Duration::from_millis(1));
        }
        self.check(outputs, &run.output()?).map(|()| peak)
    }

    fn check(&self, outputs: &str, printed: &str) -> Result<()> {
        let found = &serde_json::from_str::<Value>(printed)?["outputs"];
        if outputs.contains(MEAN) {
            for (arm, cells) in GROUPS.iter().zip(&self.cells) {
                for (sex, cell) in SEXES.iter().zip(cells) {
                    agree(number(&found["mean"][arm][sex])?, cell.outcome / cell.rows)?;
                }
            }
        }
        if outputs.contains(MODEL) {
            self.check_model(&found["model"]["terms"])?;
        }
        if outputs.contains(MEDIAN) {
            agree(number(&found["median"])?, self.median())?;
        }
        Ok(())
    }

    /// The estimates solve the normal equations: against age, and over each arm and each sex, the
    /// fitted values add up to the outcomes.
    fn check_model(&self, terms: &Value) -> Result<()> {
        let estimate = |term: &str| number(&terms[term]["estimate"]);
        let (slope, male) = (estimate("age")?, estimate("sex=male")?);
        let arms = [0.0, estimate("arm=low")?, estimate("arm=high")?];
        let mut sides = [[0.0; 2]; 6];
        for (arm, cells) in self.cells.iter().enumerate() {
            for (sex, cell) in cells.iter().enumerate() {
                let level = estimate("intercept")? + arms[arm] + [0.0, male][sex];
                let plain = [level * cell.rows + slope * cell.age, cell.outcome];
                let by_age = [level * cell.age + slope * cell.age_squared, cell.age_by_outcome];
                for (equation, [fitted, seen]) in [(arm, plain), (3 + sex, plain), (5, by_age)] {
                    sides[equation] = [sides[equation][0] + fitted, sides[equation][1] + seen];
                }
            }
        }
        sides.into_iter().try_for_each(|[fitted, seen]| agree(fitted, seen))
    }

    fn median(&self) -> f64 {
        let all: u32 = self.counts.iter().sum();
        let at_rank = |rank: u32| {
            let running = self.counts.iter().scan(0, |so_far, count| {
                *so_far += count;
                Some(*so_far)
            });
            running.take_while(|&so_far| so_far <= rank).map(|_| 1.0).sum::<f64>()
        };
        f64::midpoint(at_rank((all - 1) / 2), at_rank(all / 2))
    }
}

impl Cell {
    fn add(&mut self, age: f64, outcome: f64) {
        self.rows += 1.0;
        self.age += age;
        self.outcome += outcome;
        self.age_squared += age * age;
        self.age_by_outcome += age * outcome;
    }
}

fn number(value: &Value) -> Result<f64> {
    Ok(value.as_str().context("an output is missing")?.parse()?)
}

fn agree(found: f64, expected: f64) -> Result<()> {
    ensure!((found / expected - 1.0).abs() < 1e-10, "fmpc gave {found}, not {expected}");
    Ok(())
}
