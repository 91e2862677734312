//! Getting tools from Debian's packages.

use std::process::Command;

use anyhow::{Result, ensure};

use crate::process::Run;

/// Installs those of `packages` that are missing.
///
/// If some are and this is not root on Debian, the error names them.
pub(crate) fn install(packages: &[&str]) -> Result<()> {
    let missing: Vec<_> = packages.iter().copied().filter(|name| !is_installed(name)).collect();
    if missing.is_empty() {
        return Ok(());
    }
    ensure!(
        is_root() && apt_get().arg("--version").probe().is_some(),
        "installing Debian's {} takes root and apt-get",
        missing.join(", ")
    );
    apt_get().arg("update").run_aside()?;
    apt_get().args(["install", "--yes", "--no-install-recommends"]).args(missing).run_aside()
}

pub(crate) fn is_root() -> bool {
    Command::new("id").arg("-u").probe().is_some_and(|id| id == "0")
}

fn is_installed(package: &str) -> bool {
    let mut query = Command::new("dpkg-query");
    query.args(["--show", "--showformat=${db:Status-Status}", package]);
    query.probe().is_some_and(|status| status == "installed")
}

fn apt_get() -> Command {
    let mut command = Command::new("apt-get");
    command.env("DEBIAN_FRONTEND", "noninteractive");
    command.args(["--quiet", "-o", "DPkg::Lock::Timeout=120"]);
    command
}
