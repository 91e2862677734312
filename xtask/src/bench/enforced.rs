//! A sum of 16-bit readings that devices cannot leave, beside the same in `prio`'s Prio3.

use std::fmt::Write;
use std::fs;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use anyhow::{Result, ensure};

use super::deployed::Deployed;
use super::figure::{Figure, Peer, RUNS, Samples, Target};
use super::products::Files;
use super::proxy::{Proxy, Traffic};
use super::{Bench, kernels};
use crate::process::{Run, Running};

const TENTH: Target = Target::Speedup(10.0);

pub(super) fn sum(bench: &Bench) -> Result<Vec<Figure>> {
    let devices = bench.size(100_000);
    let [bytes, masking, frames, sealing] = harness(bench, "fmpc-sum", devices)?;
    let [shares, sharding, verifying] = harness(bench, "prio-sum", devices)?;
    let (node, material) = through_nodes(bench, devices)?;
    let figure = |work, unit, fmpc, peer: &Samples, target| Figure {
        peer: Some(Peer { name: "prio 0.18.1".into(), samples: Samples(peer.0.clone()) }),
        ..Figure::alone(work, devices, unit, fmpc, target)
    };
    Ok(vec![
        figure("a device's bytes for both nodes, unsealed", "B", bytes, &shares, TENTH),
        figure("the same, with only FMPC's sealed", "B", frames, &shares, TENTH),
        figure("a device's time, unsealed", "ns", masking, &sharding, TENTH),
        figure("the same, with only FMPC's sealed", "ns", sealing, &sharding, TENTH),
        figure(
            "a node's time for a device; only FMPC's receives, opens and stores",
            "ns",
            node,
            &verifying,
            Target::None,
        ),
        Figure::alone(
            "the dealer's material for a device, as dealt",
            devices,
            "B",
            material,
            Target::None,
        ),
    ])
}

/// The figures that a kernel prints.
fn harness<const N: usize>(bench: &Bench, kernel: &str, devices: usize) -> Result<[Samples; N]> {
    let mut command = bench.workspace.command(kernels::build(bench.workspace, "generic", "")?);
    command.args([kernel, &devices.to_string()]);
    let mut all = std::array::from_fn(|_| Samples(Vec::new()));
    for _ in 0..RUNS {
        let figures = command.read()?.split(' ').map(str::parse).collect::<Result<Vec<_>, _>>()?;
        ensure!(figures.len() == N, "`{kernel}` printed {figures:?}");
        all.iter_mut().zip(figures).for_each(|(samples, figure)| samples.0.push(figure));
    }
    Ok(all)
}

/// For each device: the processor time of the busier node, and the bytes that are dealt.
fn through_nodes(bench: &Bench, devices: usize) -> Result<(Samples, Samples)> {
    let folder = bench.workspace.scratch("enforced")?;
    let (job, input) = (folder.join("job.toml"), folder.join("holder_a.csv"));
    let (mut rng, mut csv, mut expected) = (fastrand::Rng::with_seed(1), "a\n".to_owned(), 0);
    for reading in (0..devices).map(|_| rng.u16(..)) {
        writeln!(csv, "{reading}")?;
        expected += i128::from(reading);
    }
    fs::write(&input, csv)?;
    fs::write(
        &job,
        "[inputs]\na = { party = 'holder_a', min = 0, max = 65535 }\n[outputs]\ny = 'sum(a)'",
    )?;
    let files = Files { job, inputs: vec![input], expected };
    let mut job =
        Deployed::new(bench, files, devices, "fleets = ['holder_a']\nenforce_ranges = true")?;

    let (dealt, mut proxies) = (Arc::<Traffic>::default(), Vec::new());
    for node in job.trial.addresses {
        let proxy = Proxy::to(node, &dealt)?;
        job.trial.reroute(["dealer"], node, proxy.address)?;
        proxies.push(proxy);
    }
    let devices = f64::from(u32::try_from(devices)?);
    let times = |job: &Deployed| {
        job.trial.nodes.iter().map(Running::processor_time).collect::<Result<Vec<_>>>()
    };
    Samples::take_both(|| {
        let before = times(&job)?;
        job.deal()?;
        job.finish()?;
        let spent = times(&job)?.into_iter().zip(before).map(|(after, before)| after - before);
        let bytes = f64::from(u32::try_from(dealt.bytes.swap(0, Ordering::SeqCst))?);
        Ok((spent.fold(0.0, f64::max) * 1e9 / devices, bytes / devices))
    })
}
