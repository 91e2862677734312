//! The figures as a table or as JSON, with the machine that gave them.

use std::{array, env, fs, thread};

use serde_json::{Value, json};

use super::Bench;
use super::figure::{Figure, RUNS, Samples, Target, rounded};
use crate::process::Run;

const HEADINGS: [&str; 8] =
    ["Workload", "Figure", "Size", "FMPC", "Peer", "Ratio", "Target", "Verdict"];

pub(super) struct Report {
    quick: bool,
    cpu: Option<String>,
    cores: usize,
    rustc: Option<String>,
    figures: Vec<(&'static str, Figure)>,
}

impl Report {
    pub(super) fn new(bench: &Bench) -> Self {
        let sysctl = || bench.workspace.command("sysctl");
        Self {
            quick: bench.quick,
            cpu: proc_field("cpuinfo", "model name")
                .or_else(|| sysctl().args(["-n", "machdep.cpu.brand_string"]).probe()),
            cores: thread::available_parallelism().map_or(1, usize::from),
            rustc: bench.workspace.command("rustc").arg("--version").probe(),
            figures: Vec::new(),
        }
    }

    pub(super) fn add(&mut self, workload: &'static str, figures: Vec<Figure>) {
        self.figures.extend(figures.into_iter().map(|figure| (workload, figure)));
    }

    pub(super) fn json(&self) -> Value {
        let samples = |samples: &Samples| json!({ "median": samples.median(), "runs": samples.0 });
        let figures = self.figures.iter().map(|(workload, figure)| {
            json!({
                "workload": workload,
                "work": figure.work,
                "size": figure.size,
                "unit": figure.unit,
                "fmpc": samples(&figure.fmpc),
                "peer_name": figure.peer.as_ref().map(|peer| &peer.name),
                "peer": figure.peer.as_ref().map(|peer| samples(&peer.samples)),
                "ratio": figure.ratio(),
                "target": figure.target.to_string(),
                "met": self.verdict(figure),
            })
        });
        json!({
            "version": 1,
            "quick": self.quick,
            "hardware": {
                "cpu": self.cpu,
                "cores": self.cores,
                "memory": proc_field("meminfo", "MemTotal"),
                "arch": env::consts::ARCH,
                "os": env::consts::OS,
            },
            "rustc": self.rustc,
            "figures": figures.collect::<Vec<_>>(),
        })
    }

    pub(super) fn table(&self) -> String {
        format!("{}\n\n{}", align(&self.rows()), self.caption())
    }

    pub(super) fn markdown(&self) -> String {
        let mut rows = self.rows();
        rows.insert(1, HEADINGS.map(|_| "---".into()));
        let line = |row: &[String; _]| format!("| {} |", row.join(" | ").replace('*', "\\*"));
        format!("{}\n\n{}\n", self.caption(), rows.iter().map(line).collect::<Vec<_>>().join("\n"))
    }

    fn caption(&self) -> String {
        let cpu = self.cpu.as_deref().unwrap_or(env::consts::ARCH);
        let rustc = self.rustc.iter().flat_map(|it| it.split(' ').take(2)).collect::<Vec<_>>();
        format!(
            "Medians of {RUNS} runs on {} cores of {cpu}, built by {}.",
            self.cores,
            rustc.join(" ")
        )
    }

    fn rows(&self) -> Vec<[String; HEADINGS.len()]> {
        let rows = self.figures.iter().map(|(workload, figure)| self.row(workload, figure));
        [HEADINGS.map(String::from)].into_iter().chain(rows).collect()
    }

    fn row(&self, workload: &str, figure: &Figure) -> [String; HEADINGS.len()] {
        let median = |samples: &Samples| format!("{} {}", rounded(samples.median()), figure.unit);
        let peer = figure.peer.iter().map(|peer| {
            let once = if peer.samples.0.len() == 1 { ", one run" } else { "" };
            format!("{}{once}: {}", peer.name, median(&peer.samples))
        });
        let (target, verdict) = match self.verdict(figure) {
            Some(true) => (figure.target.to_string(), "met"),
            Some(false) => (figure.target.to_string(), "MISSED"),
            None => (String::new(), ""),
        };
        [
            workload.into(),
            figure.work.clone(),
            u32::try_from(figure.size).map(|size| rounded(size.into())).unwrap_or_default(),
            median(&figure.fmpc),
            peer.collect(),
            figure.ratio().map(rounded).unwrap_or_default(),
            target,
            verdict.into(),
        ]
    }

    fn verdict(&self, figure: &Figure) -> Option<bool> {
        (!self.quick && !matches!(figure.target, Target::None)).then(|| figure.meets_target())
    }
}

fn align<const N: usize>(rows: &[[String; N]]) -> String {
    let widths: [usize; N] =
        array::from_fn(|i| rows.iter().map(|row| row[i].chars().count()).max().unwrap_or(0));
    let line = |row: &[String; N]| {
        let cells: [String; N] = array::from_fn(|i| format!("{:1$}", row[i], widths[i]));
        cells.join("  ").trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

/// The first `key: value` line of a file under Linux's `/proc`.
fn proc_field(file: &str, key: &str) -> Option<String> {
    let text = fs::read_to_string(format!("/proc/{file}")).ok()?;
    let mut fields = text.lines().filter_map(|line| line.split_once(':'));
    fields.find(|(name, _)| name.trim() == key).map(|(_, value)| value.trim().to_owned())
}
