//! The `no_std` crates compile for Cortex-M and RISC-V, without warnings.

use anyhow::Result;

use crate::cortex_m::{CHECKED, CortexM, Sysroot};
use crate::process::Run;
use crate::workspace::Workspace;

const BUILDS: &[(Sysroot, &[&str])] = &[
    (Sysroot::Core, &["-p", "fmpc-field", "-p", "fmpc-core"]),
    (Sysroot::Core, &["-p", "fmpc-embedded", "--features", "defmt"]),
    (Sysroot::CoreAndAlloc, &["-p", "fmpc-core", "--features", "alloc,paper"]),
];

pub(super) fn run(workspace: &Workspace) -> Result<()> {
    let toolchain = CortexM::acquire(workspace)?;
    for &(sysroot, selection) in BUILDS {
        let mut check = toolchain.cargo("check", sysroot);
        check.args(selection).arg("--no-default-features");
        check.args(CHECKED.iter().flat_map(|target| ["--target", target]));
        // Clippy sees all features at once, so it misses what is unused without them.
        check.env("RUSTFLAGS", "-Dwarnings").run()?;
    }
    Ok(())
}
