//! A dot product through two real nodes on loopback: sealed, and on disk before it is acknowledged.

use std::fs;
use std::time::Instant;

use anyhow::{Result, ensure};

use super::figure::{Figure, Samples, Target};
use super::products::{Files, Job};
use super::trial::Trial;
use super::{Bench, mpyc, ot};

const ACCEPTED: &str = r#"fmpc_frames_total{outcome="accepted"}"#;
const BATCH_SECONDS: &str = r#"fmpc_request_seconds_sum{route="/v1/frames"}"#;

pub(super) const FLEET: &str = "fleets = [\"holder_a\"]";

/// Two tables: the time from the first `submit` to the result, and the nodes' memory.
pub(super) fn upload(bench: &Bench) -> Result<Vec<Figure>> {
    let mut dot = Deployed::dot(bench, "upload", 1_000_000, "")?;
    let seconds = Samples::take(|| dot.deal().and_then(|()| dot.finish()))?;
    let memory = Samples::take(|| {
        dot.trial.restart()?;
        dot.deal()?;
        dot.finish()?;
        dot.trial.peak_memory()
    })?;
    let peer = mpyc::measure(bench.workspace, "dot", &dot.files.inputs, dot.files.expected)?;
    let time = dot.figure("first submit to result, sum(a*b)", "s", seconds, Target::Speedup(8.0));
    Ok(vec![
        Figure { peer: Some(peer), ..time },
        dot.figure("a node's peak memory, sum(a*b)", "MiB", memory, Target::AtMost(256.0)),
    ])
}

/// Once the keys have been met. One process plays all devices, which is not timed.
pub(super) fn fleet(bench: &Bench) -> Result<Vec<Figure>> {
    let mut dot = Deployed::dot(bench, "fleet", 100_000, FLEET)?;
    let (dealing, collecting) = Samples::take_both(|| {
        let start = Instant::now();
        dot.deal()?;
        let dealing = start.elapsed().as_secs_f64();
        dot.submit_in_turn()?;
        let start = Instant::now();
        dot.trial.restart()?;
        let collector = dot.trial.spawn(&format!("collect collector --epoch {}", dot.epoch))?;
        dot.files.check(&collector.output()?)?;
        Ok((dealing, start.elapsed().as_secs_f64()))
    })?;
    Ok(vec![
        dot.figure("dealing an epoch of devices", "s", dealing, Target::AtMost(1.0)),
        dot.figure(
            "both nodes' restart, and the first collect",
            "s",
            collecting,
            Target::AtMost(1.0),
        ),
    ])
}

/// Frames over the time in which one node answered their batches, while the other does the same.
pub(super) fn ingest(bench: &Bench) -> Result<Vec<Figure>> {
    const TARGET: Target = Target::AtLeast(10_000.0);
    let deploy = || Deployed::dot(bench, "ingest", 20_000, FLEET);
    let new = Samples::take(|| deploy()?.frame_rate())?;
    let mut dot = deploy()?;
    let known = Samples::take(|| dot.frame_rate())?;
    Ok(vec![
        dot.figure("durable frames into a node", "/s", known, TARGET),
        dot.figure("the same, each with a key agreement", "/s", new, TARGET),
    ])
}

/// Two `deal` commands and two nodes share the machine. Each row takes one multiplication.
pub(super) fn dealerless(bench: &Bench) -> Result<Vec<Figure>> {
    let mut dot =
        Deployed::dot(bench, "dealerless", 1_000_000, "scheme = 'weighted'\ndealer = false")?;
    let rows = f64::from(u32::try_from(dot.rows)?);
    let rate = Samples::take(|| {
        let start = Instant::now();
        let calls = ["deal node-1", "deal node-2"].map(|line| dot.trial.spawn(line));
        calls.into_iter().try_for_each(|call| call?.output().map(drop))?;
        let seconds = start.elapsed().as_secs_f64();
        dot.epoch += 1;
        dot.finish().map(|_| rows / seconds)
    })?;
    Ok(vec![dot.figure(
        "no dealer, products by fmpc deal, sealed and durable",
        "/s",
        rate,
        ot::TARGET,
    )])
}

/// A deployed job of `holder_a`, and of `holder_b` if it has two files.
pub(super) struct Deployed {
    pub(super) trial: Trial,
    pub(super) files: Files,
    rows: usize,
    epoch: u32,
}

impl Deployed {
    pub(super) fn dot(bench: &Bench, name: &str, rows: usize, settings: &str) -> Result<Self> {
        let rows = bench.size(rows);
        let files = Job::dot(rows).write(&bench.workspace.scratch(name)?)?;
        Self::new(bench, files, rows, settings)
    }

    pub(super) fn new(bench: &Bench, files: Files, rows: usize, settings: &str) -> Result<Self> {
        let job = fs::read_to_string(&files.job)?;
        fs::write(&files.job, format!("rows = {rows}\n{settings}\n{job}"))?;
        let mut trial = Trial::init(bench.fmpc.clone(), &files.job)?;
        trial.restart()?;
        Ok(Self { trial, files, rows, epoch: 0 })
    }

    pub(super) fn deal(&mut self) -> Result<()> {
        self.epoch += 1;
        self.trial.spawn("deal dealer --epochs 1")?.output().map(drop)
    }

    /// Both holders, one after the other.
    pub(super) fn submit_in_turn(&self) -> Result<()> {
        let submit = |party| self.trial.spawn(&self.submission(party))?.output().map(drop);
        ["holder_a", "holder_b"].into_iter().try_for_each(submit)
    }

    fn submission(&self, party: &str) -> String {
        format!("submit {party} --epoch {} --input {party}.csv", self.epoch)
    }

    /// The seconds in which the parties submit and the collector gets the right result.
    pub(super) fn finish(&self) -> Result<f64> {
        let start = Instant::now();
        let holders = ["holder_a", "holder_b"].into_iter().take(self.files.inputs.len());
        let users: Vec<_> = holders.map(|it| self.trial.spawn(&self.submission(it))).collect();
        let collector = format!("collect collector --epoch {} --wait", self.epoch);
        let collector = self.trial.spawn(&collector)?;
        users.into_iter().try_for_each(|user| user?.output().map(drop))?;
        self.files.check(&collector.output()?)?;
        Ok(start.elapsed().as_secs_f64())
    }

    fn frame_rate(&mut self) -> Result<f64> {
        self.deal()?;
        let read = || anyhow::Ok([self.trial.metric(ACCEPTED)?, self.trial.metric(BATCH_SECONDS)?]);
        let before = read()?;
        self.trial.spawn(&self.submission("holder_a"))?.output()?;
        let after = read()?;
        let [frames, seconds] = [0, 1].map(|index| after[index] - before[index]);
        ensure!(frames > 0.0 && seconds > 0.0, "the node's metrics show no frames");
        self.finish()?;
        Ok(frames / seconds)
    }

    pub(super) fn figure(
        &self,
        work: &str,
        unit: &'static str,
        fmpc: Samples,
        target: Target,
    ) -> Figure {
        Figure::alone(work, self.rows, unit, fmpc, target)
    }
}
