//! `fmpc inspect` and `fmpc join`.

use std::path::PathBuf;

use clap::Args;
use fmpc_core::wire::DeploymentId;

use super::output::write;
use crate::deploy::{Agreement, Home, role_name};
use crate::error::is_printable;
use crate::{Error, Plan, Result};

/// Show a deployment's job, plan, nodes and fingerprint, worked out on this machine.
#[derive(Args)]
pub(super) struct Inspect {
    /// The deployment file.
    deployment: PathBuf,
}

impl Inspect {
    pub(super) fn execute(self) -> Result<()> {
        show(&Agreement::load(&self.deployment)?)
    }
}

/// Take up the role that a deployment gives to this home's key.
#[derive(Args)]
pub(super) struct Join {
    /// The folder that `fmpc keygen` made.
    home: PathBuf,
    /// The deployment file.
    deployment: PathBuf,
    /// The fingerprint, as the other roles have confirmed it. Without it, the deployment is shown
    /// and not joined.
    #[arg(long, value_name = "HEX")]
    fingerprint: Option<DeploymentId>,
}

impl Join {
    pub(super) fn execute(self) -> Result<()> {
        let agreement = Agreement::load(&self.deployment)?;
        let Some(confirmed) = self.fingerprint else {
            show(&agreement)?;
            return Err(Error::invalid("the deployment was shown, and not joined").help(
                "if you agree to it and the other roles see the same fingerprint, add --fingerprint",
            ));
        };
        let role = role_name(agreement.job(), Home::join(self.home, &agreement, confirmed)?.role());
        write(|out| writeln!(out, "Joined as {role}"))
    }
}

fn show(agreement: &Agreement) -> Result<()> {
    let (job, plan) = (agreement.job(), Plan::new(agreement.job())?);
    write(|out| {
        writeln!(out, "Job")?;
        for line in job.source.text.lines() {
            writeln!(out, "  {}", line.replace(|c| !is_printable(c), " "))?;
        }
        writeln!(out, "\n{plan}\nNodes")?;
        for (node, url) in job.nodes.ids().zip(agreement.urls()) {
            writeln!(out, "  {node}  {}", url.escape_debug())?;
        }
        writeln!(out, "\nPublic keys")?;
        for (name, keys) in agreement.keys() {
            match keys {
                [key] => writeln!(out, "  {key}  {name}")?,
                _ => writeln!(out, "  {:64}  {name}", format!("{} keys, in the file", keys.len()))?,
            }
        }
        writeln!(out, "\nFingerprint: {}", agreement.fingerprint())
    })
}
