//! A trial deployment with two nodes on loopback.

use std::fs;
use std::io::{self, Write};
use std::net::{SocketAddr, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

use crate::net::free_addresses;
use crate::postgres::Postgres;
use crate::process::{Running, wait_for};

pub(super) struct Trial {
    program: PathBuf,
    folder: PathBuf,
    /// Where the nodes listen.
    pub(super) addresses: [SocketAddr; 2],
    pub(super) nodes: Vec<Running>,
    /// Each node's, where it is not the SQLite file in its home.
    databases: Vec<String>,
}

impl Trial {
    /// Deploys `job`, with the homes beside it. No node runs yet.
    pub(super) fn init(program: PathBuf, job: &Path) -> Result<Self> {
        let folder = job.parent().context("the job has no folder")?.into();
        let trial = Self {
            program,
            folder,
            addresses: free_addresses()?,
            nodes: Vec::new(),
            databases: Vec::new(),
        };
        let [one, two] = trial.addresses;
        let init =
            trial.command(&format!("init --dir . --listen {one},{two}")).arg(job).output()?;
        ensure!(init.status.success(), "{}", String::from_utf8_lossy(&init.stderr));
        Ok(trial)
    }

    /// Has `homes` look for the node at `from` at another address.
    pub(super) fn reroute<'a>(
        &self,
        homes: impl IntoIterator<Item = &'a str>,
        from: SocketAddr,
        to: SocketAddr,
    ) -> Result<()> {
        homes.into_iter().try_for_each(|home| {
            let path = self.folder.join(home).join("deployment.toml");
            let text = fs::read_to_string(&path)?;
            Ok(fs::write(path, text.replace(&format!("{from}\""), &format!("{to}\"")))?)
        })
    }

    /// Starts the nodes anew, on the databases that they had.
    pub(super) fn restart(&mut self) -> Result<()> {
        self.nodes.clear();
        self.nodes = vec![self.serve(1, "")?, self.serve(2, "")?];
        for address in self.addresses {
            wait_for("a node", || get(address, "/healthz").ok())?;
        }
        Ok(())
    }

    /// Starts the nodes anew, each on a new database of `server`.
    pub(super) fn move_to(&mut self, server: &Postgres) -> Result<()> {
        self.databases = vec![server.create("node1")?, server.create("node2")?];
        self.restart()
    }

    /// Starts a node, counting from 1. Each of the `options` follows a space.
    pub(super) fn serve(&self, number: usize, options: &str) -> Result<Running> {
        let mut serve = self.command(&format!("serve node-{number} --log warn{options}"));
        Running::start(serve.envs(self.databases.get(number - 1).map(|url| ("FMPC_DATABASE", url))))
    }

    /// Runs `fmpc` with the words of `line`.
    pub(super) fn spawn(&self, line: &str) -> Result<Running> {
        Running::start(self.command(line).stdout(Stdio::piped()))
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(&self.program);
        command.args(line.split(' ')).current_dir(&self.folder).env_remove("FMPC_DATABASE");
        command
    }

    pub(super) fn path(&self, name: &str) -> PathBuf {
        self.folder.join(name)
    }

    /// A node's whole answer. Nodes count from 0 here.
    pub(super) fn get(&self, node: usize, path: &str) -> Result<String> {
        Ok(get(self.addresses[node], path)?)
    }

    /// The value of one series of the first node's metrics, or 0 before it has one.
    pub(super) fn metric(&self, series: &str) -> Result<f64> {
        let metrics = self.get(0, "/metrics")?;
        let value = metrics.lines().find_map(|line| line.strip_prefix(series));
        Ok(value.map_or(Ok(0.0), |value| value.trim().parse())?)
    }

    /// The most memory that either node has held, in MiB.
    pub(super) fn peak_memory(&self) -> Result<f64> {
        most_memory(&self.nodes)
    }
}

/// The most that any of `nodes` has held, in MiB.
pub(super) fn most_memory(nodes: &[Running]) -> Result<f64> {
    nodes.iter().try_fold(0.0, |most: f64, node| Ok(most.max(node.peak_memory()?)))
}

fn get(node: SocketAddr, path: &str) -> io::Result<String> {
    let mut stream = TcpStream::connect(node)?;
    stream.write_all(format!("GET {path} HTTP/1.0\r\n\r\n").as_bytes())?;
    io::read_to_string(stream)
}
