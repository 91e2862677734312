//! How many of one party's 32-bit numbers are greater than another's, beside `MPyC`.

use std::fmt::Write;
use std::fs;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Instant;

use anyhow::Result;

use super::Bench;
use super::deployed::Deployed;
use super::figure::{Figure, Peer, Samples, Target};
use super::mpyc::Parties;
use super::products::Files;
use super::proxy::{Proxy, Traffic};

pub(super) const ROWS: usize = 100_000;

/// `fmpc run`, and two nodes on loopback.
pub(super) fn near(bench: &Bench) -> Result<Vec<Figure>> {
    let mut job = deploy(bench, "compare")?;
    let run = job.files.time_run(bench)?;
    let (dealing, rest) = Samples::take_both(|| {
        let start = Instant::now();
        job.deal()?;
        Ok((start.elapsed().as_secs_f64(), job.finish()?))
    })?;
    let peer = once(parties(bench, &job)?)?;
    let same = Peer { name: peer.name.clone(), samples: Samples(peer.samples.0.clone()) };
    let figure = |work, fmpc, peer| Figure { peer, ..job.figure(work, "s", fmpc, Target::None) };
    Ok(vec![
        figure("fmpc run, sum(a>b) of 32 bits", run, Some(peer)),
        figure("the same through nodes, first submit to result", rest, Some(same)),
        figure("dealing its keys, sealed and durable", dealing, None),
    ])
}

/// The users and the collector reach the nodes through a delay.
pub(super) fn far(bench: &Bench) -> Result<Vec<Figure>> {
    let mut job = deploy(bench, "compare-far")?;
    let mut proxies = Vec::new();
    for node in job.trial.addresses {
        let proxy = Proxy::to(node, &Arc::default())?;
        job.trial.reroute(["holder_a", "holder_b", "collector"], node, proxy.address)?;
        proxies.push(proxy);
    }
    // The first node draws its weights, so all but a few of the bytes that it is dealt are keys.
    let (first, dealt) = (job.trial.addresses[0], Arc::<Traffic>::default());
    let counter = Proxy::to(first, &dealt)?;
    job.trial.reroute(["dealer"], first, counter.address)?;

    let rows = f64::from(u32::try_from(bench.size(ROWS))?);
    let (seconds, key) = Samples::take_both(|| {
        job.deal()?;
        let bytes = f64::from(u32::try_from(dealt.bytes.swap(0, Ordering::SeqCst))?);
        Ok((job.finish()?, bytes / rows))
    })?;
    let peer = Some(once(parties(bench, &job)?.behind_delay()?)?);
    let time = job.figure("first submit to result, behind 50 ms", "s", seconds, Target::None);
    Ok(vec![
        Figure { peer, ..time },
        job.figure("a node's key for one comparison, as dealt", "B", key, Target::None),
    ])
}

fn deploy(bench: &Bench, name: &str) -> Result<Deployed> {
    Deployed::new(bench, write(bench, name)?, bench.size(ROWS), "")
}

pub(super) fn write(bench: &Bench, name: &str) -> Result<Files> {
    let (folder, rows) = (bench.workspace.scratch(name)?, bench.size(ROWS));
    let mut rng = fastrand::Rng::with_seed(1);
    let columns = [(); 2].map(|()| (0..rows).map(|_| rng.u32(..)).collect::<Vec<_>>());
    let (mut toml, mut inputs) = ("[outputs]\ny = 'sum(a > b)'\n[inputs]\n".to_owned(), Vec::new());
    for (column, values) in ["a", "b"].into_iter().zip(&columns) {
        writeln!(toml, "{column} = {{ party = 'holder_{column}', min = 0, max = {} }}", u32::MAX)?;
        let mut csv = format!("{column}\n");
        values.iter().try_for_each(|value| writeln!(csv, "{value}"))?;
        let path = folder.join(format!("holder_{column}.csv"));
        fs::write(&path, csv)?;
        inputs.push(path);
    }
    let job = folder.join("job.toml");
    fs::write(&job, toml)?;
    let expected = columns[0].iter().zip(&columns[1]).map(|(a, b)| i128::from(a > b)).sum();
    Ok(Files { job, inputs, expected })
}

fn parties(bench: &Bench, job: &Deployed) -> Result<Parties> {
    Parties::new(bench.workspace, "compare", &job.files.inputs, job.files.expected)
}

/// A run takes minutes.
fn once(mut parties: Parties) -> Result<Peer> {
    let (seconds, _) = parties.run()?;
    Ok(parties.peer(Samples(vec![seconds])))
}
