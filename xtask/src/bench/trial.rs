//! A trial deployment with two nodes on loopback.

use std::fs;
use std::io::{self, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use crate::process::Run;

/// A process that is killed when this is dropped.
pub(super) struct Running(Child);

impl Running {
    /// Its standard output.
    pub(super) fn finish(mut self) -> Result<String> {
        let output = self.0.stdout.take().map(io::read_to_string).transpose()?;
        let status = self.0.wait()?;
        ensure!(status.success(), "fmpc failed ({status})");
        Ok(output.unwrap_or_default())
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub(super) struct Trial {
    program: PathBuf,
    folder: PathBuf,
    addresses: [SocketAddr; 2],
    nodes: Vec<Running>,
}

impl Trial {
    /// Deploys `job`, with the homes beside it.
    pub(super) fn start(program: PathBuf, job: &Path) -> Result<Self> {
        let free = || TcpListener::bind((Ipv4Addr::LOCALHOST, 0));
        let listeners = [free()?, free()?];
        let addresses = [listeners[0].local_addr()?, listeners[1].local_addr()?];
        let folder = job.parent().context("the job has no folder")?.into();
        let mut trial = Self { program, folder, addresses, nodes: Vec::new() };
        let [one, two] = addresses;
        trial.command(&format!("init --dir . --listen {one},{two}")).arg(job).read()?;
        drop(listeners);
        trial.restart()?;
        Ok(trial)
    }

    /// Starts the nodes anew, so that they have agreed on no key yet.
    pub(super) fn restart(&mut self) -> Result<()> {
        self.nodes.clear();
        for (number, address) in (1..).zip(self.addresses) {
            self.nodes.push(self.spawn(&format!("serve node-{number} --log warn"))?);
            let start = Instant::now();
            while get(address, "/healthz").is_err() {
                ensure!(start.elapsed() < Duration::from_mins(1), "node-{number} does not answer");
                std::thread::sleep(Duration::from_millis(20));
            }
        }
        Ok(())
    }

    /// Runs `fmpc` with the words of `line`.
    pub(super) fn spawn(&self, line: &str) -> Result<Running> {
        Ok(Running(self.command(line).stdout(Stdio::piped()).spawn()?))
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(&self.program);
        command.args(line.split(' ')).current_dir(&self.folder).env_remove("FMPC_DATABASE");
        command
    }

    /// The value of one series of the first node's metrics, or 0 before it has one.
    pub(super) fn metric(&self, series: &str) -> Result<f64> {
        let metrics = get(self.addresses[0], "/metrics")?;
        let value = metrics.lines().find_map(|line| line.strip_prefix(series));
        Ok(value.map_or(Ok(0.0), |value| value.trim().parse())?)
    }

    /// The most memory that either node has held, in MiB. Only Linux tells.
    pub(super) fn peak_memory(&self) -> Result<f64> {
        self.nodes.iter().try_fold(0.0, |most: f64, node| {
            let status = fs::read_to_string(format!("/proc/{}/status", node.0.id()))?;
            let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
            let kib: f64 = line.context("no VmHWM")?.trim_end_matches("kB").trim().parse()?;
            Ok(most.max(kib / 1024.0))
        })
    }
}

fn get(node: SocketAddr, path: &str) -> io::Result<String> {
    let mut stream = TcpStream::connect(node)?;
    stream.write_all(format!("GET {path} HTTP/1.0\r\n\r\n").as_bytes())?;
    io::read_to_string(stream)
}
