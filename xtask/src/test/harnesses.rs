//! The fuzz targets and the two harnesses, which are outside the workspace, stay in order.

use anyhow::Result;

use crate::bench::KERNELS;
use crate::ct;
use crate::process::Run;
use crate::workspace::Workspace;

pub(super) fn run(workspace: &Workspace) -> Result<()> {
    // The first needs Valgrind's headers.
    ct::install_valgrind()?;
    for folder in ["ct", "fuzz", KERNELS] {
        let mut fmt = workspace.cargo("fmt");
        fmt.args(["--check", "--manifest-path"]).arg(workspace.outside(folder)?).run()?;
        let mut clippy = workspace.cargo("clippy");
        // Without its default feature, libFuzzer itself is not compiled.
        clippy.args(["--no-default-features", "--manifest-path"]).arg(workspace.outside(folder)?);
        clippy.arg("--target-dir").arg(&workspace.target).args(["--", "-Dwarnings"]).run()?;
    }
    Ok(())
}
