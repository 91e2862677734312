//! Where things are, and cargo set up to work there.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result};
use serde_json::Value;

use crate::process::Run;

pub(crate) struct Workspace {
    pub(crate) root: PathBuf,
    /// Cargo's target folder, wherever it is configured to be.
    pub(crate) target: PathBuf,
    /// The members that may be published.
    pub(crate) libraries: Vec<Library>,
}

pub(crate) struct Library {
    pub(crate) name: String,
    pub(crate) version: String,
}

impl Workspace {
    pub(crate) fn load() -> Result<Self> {
        let mut cargo = Command::new(env!("CARGO"));
        let metadata = cargo.args(["metadata", "--no-deps", "--format-version=1"]).read()?;
        let metadata: Value = serde_json::from_str(&metadata)?;
        let libraries = metadata["packages"]
            .as_array()
            .context("cargo's metadata lists no packages")?
            .iter()
            .filter(|package| !package["publish"].as_array().is_some_and(Vec::is_empty))
            .map(|package| {
                Ok(Library { name: field(package, "name")?, version: field(package, "version")? })
            })
            .collect::<Result<_>>()?;
        Ok(Self {
            root: field(&metadata, "workspace_root")?.into(),
            target: field(&metadata, "target_directory")?.into(),
            libraries,
        })
    }

    /// A command that starts in the workspace's root.
    pub(crate) fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.root);
        // `cargo run` describes xtask in these. Some build scripts watch them, and would run
        // again on every switch between a task and plain cargo.
        for (name, _) in env::vars_os() {
            let text = name.to_string_lossy();
            if text.starts_with("CARGO_PKG_") || text.starts_with("CARGO_MANIFEST_") {
                command.env_remove(&name);
            }
        }
        command
    }

    /// The host's cargo.
    pub(crate) fn cargo(&self, subcommand: &str) -> Command {
        let mut command = self.command(env!("CARGO"));
        command.arg(subcommand);
        command
    }

    /// Arguments that select every member that may be published.
    pub(crate) fn select_libraries(&self) -> impl Iterator<Item = &str> {
        self.libraries.iter().flat_map(|library| ["-p", &library.name])
    }

    /// Builds the `fmpc` command as users get it, and returns its path.
    pub(crate) fn release_fmpc(&self) -> Result<PathBuf> {
        self.cargo("build").args(["--release", "-p", "fmpc", "--bin", "fmpc"]).run()?;
        Ok(self.target.join("release/fmpc").with_extension(env::consts::EXE_EXTENSION))
    }

    /// The manifest of a crate outside the workspace, which is given the workspace's versions of
    /// the dependencies that they share.
    pub(crate) fn outside(&self, folder: &str) -> Result<PathBuf> {
        let folder = self.root.join(folder);
        let [ours, theirs] = [&self.root, &folder].map(|place| place.join("Cargo.lock"));
        let modified = |path| fs::metadata(path).and_then(|about| about.modified()).ok();
        if modified(&theirs) < modified(&ours) {
            fs::copy(&ours, &theirs)?;
        }
        Ok(folder.join("Cargo.toml"))
    }

    /// The place for something that a task keeps between runs.
    pub(crate) fn cache(&self, name: &str) -> PathBuf {
        self.target.join("xtask").join(name)
    }

    /// An empty folder, which stays for inspection until it is asked for again.
    pub(crate) fn scratch(&self, name: &str) -> Result<PathBuf> {
        let path = self.cache("scratch").join(name);
        empty_folder(&path).with_context(|| format!("cannot prepare {}", path.display()))?;
        Ok(path)
    }
}

/// Every manifest and Rust file in a folder, outside those that tools make.
pub(crate) fn sources(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let (path, name) = (entry.path(), entry.file_name());
        if entry.file_type()?.is_dir() {
            if !name.to_string_lossy().starts_with('.') && name != "target" {
                found.extend(sources(&path)?);
            }
        } else if name == "Cargo.toml" || path.extension().is_some_and(|end| end == "rs") {
            found.push(path);
        }
    }
    Ok(found)
}

fn empty_folder(path: &Path) -> std::io::Result<()> {
    if path.exists() {
        fs::remove_dir_all(path)?;
    }
    fs::create_dir_all(path)
}

fn field(object: &Value, key: &str) -> Result<String> {
    let value = object[key].as_str().with_context(|| format!("cargo's metadata lacks `{key}`"))?;
    Ok(value.to_owned())
}
