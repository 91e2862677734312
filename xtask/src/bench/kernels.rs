//! A node's sum of products, beside the field arithmetic of Plonky3 and libprio-rs.

use std::env;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::Bench;
use super::figure::{Figure, Peer, Samples, Target};
use crate::process::Run;
use crate::workspace::Workspace;

pub(crate) const HARNESS: &str = "xtask/peers/kernels";

/// The bits of each field, and its peer, whose version the harness's manifest fixes.
const FIELDS: [(usize, &str, &str); 2] = [(64, "p3-goldilocks", "0.8.0"), (128, "prio", "0.18.1")];

/// The bytes of each column: those of a node's chunk at 64 bits, and more than any cache holds.
const SIZES: [(&str, usize); 2] = [("in cache", 32 << 10), ("from memory", 256 << 20)];

pub(super) fn compare(bench: &Bench) -> Result<Vec<Figure>> {
    // FMPC is built as users get it, and picks its kernel when it runs.
    let ours = build(bench.workspace, "generic", "")?;
    let theirs = build(bench.workspace, "native", "-Ctarget-cpu=native")?;
    let mut figures = Vec::new();
    for (bits, peer, version) in FIELDS {
        for (place, bytes) in SIZES {
            let size = bench.size(bytes / (bits / 8));
            let time = |program: &Path, kernel: &str| {
                let mut command = bench.workspace.command(program);
                command.args([kernel, &size.to_string()]);
                Samples::take(|| Ok(command.read()?.parse()?))
            };
            figures.push(Figure {
                work: format!("{bits}-bit sum of products, {place}"),
                size,
                unit: "ns",
                fmpc: time(&ours, &format!("fmpc-{bits}"))?,
                peer: Some(Peer {
                    name: format!("{peer} {version}"),
                    samples: time(&theirs, peer)?,
                }),
                target: Target::Speedup(1.0),
            });
        }
    }
    Ok(figures)
}

pub(super) fn build(workspace: &Workspace, name: &str, flags: &str) -> Result<PathBuf> {
    let target = workspace.cache(&format!("kernels-{name}"));
    let mut build = workspace.cargo("build");
    build.args(["--release", "--manifest-path"]).arg(workspace.outside(HARNESS)?);
    build.arg("--target-dir").arg(&target).env("RUSTFLAGS", flags).run()?;
    Ok(target.join("release/fmpc-kernels").with_extension(env::consts::EXE_EXTENSION))
}
