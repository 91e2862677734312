//! A device in C reports levels and truth values, through a gateway and real nodes.

use std::fs::{self, File};
use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};
use serde_json::{Value, json};

use super::c::compile_test;
use super::cross::Cross;
use super::deployment::{Deployment, FILE, Setup};
use crate::process::Run;

const JOB: &str = "
rows = 2
fleets = ['meter']
[inputs]
state = { party = 'meter', levels = ['idle', 'running', 'faulty'] }
sealed = { party = 'meter', type = 'bool', missing = 'skip' }
urban = { party = 'utility', type = 'bool' }
[outputs]
states = 'count() by state'
sealed = 'mean(sealed) where urban'
";

pub(super) fn test(cross: &Cross, fmpc: &Path, setup: Setup) -> Result<()> {
    let folder = cross.workspace.scratch("c-states")?;
    let library = cross.build_for_host("fmpc-c", "")?.join("libfmpc.a");
    let program = folder.join("states");
    compile_test(cross, "states.c", &library, &program).run()?;
    let key = Command::new(&program).read()?;

    let deployment = Deployment::start(fmpc, &folder, setup, JOB, &key)?;
    deployment.fmpc(["export", FILE, "--key", &key, "--out", "device.fmpc"]).run_aside()?;
    deployment.deal(2)?;
    let line = Command::new(&program).arg(&folder).output()?;
    ensure!(line.status.success(), "{}", String::from_utf8_lossy(&line.stderr));
    fs::write(folder.join("line"), line.stdout)?;
    deployment.fmpc(["gateway", FILE]).stdin(File::open(folder.join("line"))?).run_aside()?;

    for (epoch, running, faulty, sealed) in [(1, "2", "0", "0.5"), (2, "1", "1", "0")] {
        deployment.submit("neighbour", epoch, "state,sealed\nRunning,no\n")?;
        deployment.submit("utility", epoch, "urban\nyes\nyes\n")?;
        let mut collect = deployment.fmpc(["collect", "collector", "--json"]);
        let found: Value = serde_json::from_str(&collect.arg(format!("--epoch={epoch}")).read()?)?;
        let states = json!({"idle": "0", "running": running, "faulty": faulty});
        let expected = json!({"states": states, "sealed": sealed});
        ensure!(found["outputs"] == expected, "epoch {epoch} gave {found}, and not {expected}");
    }
    Ok(())
}
