//! A meter's life: enrolment, readings over a noisy line, a reset, two readings too many, and an
//! amendment that it never hears of.

use std::fmt::Write as _;
use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::Stdio;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::cross::Cross;
use super::deployment::{Deployment, FILE, Setup};
use super::emulator::{Emulator, unstuff};
use crate::process::{Run, Running};

const JOB: &str = "
rows = 2
fleets = ['meter']
[inputs]
kwh = { party = 'meter', min = 0, max = 50, decimals = 3 }
price = { party = 'utility', min = 0, max = 2, decimals = 2 }
[outputs]
revenue = 'sum(kwh * price)'
";

/// The meter's watt-hours in epochs 1 to 5: zero, small and large.
pub(super) const READINGS: [i32; 5] = [0, 7, 50_000, 12_345, 1];
/// The epoch whose frames a reset overtakes.
const INTERRUPTED: u32 = 4;

const NEIGHBOUR: &str = "kwh\n2.5\n";
const PRICES: &str = "price\n0.31\n1.2\n";

/// The same sum in units of 10⁻⁷.
fn revenue(watt_hours: i32) -> i32 {
    watt_hours * 3100 + 2500 * 12_000
}

/// What the test bench saw of the meter.
pub(super) struct Observed {
    pub(super) log: Vec<String>,
    pub(super) frame_bytes: usize,
}

pub(super) fn play(
    cross: &Cross,
    image: &Path,
    fmpc: &Path,
    folder: &Path,
    setup: Setup,
) -> Result<Observed> {
    let mut meter = Emulator::start(cross, image)?;
    let mut key = String::new();
    unstuff(&meter.receive()?)?.iter().try_for_each(|byte| write!(key, "{byte:02x}"))?;
    let deployment = Deployment::start(fmpc, folder, setup, JOB, &key)?;
    deployment.fmpc(["export", FILE, "--key", &key, "--out", "meter.fmpc"]).run_aside()?;
    deployment.deal(READINGS.len() - 1)?;
    meter.send(&fs::read(folder.join("meter.fmpc"))?)?;

    let frames = take_readings(&mut meter)?;
    meter.send(b"q")?;
    let log = meter.finish()?;
    for event in ["made a key", "Spent", "OutOfRange"] {
        let count = log.iter().filter(|line| line.ends_with(event)).count();
        ensure!(count == 1, "the log shows `{event}` {count} times");
    }

    let newcomer = deployment.replace_neighbour(READINGS.len())?;
    deployment.deal(1)?;
    relay(&deployment, &frames)?;
    for (epoch, watt_hours) in (1..).zip(READINGS) {
        let neighbour = if epoch as usize == READINGS.len() { newcomer } else { "neighbour" };
        deployment.submit(neighbour, epoch, NEIGHBOUR)?;
        deployment.submit("utility", epoch, PRICES)?;
        check_result(&deployment, epoch, revenue(watt_hours))?;
    }
    let lens = frames.iter().map(|frame| Ok(unstuff(frame)?.len())).collect::<Result<Vec<_>>>()?;
    Ok(Observed { log, frame_bytes: lens.into_iter().max().context("there are no frames")? })
}

fn take_readings(meter: &mut Emulator) -> Result<Vec<Vec<u8>>> {
    let reading =
        |epoch: u32, value: i32| [&b"r"[..], &epoch.to_le_bytes(), &value.to_le_bytes()].concat();
    let mut all = Vec::new();
    for (epoch, watt_hours) in (1..).zip(READINGS) {
        meter.send(&reading(epoch, watt_hours))?;
        let frames = [meter.receive()?, meter.receive()?];
        if epoch == INTERRUPTED {
            meter.send(b"x")?;
            let again = [meter.receive()?, meter.receive()?];
            ensure!(again == frames, "after a reset, the meter sent other frames");
            meter.send(&reading(epoch, watt_hours + 1))?;
            meter.send(&reading(epoch + 1, 50_001))?;
        }
        all.extend(frames);
    }
    Ok(all)
}

/// Pipes the frames to a gateway, each after noise and a spoilt copy of itself.
fn relay(deployment: &Deployment, frames: &[Vec<u8>]) -> Result<()> {
    let (mut line, mut random) = (Vec::new(), fastrand::Rng::with_seed(1));
    for frame in frames {
        let mut spoilt = frame.clone();
        spoilt[random.usize(..frame.len())] ^= 1 << random.u8(..8);
        let noise = (0..random.usize(..300)).map(|_| random.u8(..)).collect();
        line.extend([noise, spoilt, frame.clone(), vec![]].join(&0));
    }
    let mut gateway = deployment.fmpc(["gateway", FILE]);
    let mut gateway = Running::start(gateway.stdin(Stdio::piped()).stdout(std::io::stderr()))?;
    gateway.child.stdin.take().context("the gateway has no input")?.write_all(&line)?;
    gateway.finish()
}

fn check_result(deployment: &Deployment, epoch: u32, revenue: i32) -> Result<()> {
    let mut collect = deployment.fmpc(["collect", "collector", "--json"]);
    let result: Value = serde_json::from_str(&collect.arg(format!("--epoch={epoch}")).read()?)?;
    let expected = format!("{}.{:07}", revenue / 10_000_000, revenue % 10_000_000);
    let expected = expected.trim_end_matches('0').trim_end_matches('.');
    let found = &result["outputs"]["revenue"];
    ensure!(found == expected, "epoch {epoch} gave {found}, and should give {expected}");
    eprintln!("epoch {epoch}: revenue {expected}, as expected");
    Ok(())
}
