//! The firmware and the C program of the last release still build against today's libraries.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::Result;

use super::c::compile;
use super::cross::Cross;
use crate::process::Run;
use crate::workspace::Workspace;

/// `released` holds that release's `meter` and `c`, and its parent becomes their workspace.
pub(crate) fn build_released(workspace: &Workspace, released: &Path) -> Result<()> {
    let cross = Cross::new(workspace)?;
    // Today's profile and versions, so that today's build of the dependencies serves.
    let manifest = fs::read_to_string(cross.path("Cargo.toml"))?
        .replace(r#""c", "meter", "tools""#, &format!("'{}'", released.join("meter").display()))
        .replace(r#""..""#, &format!("'{}'", cross.path("..").display()));
    let path = released.with_file_name("Cargo.toml");
    fs::write(&path, manifest)?;
    fs::copy(cross.path("Cargo.lock"), released.with_file_name("Cargo.lock"))?;
    cross.cargo_build().arg("--manifest-path").arg(path).run()?;

    let library = cross.build_for_host("fmpc-c", "")?.join("libfmpc.a");
    let (source, program) = (released.join("c/tests/meter.c"), released.join("c/meter"));
    for include in [released.join("c/include"), cross.path("c/include")] {
        compile(&include, &source, &library, &program).run()?;
        Command::new(&program).arg(cross.path("../tests/fixtures")).run()?;
    }
    Ok(())
}
