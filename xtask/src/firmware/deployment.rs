//! A deployment on loopback, made from public keys as a real one is.

use std::ffi::OsStr;
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use anyhow::{Context, Result, ensure};

use crate::process::Run;
use crate::workspace::Workspace;

pub(super) const FILE: &str = "deployment.toml";
/// The longest wait for anything. It is only ever reached on failure.
pub(super) const PATIENCE: Duration = Duration::from_mins(2);

const NODES: [&str; 2] = ["node-1", "node-2"];
/// The fleet's second device runs on the host.
const HOMES: [&str; 6] = ["neighbour", "dealer", "collector", "utility", NODES[0], NODES[1]];

const JOB: &str = "
rows = 2
fleets = ['meter']
[inputs]
kwh = { party = 'meter', min = 0, max = 50, decimals = 3 }
price = { party = 'utility', min = 0, max = 2, decimals = 4 }
[outputs]
revenue = 'sum(kwh * price)'
";

pub(super) fn build_fmpc(workspace: &Workspace) -> Result<PathBuf> {
    workspace.cargo("build").args(["-p", "fmpc", "--bin", "fmpc"]).run()?;
    Ok(workspace.target.join("debug/fmpc").with_extension(env::consts::EXE_EXTENSION))
}

pub(super) struct Deployment<'a> {
    fmpc: &'a Path,
    pub(super) folder: &'a Path,
    nodes: Vec<Running>,
}

impl<'a> Deployment<'a> {
    /// Assembles the job around the meter's public key, and starts the nodes.
    pub(super) fn start(
        fmpc: &'a Path,
        folder: &'a Path,
        settings: &str,
        meter: &str,
    ) -> Result<Self> {
        let mut this = Self { fmpc, folder, nodes: Vec::new() };
        fs::write(folder.join("job.toml"), format!("{settings}{JOB}"))?;
        let [neighbour, others @ ..] = HOMES;
        let keys = format!("{meter}\n{}\n", this.fmpc(["keygen", neighbour]).read()?);
        fs::write(folder.join("meters.csv"), keys)?;

        let mut assemble = this.fmpc(["assemble", "job.toml", "--key", "meter=meters.csv"]);
        for home in others {
            assemble.arg(format!("--key={home}={}", this.fmpc(["keygen", home]).read()?));
        }
        let free = || TcpListener::bind((Ipv4Addr::LOCALHOST, 0));
        let addresses = [free()?, free()?].map(|listener| listener.local_addr());
        let addresses = addresses.into_iter().collect::<Result<Vec<_>, _>>()?;
        assemble.args(addresses.iter().map(|address| format!("--url=http://{address}")));
        let fingerprint = assemble.read()?;
        for home in HOMES {
            this.fmpc(["join", home, FILE, "--fingerprint", &fingerprint]).read()?;
        }

        for (node, address) in NODES.into_iter().zip(&addresses) {
            let mut serve = this.fmpc(["serve", node, "--log=error", "--listen"]);
            this.nodes.push(Running::start(serve.arg(address.to_string()))?);
            wait_for(node, || TcpStream::connect(address).ok())?;
        }
        Ok(this)
    }

    pub(super) fn fmpc(&self, args: impl IntoIterator<Item: AsRef<OsStr>>) -> Command {
        let mut command = Command::new(self.fmpc);
        command.current_dir(self.folder).env_remove("FMPC_DATABASE").args(args);
        command
    }

    pub(super) fn submit(&self, home: &str, epoch: u32, csv: &str) -> Result<()> {
        fs::write(self.folder.join("input.csv"), csv)?;
        let epoch = format!("--epoch={epoch}");
        self.fmpc(["submit", home, "--input=input.csv", &epoch]).read().map(drop)
    }
}

/// A child process, which does not outlive this value.
pub(super) struct Running(pub(super) Child);

impl Running {
    pub(super) fn start(command: &mut Command) -> Result<Self> {
        let child = command.spawn();
        child.map(Self).with_context(|| format!("cannot start {}", command.get_program().display()))
    }

    pub(super) fn finish(&mut self, name: &str) -> Result<()> {
        let status = wait_for(name, || self.0.try_wait().transpose())??;
        ensure!(status.success(), "{name} failed ({status})");
        Ok(())
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        // It may have ended already.
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

pub(super) fn wait_for<T>(name: &str, mut ready: impl FnMut() -> Option<T>) -> Result<T> {
    let start = Instant::now();
    loop {
        if let Some(value) = ready() {
            return Ok(value);
        }
        ensure!(start.elapsed() < PATIENCE, "gave up waiting for {name}");
        thread::sleep(Duration::from_millis(20));
    }
}
