//! `cargo xtask firmware`: the example firmware feeds real nodes, within its budgets.

mod c;
mod cross;
mod deployment;
mod emulator;
mod figures;
mod scenario;
mod states;

use anyhow::{Context, Result, bail, ensure};
use lexopt::{Arg, Parser};
use serde_json::{Map, Value};

use self::cross::Cross;
pub(crate) use self::cross::lint;
use self::deployment::Setup;
use self::figures::Figures;
use crate::workspace::Workspace;

const USAGE: &str = "\
Usage: cargo xtask firmware [--json] [--write-header]

Runs the example firmware under QEMU against two nodes, and checks its budgets.
  --json          end with the figures as one JSON object
  --write-header  renew the C header, and do nothing else";

const RUNS: [Setup; 4] = [
    Setup { name: "parseval", settings: "scheme = 'parseval'", dealer: true },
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
    [Setup::WEIGHTED, Setup::ENFORCED]
        .into_iter()
        .try_for_each(|setup| states::test(&cross, &fmpc, setup))
}

fn measure(workspace: &Workspace, json: bool) -> Result<()> {
    let (cross, budgets) = (Cross::new(workspace)?, figures::budgets()?);
    let image = cross.build("meter")?.join("meter");
    let fmpc = deployment::build_fmpc(workspace)?;

    let (mut worst, mut each) = (Figures::new(), Map::new());
    for setup @ Setup { name, .. } in RUNS {
        eprintln!("\n-- {name}");
        let folder = workspace.scratch(&format!("firmware-{name}"))?;
        let observed = scenario::play(&cross, &image, &fmpc, &folder, setup)?;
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
