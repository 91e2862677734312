//! A cargo that builds for Cortex-M and checks for RISC-V, on whatever this machine offers.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::debian;
use crate::process::Run;
use crate::workspace::Workspace;

/// What firmware is linked for: a Cortex-M4 or M7 with its floating-point unit.
pub(crate) const TARGET: &str = "thumbv7em-none-eabihf";
/// What the libraries are checked for besides. The first and the last cannot swap atomically.
pub(crate) const CHECKED: [&str; 3] =
    ["thumbv6m-none-eabi", "thumbv7em-none-eabi", "riscv32imc-unknown-none-elf"];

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
        let targets = [&[TARGET][..], &CHECKED].concat();
        let compiler = if targets.iter().all(|target| is_installed(workspace, target)) {
            Compiler::Host
        } else if let Err(error) = debian::install(&DEBIAN_PACKAGES) {
            eprintln!("{error:#}; trying rustup");
            let added = workspace.command("rustup").args(["target", "add"]).args(&targets).run();
            added.with_context(|| format!("no compiler for {}", targets.join(", ")))?;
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

    /// Cargo, able to link for [`TARGET`] and to compile for [`CHECKED`]. The caller adds which.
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
        let target = TARGET.to_uppercase().replace('-', "_");
        command.env(format!("CARGO_TARGET_{target}_LINKER"), "ld.lld");
        command
    }
}

fn is_installed(workspace: &Workspace, target: &str) -> bool {
    let mut rustc = workspace.command("rustc");
    let libraries = rustc.args(["--print", "target-libdir", "--target", target]).probe();
    libraries.is_some_and(|path| Path::new(&path).is_dir())
}
