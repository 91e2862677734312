//! Puts a report in the manual: its table between two marks on the page, and its plots beside it.

use std::fs;

use anyhow::{Context, Result};

use super::plots;
use super::report::Report;
use crate::workspace::Workspace;

const BEGIN: &str = "<!-- `cargo xtask bench --docs` writes from here -->\n";
const END: &str = "\n<!-- to here -->";

/// Only the rows and plots of the workloads in `names` change, or all if there are none.
pub(super) fn write(workspace: &Workspace, report: &Report, names: &[String]) -> Result<()> {
    let docs = workspace.root.join("docs");
    let path = docs.join("performance.md");
    let page = fs::read_to_string(&path)?;
    let (before, rest) = page.split_once(BEGIN).context("the page lacks its first mark")?;
    let (old, after) = rest.split_once(END).context("the page lacks its second mark")?;
    let new = report.markdown();
    let table = if names.is_empty() { new } else { merge(old, &new, names) };
    fs::write(path, [before, BEGIN, &table, END, after].concat())?;
    plots::draw(&report.json(), &docs)
}

/// The `old` table without its rows of `names`, and then those of the `new`.
fn merge(old: &str, new: &str, names: &[String]) -> String {
    let named = |line: &&str| names.iter().any(|name| line.starts_with(&format!("| {name} |")));
    let lines = old.lines().filter(|line| !named(line)).chain(new.lines().filter(named));
    lines.flat_map(|line| [line, "\n"]).collect()
}
