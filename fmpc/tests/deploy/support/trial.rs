//! A deployment from `fmpc init`, with its nodes running.

use std::net::SocketAddr;
use std::ops::Deref;

use super::{Ended, Folder, Port, Relay, Running, SIGNERS, Version, column, eventually, get};

pub(crate) struct Trial {
    /// First, so that they die before their folder goes.
    nodes: Vec<Option<Running>>,
    /// What the other roles take for the nodes, if the trial is relayed.
    pub(crate) relays: Vec<Relay>,
    ports: Vec<Port>,
    folder: Folder,
}

impl Deref for Trial {
    type Target = Folder;

    fn deref(&self) -> &Folder {
        &self.folder
    }
}

impl Trial {
    /// With the first two epochs dealt.
    pub(crate) fn new(job: &str) -> Self {
        Self::init(job, false).dealt()
    }

    /// The same, with a relay in front of each node.
    pub(crate) fn relayed(job: &str) -> Self {
        Self::init(job, true).dealt()
    }

    /// With no node running yet.
    pub(crate) fn init(job: &str, relayed: bool) -> Self {
        let (trial, public) = Self::blank(job, relayed);
        trial.fmpc(&format!("init job.toml --dir . --listen {}", public.join(","))).ok();
        trial
    }

    /// From public keys alone, with a home for each of `devices` of the fleet `alice`.
    pub(crate) fn assembled(job: &str, devices: &[&str], relayed: bool) -> (Self, Version) {
        let (trial, public) = Self::blank(job, relayed);
        let has = |home: &&str| match *home {
            "dealer" => !job.contains("dealer = false"),
            "bob" => job.contains("'bob'"),
            _ => true,
        };
        let homes: Vec<_> = SIGNERS.into_iter().filter(has).collect();
        let keys: Vec<_> =
            homes.iter().map(|it| format!("--key {it}={}", trial.keygen(&[it]))).collect();
        let (urls, fleet) = (public.join(",http://"), trial.keygen(devices));
        let first = trial.version(&format!(
            "assemble job.toml --url http://{urls} --key alice={fleet} {}",
            keys.join(" ")
        ));
        trial.join(&first, &[&homes, devices].concat());
        (trial, first)
    }

    /// With the job's file, and where the other roles reach each node.
    fn blank(job: &str, relayed: bool) -> (Self, Vec<String>) {
        let count = job.parse::<toml::Table>().unwrap().get("nodes").map(toml::Value::as_integer);
        let ports: Vec<_> = (0..count.flatten().unwrap_or(2)).map(|_| Port::reserve()).collect();
        let relays = ports.iter().filter(|_| relayed).map(|port| Relay::to(port.address)).collect();
        let nodes = ports.iter().map(|_| None).collect();
        let trial = Self { nodes, relays, ports, folder: Folder::new() };
        let public = (0..trial.ports.len()).map(|node| {
            trial.relays.get(node).map_or(trial.address(node), |relay| relay.address).to_string()
        });
        trial.write("job.toml", job);
        let public = public.collect();
        (trial, public)
    }

    pub(crate) fn dealt(self) -> Self {
        let trial = self.serving();
        trial.fmpc("deal dealer --epochs 2").ok();
        trial
    }

    /// With every node running.
    pub(crate) fn serving(mut self) -> Self {
        for node in 0..self.nodes.len() {
            if self.nodes[node].is_none() {
                self.serve(node, "");
            }
        }
        self
    }

    /// Where a node listens. Nodes count from 0 here.
    pub(crate) fn address(&self, node: usize) -> SocketAddr {
        self.ports[node].address
    }

    pub(crate) fn serve(&mut self, node: usize, options: &str) {
        let listen = self.relays.first().map(|_| format!("--listen {}", self.address(node)));
        let line = format!("serve node-{} {} {options}", node + 1, listen.unwrap_or_default());
        self.adopt(node, self.spawn(&line));
    }

    /// Takes `process` as a node, once it listens.
    pub(crate) fn adopt(&mut self, node: usize, mut process: Running) {
        eventually(|| process.has_ended() || get(self.address(node), "/healthz").is_some());
        assert!(!process.has_ended(), "{:#?}", process.wait());
        self.nodes[node] = Some(process);
    }

    pub(crate) fn take_node(&mut self, node: usize) -> Running {
        self.nodes[node].take().unwrap()
    }

    pub(crate) fn kill(&mut self, node: usize) {
        assert_eq!(self.take_node(node).kill().code, None, "the node had ended by itself");
    }

    /// Submits `values` as the column of `alice`, of `bob`, or of a copy of one of those homes.
    pub(crate) fn submit(&self, home: &str, epoch: u32, values: &[i64]) -> Ended {
        self.fmpc(&self.submission(home, epoch, values))
    }

    /// Each of `readings` is a device's home and its value.
    #[track_caller]
    pub(crate) fn report(&self, epoch: u32, readings: &[(&str, i64)]) {
        for &(home, value) in readings {
            self.submit(home, epoch, &[value]).ok();
        }
    }

    pub(crate) fn submit_devices(&self, epoch: u32, devices: &str, values: &[i64]) -> Ended {
        self.fmpc(&format!("{} --devices {devices}", self.submission("alice", epoch, values)))
    }

    /// Writes the file, and returns the command line.
    pub(crate) fn submission(&self, home: &str, epoch: u32, values: &[i64]) -> String {
        let file = format!("{:x}.csv", fastrand::u64(..));
        self.write(&file, column(&home[..1], values));
        format!("submit {home} --epoch {epoch} --input {file}")
    }

    pub(crate) fn collect(&self, epoch: u32) -> Ended {
        self.fmpc(&format!("collect collector --epoch {epoch}"))
    }

    /// The output `y`.
    #[track_caller]
    pub(crate) fn result(&self, epoch: u32) -> i64 {
        self.collect(epoch).ok().strip_prefix("y = ").unwrap().trim().parse().unwrap()
    }

    /// Where `epoch` stands at each node.
    pub(crate) fn states(&self, epoch: u32) -> Vec<String> {
        let status = self.fmpc(&format!("status collector --epoch {epoch} --json")).json();
        let nodes = status["nodes"].as_array().unwrap().iter();
        nodes.map(|node| node["state"].as_str().unwrap().into()).collect()
    }
}
