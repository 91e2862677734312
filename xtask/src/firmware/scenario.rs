//! A meter's life: enrolment, readings over a noisy line until its record is full and beyond, two
//! readings too many, damage to its flash, and an amendment that it never hears of.

use std::fmt::Write as _;
use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::Stdio;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::deployment::{Deployment, FILE, Setup};
use super::emulator::{Emulator, KEYS_PAGE, RECORD_PAGES};
use crate::cobs::unstuff;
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

/// The epoch that finds the record full.
const FULL: u32 = 16;
pub(super) const LAST: u32 = FULL + 1;
/// The epochs whose results are checked, and the meter's watt-hours in them: zero, small and large.
const CHECKED: [(u32, i32); 5] = [(1, 0), (2, 7), (3, 50_000), (FULL, 12_345), (LAST, 1)];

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
    mut meter: Emulator,
    fmpc: &Path,
    folder: &Path,
    setup: Setup,
) -> Result<Observed> {
    let mut key = String::new();
    unstuff(&meter.receive()?)?.iter().try_for_each(|byte| write!(key, "{byte:02x}"))?;
    let deployment = Deployment::start(fmpc, folder, setup, JOB, &key)?;
    deployment.fmpc(["export", FILE, "--key", &key, "--out", "meter.fmpc"]).run_aside()?;
    deployment.deal(LAST as usize - 1)?;
    let early = meter.send(&fs::read(folder.join("meter.fmpc"))?)?;
    ensure!(early.is_empty(), "the meter sent frames before its first reading");

    let frames = take_readings(&mut meter)?;
    let log = meter.finish()?;

    let newcomer = deployment.replace_neighbour(LAST as usize)?;
    deployment.deal(1)?;
    relay(&deployment, &frames)?;
    for (epoch, watt_hours) in CHECKED {
        deployment.submit(if epoch == LAST { newcomer } else { "neighbour" }, epoch, NEIGHBOUR)?;
        deployment.submit("utility", epoch, PRICES)?;
        check_result(&deployment, epoch, revenue(watt_hours))?;
    }
    let lens = frames.iter().map(|frame| Ok(unstuff(frame)?.len())).collect::<Result<Vec<_>>>()?;
    Ok(Observed { log, frame_bytes: lens.into_iter().max().context("there are no frames")? })
}

/// Returns the frames of the epochs that are checked.
fn take_readings(meter: &mut Emulator) -> Result<Vec<Vec<u8>>> {
    let mut all = Vec::new();
    for epoch in 1..=LAST {
        let checked = CHECKED.into_iter().find(|&(checked, _)| checked == epoch);
        let reading @ (_, watt_hours) = checked.unwrap_or((epoch, 1000));
        let record = meter.read(RECORD_PAGES)?;
        let frames = meter.wake(Some(reading))?;
        ensure!(frames.len() == 2, "epoch {epoch} has {} frames", frames.len());
        if epoch == FULL {
            repeat_with_decay(meter, &record, reading, &frames)?;
            ensure!(meter.wake(None)? == frames, "after a reset, the meter sent other frames");
            for bad in [(epoch, watt_hours + 1), (epoch + 1, 50_001)] {
                ensure!(meter.wake(Some(bad))?.is_empty(), "the meter took {bad:?}");
            }
            spoil_keys(meter, &frames)?;
        }
        if checked.is_some() {
            all.extend(frames);
        }
    }
    Ok(all)
}

/// The longest wake: it reads a `full` record to its end, repairs one half and then erases the other.
fn repeat_with_decay(
    meter: &mut Emulator,
    full: &[u8],
    reading: (u32, i32),
    frames: &[Vec<u8>],
) -> Result<()> {
    ensure!(full.chunks(32).all(|block| block != [0xff; 32]), "the record is not full");
    for end in [full.len() / 2, full.len()] {
        meter.write(RECORD_PAGES.start, full)?;
        meter.write(RECORD_PAGES.start + end - 1, &[full[end - 1] ^ 1])?;
        ensure!(
            meter.wake(Some(reading))? == frames,
            "after a repair, the meter sent other frames"
        );
    }
    Ok(())
}

/// What decay leaves of the stored keys, and a power cut before and while they are written.
fn spoil_keys(meter: &mut Emulator, frames: &[Vec<u8>]) -> Result<()> {
    let page = meter.read(KEYS_PAGE)?;
    for (at, bytes) in [(100, &[page[100] ^ 1][..]), (0, &[0xff; 512]), (128, &[0xff; 512])] {
        meter.write(KEYS_PAGE.start + at, bytes)?;
        ensure!(meter.wake(None)? == frames, "with spoilt keys, the meter sent other frames");
        ensure!(meter.read(KEYS_PAGE)? == page, "the meter did not store its keys again");
    }
    Ok(())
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
