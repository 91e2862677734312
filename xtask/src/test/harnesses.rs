//! The fuzz targets and the two harnesses, which are outside the workspace, stay in order.

use anyhow::Result;

use crate::bench::KERNELS;
use crate::process::Run;
use crate::workspace::Workspace;

pub(super) fn run(workspace: &Workspace) -> Result<()> {
    for folder in ["ct", "fuzz", KERNELS] {
        let mut fmt = workspace.cargo("fmt");
        fmt.args(["--check", "--manifest-path"]).arg(workspace.outside(folder)?).run()?;
    }
    // `ct` needs Valgrind's headers, and is linted in its own step.
    for folder in ["fuzz", KERNELS] {
        let mut clippy = workspace.cargo("clippy");
        // Without its default feature, libFuzzer itself is not compiled.
        clippy.args(["--no-default-features", "--manifest-path"]).arg(workspace.outside(folder)?);
        clippy.arg("--target-dir").arg(&workspace.target).args(["--", "-Dwarnings"]).run()?;
    }
    Ok(())
}
