//! The figures as a table or as JSON, with the machine that gave them.

use std::{array, env, fs, thread};

use serde_json::{Value, json};

use super::Bench;
use super::figure::{Figure, RUNS, Samples, Target};
use crate::process::Run;

const HEADINGS: [&str; 8] = ["work", "size", "FMPC", "peer", "", "ratio", "target", ""];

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
        let mut rows = vec![HEADINGS.map(String::from)];
        rows.extend(self.figures.iter().map(|(_, figure)| self.row(figure)));
        let cpu = self.cpu.as_deref().unwrap_or(env::consts::ARCH);
        format!("{}\n\nMedians of {RUNS} runs on {} cores of {cpu}.", align(&rows), self.cores)
    }

    fn row(&self, figure: &Figure) -> [String; HEADINGS.len()] {
        let median = |samples: &Samples| format!("{:.4} {}", samples.median(), figure.unit);
        let peer = figure.peer.as_ref();
        let verdict = match self.verdict(figure) {
            Some(true) => "met",
            Some(false) => "MISSED",
            None => "not judged",
        };
        [
            figure.work.clone(),
            figure.size.to_string(),
            median(&figure.fmpc),
            peer.map(|peer| peer.name.clone()).unwrap_or_default(),
            peer.map(|peer| median(&peer.samples)).unwrap_or_default(),
            figure.ratio().map(|ratio| format!("{ratio:.1}")).unwrap_or_default(),
            figure.target.to_string(),
            verdict.to_owned(),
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
