//! The paper's headline: a product of many users takes as long as a product of two.
//!
//! Every user is a process with connections of its own, through a proxy that delays them. The proxy
//! holds their uploads until all are ready and the collector waits. The clock then runs from their
//! release until the collector prints the result. The users' receipts are held until then, or dozens
//! of processes would exit on the cores that the collector needs.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::thread;
use std::time::Instant;

use anyhow::{Result, ensure};

use super::figure::{Figure, Peer, Samples, Target};
use super::mpyc::{PARTIES, Parties};
use super::proxy::{Proxy, ROUND_TRIP, Traffic};
use super::trial::Trial;
use super::{Bench, sockets};
use crate::process::wait_for;

pub(super) const WORK: &str = "first upload to result, a product of users";

const DEGREES: [usize; 6] = [2, 4, 8, 16, 32, 64];

pub(super) fn products(bench: &Bench) -> Result<Vec<Figure>> {
    let target = Target::AtMost(2.0 * 1e3 * ROUND_TRIP.as_secs_f64());
    let (mut figures, mut traffic) = (Vec::new(), None);
    for size in DEGREES.into_iter().take(if bench.quick { 2 } else { DEGREES.len() }) {
        let folder = bench.workspace.scratch("latency")?;
        let factors: Vec<_> = (0..size).map(factor).collect();
        let (time, bytes) = Product::deploy(bench, &folder, &factors)?.measure()?;
        let (peer_time, peer_bytes) = peer(bench, &folder, &factors)?;
        ensure!(
            bytes.0.iter().all(|&sent| sent == 0.0),
            "the nodes sent each other bytes: {:?}",
            bytes.0
        );
        let peer = Some(peer_time);
        figures.push(Figure { work: WORK.into(), size, unit: "ms", fmpc: time, peer, target });
        let between = Figure::alone("bytes between nodes", size, "B", bytes, Target::AtMost(0.0));
        traffic = Some(Figure { peer: Some(peer_bytes), ..between });
    }
    figures.extend(traffic);
    Ok(figures)
}

/// Of 64 such factors, the declared ranges give a product that fits MPyC's 64-bit field.
fn factor(user: usize) -> i128 {
    [-3, 2, -1, 1][user % 4]
}

struct Product {
    trial: Trial,
    users: usize,
    expected: i128,
    epoch: u32,
    /// Between the nodes and everyone else.
    public: Arc<Traffic>,
    /// To the addresses that only the nodes were given for each other.
    private: Arc<Traffic>,
    _proxies: Vec<Proxy>,
}

impl Product {
    fn deploy(bench: &Bench, folder: &Path, factors: &[i128]) -> Result<Self> {
        let names: Vec<_> = (0..factors.len()).map(|user| format!("x{user}")).collect();
        let mut job = format!("rows = 1\n[outputs]\ny = 'sum({})'\n[inputs]\n", names.join("*"));
        for (name, value) in names.iter().zip(factors) {
            // Each range holds zero, so FMPC pays for hiding it.
            let bound = value.abs();
            writeln!(job, "{name} = {{ party = '{name}', min = -{bound}, max = {bound} }}")?;
            fs::write(folder.join(name).with_extension("csv"), format!("{name}\n{value}\n"))?;
        }
        fs::write(folder.join("job.toml"), job)?;

        let mut trial = Trial::init(bench.fmpc.clone(), &folder.join("job.toml"))?;
        let (public, private, mut proxies) = (Arc::default(), Arc::default(), Vec::new());
        for node in trial.addresses {
            let (front, back) = (Proxy::to(node, &public)?, Proxy::to(node, &private)?);
            let others = names.iter().map(String::as_str).chain(["collector"]);
            trial.reroute(others, node, front.address)?;
            trial.reroute(["node-1", "node-2"], node, back.address)?;
            proxies.extend([front, back]);
        }
        trial.restart()?;
        let (users, expected) = (factors.len(), factors.iter().product());
        Ok(Self { trial, users, expected, epoch: 0, public, private, _proxies: proxies })
    }

    /// Milliseconds, and bytes between the nodes.
    fn measure(mut self) -> Result<(Samples, Samples)> {
        Samples::take_both(|| {
            let time = self.epoch()?;
            Ok((time, u32::try_from(self.private.bytes.swap(0, Ordering::SeqCst))?.into()))
        })
    }

    fn epoch(&mut self) -> Result<f64> {
        self.epoch += 1;
        let Self { trial, public, epoch, .. } = &*self;
        trial.spawn("deal dealer")?.output()?;
        let (uploads, receipts) = (public.upload_gate.write(), public.receipt_gate.write());
        let mut collector = trial.spawn(&format!("collect collector --epoch {epoch} --wait"))?;
        let submit =
            |user| trial.spawn(&format!("submit x{user} --epoch {epoch} --input x{user}.csv"));
        let users = (0..self.users).map(submit).collect::<Result<Vec<_>>>()?;
        let all = u64::from(*epoch) * 2 * self.users as u64;
        wait_for("the uploads", || (public.uploads.load(Ordering::SeqCst) >= all).then_some(()))?;
        // The collector started first, and its request needs half of this.
        thread::sleep(ROUND_TRIP);
        self.check_sockets()?;

        let start = Instant::now();
        drop(uploads);
        let answer = collector.first_line()?;
        let time = start.elapsed().as_secs_f64() * 1e3;

        self.check_sockets()?;
        drop(receipts);
        ensure!(
            answer == format!("y = {}", self.expected),
            "fmpc gave {answer}, not {}",
            self.expected
        );
        users.into_iter().try_for_each(|user| user.output().map(drop))?;
        Ok(time)
    }

    /// No node holds a connection of its own making, which might go round the proxies.
    fn check_sockets(&self) -> Result<()> {
        for (node, address) in self.trial.nodes.iter().zip(self.trial.addresses) {
            let ports = sockets::local_ports(node.id())?;
            let only_served = !ports.is_empty() && ports.iter().all(|&it| it == address.port());
            ensure!(only_served, "the node at {address} holds sockets on the ports {ports:?}");
        }
        Ok(())
    }
}

/// The same product with a delay between each two of MPyC's parties: its time, and their traffic.
fn peer(bench: &Bench, folder: &Path, factors: &[i128]) -> Result<(Peer, Peer)> {
    let files = (0..PARTIES).map(|holder| {
        let held = factors.iter().skip(holder).step_by(PARTIES);
        let path = folder.join(format!("holder-{holder}.csv"));
        fs::write(&path, held.fold("x\n".to_owned(), |text, it| text + &it.to_string() + "\n"))?;
        Ok(path)
    });
    let files = files.collect::<Result<Vec<PathBuf>>>()?;
    let expected = factors.iter().product();
    let mut parties = Parties::new(bench.workspace, "prod", &files, expected)?.behind_delay()?;
    let (seconds, bytes) = Samples::take_both(|| parties.run())?;
    Ok((parties.peer(seconds.map(|seconds| seconds * 1e3)), parties.peer(bytes)))
}
