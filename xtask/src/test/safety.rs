//! The lint against `unsafe` covers every crate, and only the listed files lift it.
//!
//! The workspace can only deny it, since a crate could not lift what is forbidden.

use std::fs;

use anyhow::{Result, ensure};

use crate::workspace::{Workspace, sources};

/// Files, from the workspace's root.
const ALLOWED: &[&str] = &[
    // The kernels' barrier against the optimiser.
    "fmpc-field/src/mask.rs",
    // The C interface.
    "fmpc-embedded/cross/c/src/lib.rs",
    // The example firmware's registers, and its measuring of stack and time.
    "fmpc-embedded/cross/meter/src/board/mod.rs",
    "fmpc-embedded/cross/meter/src/gauge.rs",
    // Valgrind's client requests, in a harness that is not shipped.
    "ct/src/memcheck.rs",
];

const LINT: &str = concat!("unsafe", "_code");

pub(super) fn run(workspace: &Workspace) -> Result<()> {
    let mut faults = Vec::new();
    for path in sources(&workspace.root)? {
        let name = path.strip_prefix(&workspace.root)?;
        let text = fs::read_to_string(&path)?;
        let sound = if name.ends_with("Cargo.toml") { has_lint(&text) } else { !lifts_lint(&text) };
        if !sound && !ALLOWED.iter().any(|allowed| name.starts_with(allowed)) {
            faults.push(name.display().to_string());
        }
    }
    ensure!(faults.is_empty(), "`unsafe` is not refused in {}", faults.join(", "));
    Ok(())
}

fn has_lint(manifest: &str) -> bool {
    let sets = |level| manifest.lines().any(|line| line == format!("{LINT} = \"{level}\""));
    manifest.contains("[lints]\nworkspace = true") || sets("deny") || sets("forbid")
}

fn lifts_lint(source: &str) -> bool {
    let mut before = source.match_indices(LINT).map(|(at, _)| &source[..at]);
    before.any(|text| !text.ends_with("deny(") && !text.ends_with("forbid("))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lifting_the_lint_or_leaving_it_out_is_noticed() {
        for lifted in ["#[allow({})]", "#![expect(\n    {},\n)]", "#[warn(unused, {})]"] {
            assert!(lifts_lint(&lifted.replace("{}", LINT)));
        }
        assert!(!lifts_lint(&format!("#![forbid({LINT})]")));
        assert!(has_lint("[lints]\nworkspace = true\n"));
        assert!(!has_lint(&format!("[lints.rust]\n{LINT} = \"warn\"\n")));
        assert!(!has_lint("[package]\nversion.workspace = true\n"));
    }
}
