//! `cargo xtask fuzz`: libFuzzer on each parser.

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

use anyhow::{Result, ensure};
use lexopt::{Arg, Parser, ValueExt};

use crate::debian;
use crate::menu::{Entry, Menu};
use crate::process::Run;
use crate::workspace::Workspace;

const CARGO_FUZZ: &str = "0.13.2";
const SECONDS: u32 = 600;

/// Each with the length of its longest input.
const TARGETS: Menu<usize> = Menu {
    usage: "cargo xtask fuzz [TARGET]... [--seconds N]",
    kind: "target",
    entries: &[
        Entry::new("expression", "an expression, through to its plan", 256),
        Entry::new("job", "a job file, through to its plan", 1024),
        Entry::new("number", "a cell, against big integers", 128),
        Entry::new("csv", "a party's file, the fast path against the general one", 1024),
        Entry::new("frame", "a sealed frame", 256),
        Entry::new("device", "a device file", 1024),
        Entry::new("deployment", "a deployment file", 2048),
    ],
};

pub(crate) fn run(workspace: &Workspace, mut args: Parser) -> Result<()> {
    let (mut names, mut seconds) = (Vec::new(), SECONDS);
    while let Some(arg) = args.next()? {
        match arg {
            Arg::Value(name) => names.push(name.string()?),
            Arg::Long("seconds") => seconds = args.value()?.parse()?,
            other => return TARGETS.help_or_refuse(other),
        }
    }
    // To libFuzzer, 0 means for ever.
    ensure!(seconds > 0, "--seconds must be 1 or more");
    let targets = TARGETS.select(&names)?;
    let tool = acquire(workspace)?;
    workspace.outside("fuzz")?;

    let mut failed = Vec::new();
    for target in targets {
        let corpus = workspace.cache("corpus").join(target.name);
        fs::create_dir_all(&corpus)?;
        let seeds = workspace.root.join("fuzz/seeds").join(target.name);
        let mut fuzz = workspace.command(&tool);
        // The parsers are safe code, and without a sanitizer a stable compiler will do.
        fuzz.args(["run", "--sanitizer=none", "--codegen-units=16", "--target-dir"]);
        fuzz.arg(workspace.cache("fuzz")).arg(target.name);
        fuzz.arg(corpus).arg(seeds).arg("--");
        fuzz.arg(format!("-max_total_time={seconds}")).arg(format!("-max_len={}", target.action));
        if let Err(error) = fuzz.args(["-timeout=120", "-print_final_stats=1"]).run() {
            eprintln!("error: {error:#}");
            failed.push(target.name);
        }
    }
    ensure!(failed.is_empty(), "failed: {}; any findings are in fuzz/artifacts", failed.join(", "));
    Ok(())
}

/// The path of cargo-fuzz, which is installed under the target folder if it is not there.
fn acquire(workspace: &Workspace) -> Result<PathBuf> {
    if Command::new("c++").arg("--version").probe().is_none() {
        debian::install(&["g++"])?;
    }
    let root = workspace.cache("cargo-fuzz");
    let tool = root.join("bin/cargo-fuzz").with_extension(env::consts::EXE_EXTENSION);
    let version = Command::new(&tool).arg("--version").probe();
    if !version.is_some_and(|version| version.ends_with(CARGO_FUZZ)) {
        let mut install = workspace.cargo("install");
        install.args(["cargo-fuzz", "--version", CARGO_FUZZ, "--locked", "--debug", "--root"]);
        install.arg(root).run()?;
    }
    Ok(tool)
}
