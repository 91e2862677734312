//! The peer `MPyC`, in a virtual environment of its own.

use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::figure::{Peer, Samples};
use super::proxy::Proxy;
use crate::net::free_addresses;
use crate::process::Run;
use crate::workspace::Workspace;

const SCRIPT: &str = "xtask/peers/mpyc_peer.py";
const REQUIREMENTS: &str = "xtask/peers/requirements.txt";

pub(super) const PARTIES: usize = 3;

/// The seconds from input to output of one of the script's workloads, on one CSV file a party.
pub(super) fn measure(
    workspace: &Workspace,
    workload: &str,
    files: &[PathBuf],
    expected: i128,
) -> Result<Peer> {
    let mut parties = Parties::new(workspace, workload, files, expected)?;
    let seconds = Samples::take(|| Ok(parties.run()?.0))?;
    Ok(parties.peer(seconds))
}

/// One of the script's workloads, ready to run.
pub(super) struct Parties {
    command: Command,
    expected: i128,
    /// Known after the first run.
    name: String,
    proxies: Vec<Proxy>,
}

impl Parties {
    pub(super) fn new(
        workspace: &Workspace,
        workload: &str,
        files: &[PathBuf],
        expected: i128,
    ) -> Result<Self> {
        let python =
            environment(workspace).context("cannot set up MPyC (it needs Python 3.11+)")?;
        let mut command = workspace.command(&python);
        command.args([SCRIPT, workload]).args(files);
        Ok(Self { command, expected, name: String::new(), proxies: Vec::new() })
    }

    /// With a proxy between each two.
    pub(super) fn behind_delay(mut self) -> Result<Self> {
        for listen in free_addresses::<PARTIES>()? {
            let proxy = Proxy::to(listen, &Arc::default())?;
            let ports = [listen, proxy.address].map(|address| address.port().to_string());
            self.command.arg("--route").args(ports);
            self.proxies.push(proxy);
        }
        Ok(self)
    }

    /// The seconds from input to output, and the bytes between the parties.
    pub(super) fn run(&mut self) -> Result<(f64, f64)> {
        let answer: Value = serde_json::from_str(&self.command.read()?)?;
        let (result, expected) = (&answer["result"], self.expected);
        ensure!(*result == expected.to_string(), "MPyC gave {result}, not {expected}");
        answer["peer"].as_str().context("MPyC gave no version")?.clone_into(&mut self.name);
        answer["seconds"]
            .as_f64()
            .zip(answer["bytes_sent"].as_f64())
            .context("MPyC gave no figures")
    }

    pub(super) fn peer(&self, samples: Samples) -> Peer {
        Peer { name: self.name.clone(), samples }
    }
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
