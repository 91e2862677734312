//! The libraries can be packaged, and compile from what their packages hold.
//!
//! Cargo's own verification builds the dependencies again for each crate, under another
//! profile. Here the packages are unpacked into a workspace of their own and checked together,
//! which reuses the dependencies that the `doc` step checked.

use std::fmt::Write;
use std::fs;

use anyhow::{Result, ensure};

use crate::process::Run;
use crate::workspace::{Library, Workspace};

const LICENCES: [&str; 2] = ["LICENSE-APACHE", "LICENSE-MIT"];

pub(super) fn run(workspace: &Workspace) -> Result<()> {
    let mut package = workspace.cargo("package");
    package.args(workspace.select_libraries()).args(["--no-verify", "--allow-dirty"]).run()?;

    let unpacked = workspace.scratch("package")?;
    for library in &workspace.libraries {
        let stem = stem(library);
        let archive = workspace.target.join(format!("package/{stem}.crate"));
        // Archives carry a fixed date. Without `-m`, cargo would take changed files for old.
        workspace.command("tar").arg("-xmzf").arg(archive).current_dir(&unpacked).read()?;
        ensure!(unpacked.join(&stem).join("README.md").exists(), "{stem} lacks a README.md");
        for licence in LICENCES {
            let packaged = fs::read(unpacked.join(&stem).join(licence)).ok();
            ensure!(
                packaged == Some(fs::read(workspace.root.join(licence))?),
                "{stem} lacks {licence}: run `ln -s ../{licence} {}/`",
                library.name
            );
        }
    }

    let original = fs::read_to_string(workspace.root.join("Cargo.toml"))?;
    fs::write(unpacked.join("Cargo.toml"), manifest(&workspace.libraries, &original)?)?;
    fs::copy(workspace.root.join("Cargo.lock"), unpacked.join("Cargo.lock"))?;
    let mut check = workspace.cargo("check");
    check.args(["--workspace", "--all-features", "--manifest-path"]);
    check.arg(unpacked.join("Cargo.toml")).arg("--target-dir").arg(&workspace.target).run()
}

/// The name of a library's archive, and of the folder in it.
fn stem(library: &Library) -> String {
    format!("{}-{}", library.name, library.version)
}

/// A workspace in which the unpacked libraries stand in for published ones.
fn manifest(libraries: &[Library], original: &str) -> Result<String> {
    let members: Vec<_> = libraries.iter().map(stem).collect();
    let mut manifest = format!("[workspace]\nresolver = \"3\"\nmembers = {members:?}\n");
    manifest.push_str("[patch.crates-io]\n");
    for library in libraries {
        writeln!(manifest, "{}.path = {:?}", library.name, stem(library))?;
    }
    // Built dependencies are only reused under the same profiles.
    for table in original.split("\n[").filter(|table| table.starts_with("profile.")) {
        writeln!(manifest, "[{table}")?;
    }
    Ok(manifest)
}
