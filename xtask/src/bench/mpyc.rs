//! The peer `MPyC`, in a virtual environment of its own.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::figure::{Peer, Samples};
use crate::process::Run;
use crate::workspace::Workspace;

const SCRIPT: &str = "xtask/peers/mpyc_peer.py";
const REQUIREMENTS: &str = "xtask/peers/requirements.txt";

/// The seconds from input to output of one of the script's workloads, on one CSV file a party.
pub(super) fn measure(
    workspace: &Workspace,
    workload: &str,
    files: &[PathBuf],
    expected: i128,
) -> Result<Peer> {
    let python = environment(workspace).context("cannot set up MPyC (it needs Python 3.11+)")?;
    let mut name = String::new();
    let samples = Samples::take(|| {
        let answer = workspace.command(&python).args([SCRIPT, workload]).args(files).read()?;
        let answer: Value = serde_json::from_str(&answer)?;
        let result = &answer["result"];
        ensure!(*result == expected.to_string(), "MPyC gave {result}, not {expected}");
        answer["peer"].as_str().context("MPyC gave no version")?.clone_into(&mut name);
        answer["seconds"].as_f64().context("MPyC gave no time")
    })?;
    Ok(Peer { name, samples })
}

/// Returns the environment's Python, after making it if it is absent or out of date.
fn environment(workspace: &Workspace) -> Result<PathBuf> {
    let folder = workspace.cache("mpyc");
    let python = folder.join("bin/python");
    let wanted = fs::read(workspace.root.join(REQUIREMENTS))?;
    // Written last, so that an interrupted installation starts again.
    let stamp = folder.join("installed.txt");
    if !python.exists() || !fs::read(&stamp).is_ok_and(|installed| installed == wanted) {
        workspace.command("python3").args(["-m", "venv", "--clear"]).arg(&folder).run_aside()?;
        let mut pip = workspace.command(&python);
        pip.args(["-m", "pip", "install", "--quiet", "--disable-pip-version-check"]);
        pip.args(["--requirement", REQUIREMENTS]).run_aside()?;
        fs::write(stamp, wanted)?;
    }
    Ok(python)
}
