//! A million devices through gateways and TLS into PostgreSQL. The first node has two replicas, of
//! which one is killed in each epoch. The job needs every row, and a gateway never repeats what was
//! acknowledged, so a right result shows that nothing was lost.

use std::fs;
use std::net::SocketAddr;
use std::process::{Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use super::Bench;
use super::balancer::Balancer;
use super::deployed::{Deployed, FLEET};
use super::figure::{Figure, Samples, Target};
use super::recorder::Recorder;
use super::trial::{Trial, most_memory};
use crate::debian;
use crate::net::free_addresses;
use crate::postgres::Postgres;
use crate::process::{Run, Running, wait_for};

/// Two gateways share the frames for the first node, and a third has those for the second.
const GATEWAYS: usize = 3;

pub(super) fn devices(bench: &Bench) -> Result<Vec<Figure>> {
    let server = Postgres::start()?;
    let mut dot = Deployed::dot(bench, "million", 1_000_000, FLEET)?;
    dot.trial.move_to(&server)?;
    prepare(&mut dot)?;
    dot.trial.nodes.clear();

    let [one, other] = free_addresses()?;
    let (balancer, [first, second]) = (Balancer::before([one, other])?, dot.trial.addresses);
    dot.trial.reroute(["collector"], first, balancer.proxy.address)?;
    require_tls(&dot.trial)?;
    let epoch = |number| {
        let nodes = [(1, one), (1, other), (2, second)].map(|node| serve(&dot.trial, node));
        carry(&dot, number, nodes.into_iter().collect::<Result<_>>()?, &balancer)
    };
    let ((unmet, memory), (met, later_memory)) = (epoch(1)?, epoch(2)?);
    let once = |work, unit, value, most| {
        dot.figure(work, unit, Samples(vec![value]), Target::AtMost(most))
    };
    Ok(vec![
        once("first frame to result, meeting every key", "s", unmet, 60.0),
        once("first frame to result, the next epoch", "s", met, 60.0),
        once("a node's peak memory", "MiB", memory.max(later_memory), 512.0),
    ])
}

/// Deals two epochs, submits the table, and writes what each gateway is to read.
fn prepare(dot: &mut Deployed) -> Result<()> {
    let [first, second] = dot.trial.addresses.map(|node| {
        let recorder = Recorder::before(node)?;
        dot.trial.reroute(["holder_a"], node, recorder.proxy.address).map(|()| recorder)
    });
    let (first, second) = (first?, second?);
    for epoch in 1..=2 {
        dot.deal()?;
        dot.submit_in_turn()?;
        let shared = first.take();
        let (early, late) = shared.split_at(shared.len() / 2);
        for (gateway, lines) in [early, late, &second.take()].into_iter().enumerate() {
            fs::write(dot.trial.path(&line(epoch, gateway)), lines.concat())?;
        }
    }
    Ok(())
}

fn line(epoch: u32, gateway: usize) -> String {
    format!("line-{epoch}-{gateway}")
}

/// Makes the nodes' certificate, and has the collector and the gateways ask for it.
fn require_tls(trial: &Trial) -> Result<()> {
    debian::install(&["openssl"])?;
    let request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc -subj /CN=node \
        -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE \
        -keyout key.pem -out cert.pem";
    Command::new("openssl").args(request.split(' ')).current_dir(trial.path("")).read()?;
    let path = trial.path("collector/deployment.toml");
    Ok(fs::write(&path, fs::read_to_string(&path)?.replace("http://", "https://"))?)
}

fn serve(trial: &Trial, (number, address): (usize, SocketAddr)) -> Result<Running> {
    let node = trial
        .serve(number, &format!(" --listen {address} --tls-cert cert.pem --tls-key key.pem"))?;
    let mut handshake = Command::new("openssl");
    handshake.args(["s_client", "-connect", &address.to_string()]).stdin(Stdio::null());
    wait_for("a node", || handshake.probe())?;
    Ok(node)
}

/// The seconds from the gateways' start to the result, and the most memory that a node held.
fn carry(
    dot: &Deployed,
    epoch: u32,
    mut nodes: Vec<Running>,
    balancer: &Balancer,
) -> Result<(f64, f64)> {
    let (trial, start, before) = (&dot.trial, Instant::now(), balancer.sent_to(0));
    let relay = "gateway collector/deployment.toml --ca-file cert.pem --input";
    let gateways = (0..GATEWAYS).map(|it| trial.spawn(&format!("{relay} {}", line(epoch, it))));
    let mut gateways = gateways.collect::<Result<Vec<_>>>()?;

    // The first replica dies when it has had half of a gateway's frames.
    let half = usize::try_from(fs::metadata(trial.path(&line(epoch, 0)))?.len())? / 2;
    while balancer.sent_to(0) - before < half {
        let ended = gateways.iter_mut().map(|it| it.child.try_wait());
        let ended = ended.collect::<Result<Vec<_>, _>>()?;
        ensure!(ended.contains(&None), "the gateways ended before a replica was killed");
        thread::sleep(Duration::from_millis(5));
    }
    let killed = nodes.remove(0).peak_memory()?;

    gateways.into_iter().try_for_each(|it| it.output().map(|counts| eprint!("{counts}")))?;
    eprintln!("epoch {epoch} was stored after {:.1?}", start.elapsed());
    let collector =
        trial.spawn(&format!("collect collector --ca-file cert.pem --epoch {epoch}"))?;
    dot.files.check(&collector.output()?)?;
    let seconds = start.elapsed().as_secs_f64();
    Ok((seconds, most_memory(&nodes)?.max(killed)))
}
