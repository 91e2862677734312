//! The steps that are one cargo command on the host.
//!
//! Each takes all its crates at once, with all features: crate by crate, cargo would build
//! the shared dependencies again for every set of features.

use std::path::Path;

use anyhow::Result;

use crate::debian;
use crate::process::Run;
use crate::workspace::Workspace;

const EVERYTHING: [&str; 2] = ["--workspace", "--all-features"];

pub(super) fn fmt(workspace: &Workspace) -> Result<()> {
    workspace.cargo("fmt").args(["--all", "--check"]).run()
}

pub(super) fn clippy(workspace: &Workspace) -> Result<()> {
    let mut clippy = workspace.cargo("clippy");
    clippy.args(EVERYTHING).args(["--all-targets", "--keep-going", "--", "-Dwarnings"]).run()
}

pub(super) fn tests(workspace: &Workspace) -> Result<()> {
    workspace.cargo("test").args(EVERYTHING).arg("--no-fail-fast").run()
}

/// Runs the ignored tests that have `nginx` in their names. Each starts its own on loopback.
pub(super) fn nginx(workspace: &Workspace) -> Result<()> {
    if !Path::new("/usr/sbin/nginx").exists() {
        debian::install(&["nginx"])?;
    }
    workspace.cargo("test").args(EVERYTHING).args(["--tests", "--", "--ignored", "nginx"]).run()
}

pub(super) fn doc(workspace: &Workspace) -> Result<()> {
    let mut doc = workspace.cargo("doc");
    doc.args(workspace.select_libraries()).args(["--all-features", "--no-deps", "--keep-going"]);
    doc.env("RUSTDOCFLAGS", "-Dwarnings").run()
}
