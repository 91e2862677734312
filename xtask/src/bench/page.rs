//! Puts a report in the manual: its table between two marks on the page, and its plots beside it.

use std::fs;

use anyhow::{Context, Result};

use super::plots;
use super::report::Report;
use crate::workspace::Workspace;

const BEGIN: &str = "<!-- `cargo xtask bench --docs` writes from here -->\n";
const END: &str = "\n<!-- to here -->";

pub(super) fn write(workspace: &Workspace, report: &Report) -> Result<()> {
    let docs = workspace.root.join("docs");
    let path = docs.join("performance.md");
    let page = fs::read_to_string(&path)?;
    let (before, rest) = page.split_once(BEGIN).context("the page lacks its first mark")?;
    let (_, after) = rest.split_once(END).context("the page lacks its second mark")?;
    plots::draw(&report.json(), &docs)?;
    Ok(fs::write(path, [before, BEGIN, &report.markdown(), END, after].concat())?)
}
