//! `cargo xtask firmware`: the example firmware feeds real nodes, within its budgets.

mod c;
mod cross;
mod deployment;
mod emulator;
mod figures;
mod released;
mod scenario;
mod states;

use anyhow::{Context, Result, bail, ensure};
use lexopt::{Arg, Parser};
use serde_json::{Map, Value};

use self::cross::Cross;
pub(crate) use self::cross::lint;
use self::deployment::Setup;
use self::emulator::Emulator;
use self::figures::Figures;
pub(crate) use self::released::build_released;
use crate::workspace::Workspace;

const USAGE: &str = "\
Usage: cargo xtask firmware [--json] [--write-header]

Runs the example firmware under QEMU against two nodes, and checks its budgets.
  --json          end with the figures as one JSON object
  --write-header  renew the C header, and do nothing else";

const RUNS: [Setup; 4] = [
    Setup::PARSEVAL,
    Setup::WEIGHTED,
    Setup { name: "dealerless", dealer: false, ..Setup::WEIGHTED },
    Setup::ENFORCED,
];

pub(crate) fn run(workspace: &Workspace, mut args: Parser) -> Result<()> {
    let mut json = false;
    while let Some(arg) = args.next()? {
        match arg {
            Arg::Long("json") => json = true,
            Arg::Long("write-header") => return c::write_header(&Cross::new(workspace)?),
            Arg::Short('h') | Arg::Long("help") => {
                println!("{USAGE}");
                return Ok(());
            }
            other => bail!("{}\n\n{USAGE}", other.unexpected()),
        }
    }
    measure(workspace, json)
}

/// The test step.
pub(crate) fn test(workspace: &Workspace) -> Result<()> {
    measure(workspace, false)
}

/// The test step of the C interface.
pub(crate) fn test_c(workspace: &Workspace) -> Result<()> {
    let cross = Cross::new(workspace)?;
    c::test(&cross)?;
    let fmpc = deployment::build_fmpc(workspace)?;
    for setup in [Setup::WEIGHTED, Setup::ENFORCED] {
        states::test(&cross, &fmpc, setup)?;
    }
    let folder = workspace.scratch("c-meter")?;
    let meter = Emulator::start(&c::build_example(&cross, &folder)?, &folder, None)?;
    scenario::play(meter, &fmpc, &folder, Setup::PARSEVAL).map(drop)
}

fn measure(workspace: &Workspace, json: bool) -> Result<()> {
    let (cross, budgets) = (Cross::new(workspace)?, figures::budgets()?);
    let fmpc = deployment::build_fmpc(workspace)?;

    let (mut worst, mut each) = (Figures::new(), Map::new());
    for setup @ Setup { name, features, .. } in RUNS {
        eprintln!("\n-- {name}");
        let folder = workspace.scratch(&format!("firmware-{name}"))?;
        let image = cross.build("meter", features)?.join("meter");
        let mut decoder = cross.tool("decode-log");
        decoder.arg(&image);
        let meter = Emulator::start(&image, &folder, Some(decoder))?;
        let observed = scenario::play(meter, &fmpc, &folder, setup)?;
        let figures = figures::of(&image, &observed)?;
        for (&figure, &value) in &figures {
            worst.entry(figure).and_modify(|most| *most = value.max(*most)).or_insert(value);
        }
        each.insert(name.into(), serde_json::to_value(figures)?);
    }

    println!("\nThe worst of all runs, in each of which every reading took as many instructions:");
    for (name, value) in &worst {
        let budget = budgets.get(name).map(|most| format!("  of {most}")).unwrap_or_default();
        println!("{name:<28} {value:>9}{budget}");
    }
    if json {
        let mut report = serde_json::to_value(&worst)?;
        report["runs"] = Value::Object(each);
        println!("{report}");
    }
    for (name, most) in budgets {
        let value = *worst.get(name).with_context(|| format!("there is no figure `{name}`"))?;
        ensure!(value <= most, "{name} is {value}, and its budget is {most}");
    }
    Ok(())
}
