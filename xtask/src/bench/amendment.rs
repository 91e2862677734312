//! What each role pays for adding devices to a large fleet, and what one device pays at all.

use std::fs;
use std::time::Instant;

use anyhow::{Result, ensure};

use super::Bench;
use super::figure::{Figure, Samples, Target};
use super::trial::Trial;

const ADDED: usize = 100;
const SIGNERS: [&str; 4] = ["node-1", "node-2", "dealer", "collector"];

pub(super) fn enrol(bench: &Bench) -> Result<Vec<Figure>> {
    let (small, large) = (bench.size(1000), bench.size(100_000));
    let mut figures = Vec::new();
    for devices in [small, large] {
        let mut fleet = Fleet::new(bench, devices)?;
        let mut add = |work: &str, unit, samples, target| {
            figures.push(Figure::alone(work, devices, unit, samples, target));
        };
        let slowest = Samples::take(|| fleet.amend())?;
        add("adding 100 devices, the slowest role", "s", slowest, Target::AtMost(2.0));
        let export = format!("export {} --key {} --out device", fleet.file, fleet.key);
        add("one device's export", "s", Samples::take(|| fleet.time(&export))?, Target::None);
        add("one device's submit", "s", fleet.submit()?, Target::None);
        let home = f64::from(u32::try_from(
            fs::metadata(fleet.trial.path(&fleet.device).join("deployment.toml"))?.len(),
        )?);
        add("one device's deployment file", "B", Samples::take(|| Ok(home))?, Target::None);
    }
    figures.push(empty_rows(bench, large)?);
    Ok(figures)
}

fn empty_rows(bench: &Bench, rows: usize) -> Result<Figure> {
    let mut fleet = Fleet::new(bench, 2)?;
    fleet.rows = rows;
    fleet.amend()?;
    let seconds = Samples::take(|| fleet.time("deal dealer"))?;
    Ok(Figure::alone("deal, with all but 102 rows empty", rows, "s", seconds, Target::None))
}

struct Fleet {
    trial: Trial,
    rows: usize,
    /// The newest deployment file, and the home and the key of the last device that it adds.
    file: String,
    device: String,
    key: String,
    random: fastrand::Rng,
}

impl Fleet {
    fn new(bench: &Bench, rows: usize) -> Result<Self> {
        let job = bench.workspace.scratch("enrol")?.join("job.toml");
        let text = "min_rows = 1\nscheme = 'weighted'\nfleets = ['meter']\n\
            [inputs]\nkwh = { party = 'meter', min = 0, max = 50 }\n[outputs]\ny = 'sum(kwh)'";
        fs::write(&job, format!("rows = {rows}\n{text}"))?;
        let mut trial = Trial::init(bench.fmpc.clone(), &job)?;
        trial.restart()?;
        let (file, device, key) = ("deployment.toml".into(), String::new(), String::new());
        Ok(Self { trial, rows, file, device, key, random: fastrand::Rng::with_seed(1) })
    }

    fn run(&self, line: &str) -> Result<String> {
        Ok(self.trial.spawn(line)?.output()?.trim().into())
    }

    fn time(&self, line: &str) -> Result<f64> {
        let start = Instant::now();
        self.run(line).map(|_| start.elapsed().as_secs_f64())
    }

    /// The seconds of the slowest of `amend` and each `join`. A node's last until it serves the new version.
    fn amend(&mut self) -> Result<f64> {
        self.rows += ADDED;
        self.device = format!("meter-{}", self.rows);
        self.key = self.run(&format!("keygen {}", self.device))?;
        let made_up =
            || format!("{:032x}{:030x}01\n", self.random.u128(..), self.random.u128(..) >> 8);
        let keys: String = std::iter::repeat_with(made_up).take(ADDED - 1).collect();
        fs::write(self.trial.path("keys"), keys + &self.key)?;

        let (next, start) = (format!("{}.toml", self.rows), Instant::now());
        let fingerprint = self.run(&format!(
            "amend {} --from-epoch 1 --rows {} --add meter=keys --out {next}",
            self.file, self.rows
        ))?;
        let mut slowest = start.elapsed();
        for (place, home) in SIGNERS.into_iter().chain([&*self.device]).enumerate() {
            let start = Instant::now();
            self.run(&format!("join {home} {next} --fingerprint {fingerprint}"))?;
            if place < 2 {
                let served =
                    self.trial.get(place, &format!("/v1/deployment?fingerprint={fingerprint}"))?;
                ensure!(served.contains(&self.key), "{home} does not serve the amendment");
            }
            slowest = slowest.max(start.elapsed());
        }
        self.file = next;
        Ok(slowest.as_secs_f64())
    }

    fn submit(&self) -> Result<Samples> {
        fs::write(self.trial.path("reading.csv"), "kwh\n42\n")?;
        self.run("deal dealer --epochs 9")?;
        let mut epoch = 0;
        Samples::take(|| {
            epoch += 1;
            let seconds =
                self.time(&format!("submit {} --epoch {epoch} --input reading.csv", self.device))?;
            let result = self.run(&format!("collect collector --epoch {epoch}"))?;
            ensure!(result == "y = 42", "the result is {result}");
            Ok(seconds)
        })
    }
}
