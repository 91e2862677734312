//! A cargo that builds for Cortex-M, on whatever this machine offers.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::debian;
use crate::process::Run;
use crate::workspace::Workspace;

/// Cortex-M4 and M7, without and with a floating-point unit.
pub(crate) const TARGETS: [&str; 2] = ["thumbv7em-none-eabi", "thumbv7em-none-eabihf"];

const DEBIAN_PACKAGES: [&str; 4] = ["rustc-web", "cargo-web", "rust-web-src", "lld"];

/// The parts of the standard library that a build may use.
#[derive(Clone, Copy)]
pub(crate) enum Sysroot {
    Core,
    CoreAndAlloc,
}

#[derive(Clone, Copy)]
enum Compiler {
    /// The host's, with the targets installed.
    Host,
    /// Debian's, which builds `core` from source.
    Debian,
}

pub(crate) struct CortexM<'a> {
    workspace: &'a Workspace,
    compiler: Compiler,
}

impl<'a> CortexM<'a> {
    /// Takes installed targets if there are any, else Debian's packages, else asks rustup.
    pub(crate) fn acquire(workspace: &'a Workspace) -> Result<Self> {
        let compiler = if TARGETS.iter().all(|target| is_installed(workspace, target)) {
            Compiler::Host
        } else if let Err(error) = debian::install(&DEBIAN_PACKAGES) {
            eprintln!("{error:#}; trying rustup");
            let added = workspace.command("rustup").args(["target", "add"]).args(TARGETS).run();
            added.with_context(|| format!("no compiler for {}", TARGETS.join(" and ")))?;
            Compiler::Host
        } else {
            Compiler::Debian
        };
        Ok(Self { workspace, compiler })
    }

    /// Where [`cargo`](Self::cargo) leaves its output. Compilers cannot share a folder.
    pub(crate) fn target_dir(&self) -> PathBuf {
        self.workspace.cache(match self.compiler {
            Compiler::Host => "cortex-m",
            Compiler::Debian => "cortex-m-debian",
        })
    }

    /// Cargo, able to compile and link for whichever of [`TARGETS`] the caller adds.
    pub(crate) fn cargo(&self, subcommand: &str, sysroot: Sysroot) -> Command {
        let mut command = match self.compiler {
            Compiler::Host => self.workspace.cargo(subcommand),
            Compiler::Debian => self.debian_cargo(subcommand, sysroot),
        };
        command.env("CARGO_TARGET_DIR", self.target_dir());
        command
    }

    fn debian_cargo(&self, subcommand: &str, sysroot: Sysroot) -> Command {
        let mut command = self.workspace.command("/usr/bin/cargo");
        command.arg(subcommand).arg(match sysroot {
            Sysroot::Core => "-Zbuild-std=core",
            Sysroot::CoreAndAlloc => "-Zbuild-std=core,alloc",
        });
        command.env("RUSTC", "/usr/bin/rustc").env("RUSTC_BOOTSTRAP", "1");
        // `cargo run` points this at the host compiler's libraries.
        command.env_remove("LD_LIBRARY_PATH");
        for target in TARGETS {
            let target = target.to_uppercase().replace('-', "_");
            command.env(format!("CARGO_TARGET_{target}_LINKER"), "ld.lld");
        }
        command
    }
}

fn is_installed(workspace: &Workspace, target: &str) -> bool {
    let mut rustc = workspace.command("rustc");
    let libraries = rustc.args(["--print", "target-libdir", "--target", target]).probe();
    libraries.is_some_and(|path| Path::new(&path).is_dir())
}
