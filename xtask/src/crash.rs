//! `cargo xtask crash`: the long run of the test that kills a deployment's processes.

use anyhow::{Result, bail};
use lexopt::{Arg, Parser, ValueExt};

use crate::process::Run;
use crate::workspace::Workspace;

const USAGE: &str = "Usage: cargo xtask crash [--points N] [--seed S]";
const TEST: &str = "crashes::kill_9_loses_no_upload_and_reuses_no_mask";

pub(crate) fn run(workspace: &Workspace, mut args: Parser) -> Result<()> {
    let (mut points, mut seed) = (200_u64, 1_u64);
    while let Some(arg) = args.next()? {
        match arg {
            Arg::Long("points") => points = args.value()?.parse()?,
            Arg::Long("seed") => seed = args.value()?.parse()?,
            Arg::Short('h') | Arg::Long("help") => {
                println!("{USAGE}");
                return Ok(());
            }
            other => bail!("{}\n\n{USAGE}", other.unexpected()),
        }
    }
    let mut test = workspace.cargo("test");
    test.args([
        "--workspace",
        "--all-features",
        "--test",
        "deploy",
        "--",
        "--exact",
        TEST,
        "--nocapture",
    ]);
    test.env("FMPC_CRASH_POINTS", points.to_string()).env("FMPC_CRASH_SEED", seed.to_string()).run()
}
