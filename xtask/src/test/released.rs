//! Programs written against the last release still compile. Its examples, tests and firmware stand for them.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use crate::firmware;
use crate::process::Run;
use crate::workspace::Workspace;

/// The commit of release 0.1.0.
const RELEASE: &str = "69353249e93ca3156fb5d7822b5dd764bbb4721e";

/// Where the members go. At their usual paths, cargo would mix their results up with today's.
const MEMBERS: &str = "released";

pub(super) fn run(workspace: &Workspace) -> Result<()> {
    if workspace.command("git").args(["cat-file", "-e", RELEASE]).probe().is_none() {
        println!("NOT RUN: this checkout lacks the commit of the release; fetch the whole history");
        return Ok(());
    }
    check_host(workspace)?;
    let scratch = extract(workspace, "released-cross", "fmpc-embedded/cross", &["meter", "c"])?;
    firmware::build_released(workspace, &scratch.join(MEMBERS))
}

/// Returns a scratch folder of this `name`, with the release's `paths` of `tree` in [`MEMBERS`].
fn extract(workspace: &Workspace, name: &str, tree: &str, paths: &[&str]) -> Result<PathBuf> {
    let scratch = workspace.scratch(name)?;
    let archive = scratch.join("released.tar");
    let mut git = workspace.command("git");
    git.args(["archive", &format!("--prefix={MEMBERS}/"), "--output"]).arg(&archive);
    git.arg(format!("{RELEASE}:{tree}")).args(paths).run()?;
    workspace.command("tar").arg("-xmf").arg(&archive).current_dir(&scratch).run()?;
    Ok(scratch)
}

fn check_host(workspace: &Workspace) -> Result<()> {
    let paths = [":(glob)fmpc*/tests/**", ":(glob)fmpc*/examples/**"];
    let scratch = extract(workspace, "released", "", &paths)?;
    for library in &workspace.libraries {
        link_missing(
            &workspace.root.join(&library.name),
            &scratch.join(MEMBERS).join(&library.name),
            2,
        )?;
    }
    link_missing(&workspace.root.join("xtask"), &scratch.join(MEMBERS).join("xtask"), 0)?;

    let mut manifest = fs::read_to_string(workspace.root.join("Cargo.toml"))?;
    for member in ["fmpc", "xtask"] {
        manifest = manifest.replace(&format!("\"{member}"), &format!("\"{MEMBERS}/{member}"));
    }
    fs::write(scratch.join("Cargo.toml"), manifest)?;
    fs::copy(workspace.root.join("Cargo.lock"), scratch.join("Cargo.lock"))?;
    let mut check = workspace.cargo("check");
    check.args(["--workspace", "--all-features", "--keep-going", "--examples", "--test", "*"]);
    check.arg("--manifest-path").arg(scratch.join("Cargo.toml"));
    check.arg("--target-dir").arg(&workspace.target).run()
}

/// Links what `released` lacks to today's, down to `depth`: the manifest, the source, new targets.
fn link_missing(today: &Path, released: &Path, depth: u8) -> Result<()> {
    if !released.exists() {
        Command::new("ln").arg("-s").args([today, released]).read()?;
    } else if depth > 0 && today.is_dir() {
        for entry in fs::read_dir(today)? {
            let entry = entry?;
            link_missing(&entry.path(), &released.join(entry.file_name()), depth - 1)?;
        }
    }
    Ok(())
}
