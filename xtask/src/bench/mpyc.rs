//! The peer `MPyC`, in a virtual environment of its own.

use std::fs;
use std::net::SocketAddr;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::figure::{Peer, Samples};
use crate::process::Run;
use crate::workspace::Workspace;

const SCRIPT: &str = "xtask/peers/mpyc_peer.py";
const REQUIREMENTS: &str = "xtask/peers/requirements.txt";

/// Where a party listens, and where the others reach it.
pub(super) type Route = (SocketAddr, SocketAddr);

/// The seconds from input to output of one of the script's workloads, on one CSV file a party.
pub(super) fn measure(
    workspace: &Workspace,
    workload: &str,
    files: &[PathBuf],
    expected: i128,
) -> Result<Peer> {
    Ok(measure_both(workspace, workload, files, expected, &[])?.0)
}

/// Those seconds, and the bytes between the parties. Without `routes` they meet directly.
pub(super) fn measure_both(
    workspace: &Workspace,
    workload: &str,
    files: &[PathBuf],
    expected: i128,
    routes: &[Route],
) -> Result<(Peer, Peer)> {
    let python = environment(workspace).context("cannot set up MPyC (it needs Python 3.11+)")?;
    let mut command = workspace.command(&python);
    command.args([SCRIPT, workload]).args(files);
    for (listen, reach) in routes {
        command.args(["--route", &listen.port().to_string(), &reach.port().to_string()]);
    }
    let mut name = String::new();
    let (seconds, bytes) = Samples::take_both(|| {
        let answer: Value = serde_json::from_str(&command.read()?)?;
        let result = &answer["result"];
        ensure!(*result == expected.to_string(), "MPyC gave {result}, not {expected}");
        answer["peer"].as_str().context("MPyC gave no version")?.clone_into(&mut name);
        answer["seconds"]
            .as_f64()
            .zip(answer["bytes_sent"].as_f64())
            .context("MPyC gave no figures")
    })?;
    Ok((Peer { name: name.clone(), samples: seconds }, Peer { name, samples: bytes }))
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
