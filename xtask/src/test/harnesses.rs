//! The fuzz targets and the constant-time harness, which are outside the workspace, stay in order.

use anyhow::Result;

use crate::process::Run;
use crate::workspace::Workspace;

pub(super) fn run(workspace: &Workspace) -> Result<()> {
    for folder in ["ct", "fuzz"] {
        let mut fmt = workspace.cargo("fmt");
        fmt.args(["--check", "--manifest-path"]).arg(workspace.outside(folder)?).run()?;
    }
    // Without its default feature, libFuzzer itself is not compiled.
    let mut clippy = workspace.cargo("clippy");
    clippy.args(["--no-default-features", "--manifest-path", "fuzz/Cargo.toml", "--target-dir"]);
    clippy.arg(&workspace.target).args(["--", "-Dwarnings"]).run()
}
