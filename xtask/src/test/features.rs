//! Each set of `fmpc`'s features leaves out what it promises to, and compiles without warnings.

use anyhow::{Result, ensure};

use crate::process::Run;
use crate::workspace::Workspace;

/// Each of these is built by some feature.
const HEAVY: [&str; 5] = ["tokio", "rustls", "axum", "sqlx", "clap"];

/// Each feature includes those before it, and builds this many of [`HEAVY`].
const SETS: [(&str, usize); 4] = [("", 0), ("deploy", 2), ("server", 4), ("cli", 5)];

pub(super) fn run(workspace: &Workspace) -> Result<()> {
    let select = |feature| ["-p", "fmpc", "--no-default-features", "--features", feature];
    for (feature, count) in SETS {
        let mut tree = workspace.cargo("tree");
        let tree = tree.args(select(feature)).args(["--edges=no-dev", "--prefix=none"]).read()?;
        let (built, expected) = (heavy_in(&tree), &HEAVY[..count]);
        ensure!(built == expected, "`--features={feature}` builds {built:?}, not {expected:?}");
    }
    // The step `clippy` has the last set.
    for (feature, _) in &SETS[..SETS.len() - 1] {
        workspace.cargo("clippy").args(select(feature)).args(["--", "-Dwarnings"]).run()?;
    }
    Ok(())
}

/// A part such as `sqlx-core` or `clap_builder` counts as its whole.
fn heavy_in(tree: &str) -> Vec<&'static str> {
    let is_built = |name| tree.lines().any(|line| line.split([' ', '-', '_']).next() == Some(name));
    HEAVY.into_iter().filter(|&name| is_built(name)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_part_counts_and_a_like_name_does_not() {
        let tree = "fmpc v0.1.0 (/tokio)\nsqlx-core v0.9.0\nclapper v1.0.0\naxum v0.8.0 (*)";
        assert_eq!(heavy_in(tree), ["axum", "sqlx"]);
    }
}
