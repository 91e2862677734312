//! The workspace in `fmpc-embedded/cross`.

use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;

use crate::cortex_m::{CortexM, Sysroot, TARGET};
use crate::debian;
use crate::process::Run;
use crate::workspace::Workspace;

const FOLDER: &str = "fmpc-embedded/cross";
const TOOLS: &str = "fmpc-cross-tools";

/// Programs, and the Debian packages that have them.
const PROGRAMS: [(&str, &str); 6] = [
    ("qemu-system-arm", "qemu-system-arm"),
    ("arm-none-eabi-ld", "binutils-arm-none-eabi"),
    ("arm-none-eabi-gcc", "gcc-arm-none-eabi"),
    ("cc", "gcc"),
    ("cmake", "cmake"),
    ("make", "make"),
];

pub(super) struct Cross<'a> {
    pub(super) workspace: &'a Workspace,
    toolchain: CortexM<'a>,
}

impl<'a> Cross<'a> {
    pub(super) fn new(workspace: &'a Workspace) -> Result<Self> {
        let is_missing = |program| Command::new(program).arg("--version").probe().is_none();
        let missing = PROGRAMS.into_iter().filter(|&(program, _)| is_missing(program));
        debian::install(&missing.map(|(_, package)| package).collect::<Vec<_>>())?;
        let toolchain = CortexM::acquire(workspace)?;
        host_cargo(workspace, "build").args(["-p", TOOLS]).run()?;
        Ok(Self { workspace, toolchain })
    }

    pub(super) fn path(&self, relative: &str) -> PathBuf {
        self.workspace.root.join(FOLDER).join(relative)
    }

    /// One of the programs in `tools`.
    pub(super) fn tool(&self, name: &str) -> Command {
        Command::new(self.workspace.cache("cross/debug").join(name))
    }

    /// Builds `package` for the microcontroller, and returns the folder that holds the result.
    pub(super) fn build(&self, package: &str, features: &str) -> Result<PathBuf> {
        self.cargo_build().args(["-p", package, "--features", features]).run()?;
        Ok(self.toolchain.target_dir().join(TARGET).join("release"))
    }

    /// Likewise for the host.
    pub(super) fn build_for_host(&self, package: &str, features: &str) -> Result<PathBuf> {
        host_cargo(self.workspace, "build").args(["-p", package, "--features", features]).run()?;
        Ok(self.workspace.cache("cross/debug"))
    }

    /// `cargo build` for the microcontroller, under this workspace's settings.
    pub(super) fn cargo_build(&self) -> Command {
        let mut build = self.toolchain.cargo("build", Sysroot::Core);
        // Either would replace what `.cargo/config.toml` says there.
        build.current_dir(self.path("")).env_remove("RUSTFLAGS").env_remove("DEFMT_LOG");
        build.args(["--release", "--target", TARGET]);
        build
    }
}

/// The host's rustfmt and clippy, for which all of these crates compile.
pub(crate) fn lint(workspace: &Workspace) -> Result<()> {
    host_cargo(workspace, "fmt").arg("--check").run()?;
    // Together, the tools would turn on `std` in the dependencies that the firmware shares.
    for selection in [&["-p", TOOLS][..], &["--workspace", "--exclude", TOOLS]] {
        let mut clippy = host_cargo(workspace, "clippy");
        clippy
            .args(selection)
            .args(["--all-features", "--keep-going", "--", "-Dwarnings"])
            .run()?;
    }
    Ok(())
}

fn host_cargo(workspace: &Workspace, subcommand: &str) -> Command {
    let mut cargo = workspace.cargo(subcommand);
    cargo.current_dir(workspace.root.join(FOLDER));
    cargo.env("CARGO_TARGET_DIR", workspace.cache("cross"));
    cargo
}
