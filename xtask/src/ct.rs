//! `cargo xtask ct`: no branch or address in the release build depends on a secret, and no key
//! stays on its stack.

use std::collections::BTreeSet;
use std::process::Command;
use std::{fmt, fs};

use anyhow::{Context, Result, ensure};
use lexopt::Parser;

use crate::debian;
use crate::process::Run;
use crate::workspace::Workspace;

/// Branches on a fact that is public by design: the file, the text of the one line, and why.
const PUBLIC: &[(&str, &str, &str)] = &[
    (
        "fmpc-field/src/prime.rs",
        "if let Some(element) = Self::from_random_bytes(&bytes).into_option() {",
        REJECTED,
    ),
    ("fmpc-field/src/prime.rs", "if bool::from(!element.is_zero()) {", REJECTED),
    (
        "fmpc-core/src/seed.rs",
        "if column::sample(word, &mut element, domain == Domain::NonZero)?.into() {",
        REJECTED,
    ),
    (
        "fmpc-core/src/seed.rs",
        "if !bool::from(column::sample(bytes, batch, domain == Domain::NonZero)?) {",
        REJECTED,
    ),
    ("fmpc-core/src/noise.rs", "if choice.into() {", REJECTED),
    ("fmpc-core/src/user/values.rs", "if !bool::from(held) {", OUT_OF_RANGE),
    ("fmpc-core/src/user/mask.rs", "if !bool::from(held) {", OUT_OF_RANGE),
    (
        "fmpc-core/src/comparison/evaluate.rs",
        "if !bool::from(canonical) {",
        "every key that a dealer makes is well formed",
    ),
    (
        "fmpc-core/src/wire/link.rs",
        "if !shared.was_contributory() {",
        "only the public key can make an agreement weak",
    ),
    ("chacha20poly1305-0.11.0/src/cipher.rs", "if self.mac.verify(tag).is_ok() {", FORGED),
    (
        "fmpc-core/src/wire/cipher.rs",
        "opened.map(|()| Tag(*frame.tag)).map_err(|_| Error::Forged)",
        FORGED,
    ),
];

const FORGED: &str = "a forged frame is refused openly";
const OUT_OF_RANGE: &str = "an input out of range is refused openly";
const REJECTED: &str = "a rejected sample says nothing of the one that is kept";

const LEAKY: &str = "ct/src/leaky.rs";

pub(crate) fn run(workspace: &Workspace, mut args: Parser) -> Result<()> {
    ensure!(args.next()?.is_none(), "usage: cargo xtask ct");
    check(workspace)
}

pub(crate) fn install_valgrind() -> Result<()> {
    if Command::new("valgrind").arg("--version").probe().is_none() {
        debian::install(&["valgrind"])?;
    }
    Ok(())
}

pub(crate) fn check(workspace: &Workspace) -> Result<()> {
    install_valgrind()?;
    let (manifest, target) = (workspace.outside("ct")?, workspace.cache("ct"));
    let mut build = workspace.cargo("build");
    build.args(["--release", "--manifest-path"]).arg(&manifest);
    build.arg("--target-dir").arg(&target).run()?;
    let mut wiping = workspace.cargo("test");
    wiping.args(["--release", "--test=wiping", "--manifest-path"]).arg(manifest);
    wiping.arg("--target-dir").arg(&target).run()?;

    let log = workspace.scratch("ct")?.join("memcheck.xml");
    let mut valgrind = workspace.command("valgrind");
    valgrind.args(["--tool=memcheck", "--error-limit=no", "--num-callers=40", "--xml=yes"]);
    // Without this, a sum or comparison with one secret bit can make public bits look secret.
    valgrind.arg("--expensive-definedness-checks=yes");
    valgrind.args(["--leak-check=no", "--show-leak-kinds=none"]);
    valgrind.arg(format!("--xml-file={}", log.display()));
    let kernels = valgrind.arg(target.join("release/fmpc-ct")).read()?;

    let log = fs::read_to_string(&log).context("Valgrind wrote no report")?;
    let findings = elements(&log, "error").map(Finding::new).collect();
    judge(&findings)?;
    println!("nothing else depends on a secret, with the portable and {kernels} kernels");
    Ok(())
}

fn judge(findings: &BTreeSet<Finding>) -> Result<()> {
    let (planted, rest): (Vec<_>, Vec<_>) =
        findings.iter().partition(|finding| finding.file.ends_with(LEAKY));
    for kind in [BRANCH, ADDRESS] {
        let seen = planted.iter().any(|finding| finding.kind == kind);
        ensure!(seen, "the {kind} leak in {LEAKY} went unreported, so the check is blind");
    }
    println!("both leaks in {LEAKY} were reported");
    let mut leaks = Vec::new();
    for finding in rest {
        match finding.excuse() {
            Some(why) => println!("public: {why}\n    {finding}"),
            None => leaks.push(finding.to_string()),
        }
    }
    ensure!(leaks.is_empty(), "these depend on a secret:\n{}", leaks.join("\n"));
    Ok(())
}

const BRANCH: &str = "UninitCondition";
const ADDRESS: &str = "UninitValue";

/// One report, at the line that makes the decision.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Finding {
    kind: String,
    file: String,
    line: usize,
    text: String,
}

impl Finding {
    fn new(error: &str) -> Self {
        // What is inlined from the standard library or `subtle` is its caller's decision. Frames
        // of one address are one instruction, so a call into either is never passed over.
        let top = field(error, "frame");
        let mut inlined = elements(error, "frame").filter(|f| field(f, "ip") == field(top, "ip"));
        let is_own = |frame: &&str| {
            let place = place(frame);
            !place.starts_with("/rustc/")
                && !place.contains("/rustlib/")
                && !place.contains("/subtle-")
        };
        let frame = inlined.find(is_own).unwrap_or(top);
        let file = place(frame);
        let line: usize = field(frame, "line").parse().unwrap_or(0);
        let source = fs::read_to_string(&file).unwrap_or_default();
        let text = line.checked_sub(1).and_then(|above| source.lines().nth(above));
        let text = text.unwrap_or_default().trim().into();
        Self { kind: field(error, "kind").into(), file, line, text }
    }

    /// No address is ever excused.
    fn excuse(&self) -> Option<&'static str> {
        let listed =
            PUBLIC.iter().find(|(file, text, _)| self.file.ends_with(file) && self.text == *text);
        listed.filter(|_| self.kind == BRANCH).map(|&(.., why)| why)
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} at {}:{}: {}", self.kind, self.file, self.line, self.text)
    }
}

/// A frame's source file, or else its function.
fn place(frame: &str) -> String {
    match field(frame, "file") {
        "" => field(frame, "fn").to_owned(),
        file => format!("{}/{file}", field(frame, "dir")),
    }
}

fn field<'a>(xml: &'a str, name: &str) -> &'a str {
    elements(xml, name).next().unwrap_or_default()
}

/// The content of each `<name>` in Valgrind's XML, which has no attributes.
fn elements<'a>(xml: &'a str, name: &str) -> impl Iterator<Item = &'a str> + use<'a> {
    let (open, close) = (format!("<{name}>"), format!("</{name}>"));
    let mut rest = xml;
    std::iter::from_fn(move || {
        let content;
        (content, rest) = rest.split_once(&open)?.1.split_once(&close)?;
        Some(content)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn finding(kind: &str, file: &str, text: &str) -> Finding {
        Finding { kind: kind.into(), file: file.into(), line: 1, text: text.into() }
    }

    fn passes(more: Finding) -> bool {
        judge(&[finding(BRANCH, LEAKY, ""), finding(ADDRESS, LEAKY, ""), more].into()).is_ok()
    }

    #[test]
    fn only_a_branch_on_a_listed_line_is_excused() {
        let (file, text, _) = PUBLIC[0];
        assert!(passes(finding(BRANCH, file, text)));
        assert!(!passes(finding(ADDRESS, file, text)));
        assert!(!passes(finding(BRANCH, file, "if secret {")));
        assert!(!passes(finding(BRANCH, "other.rs", text)));
    }

    #[test]
    fn a_check_that_misses_a_planted_leak_fails() {
        assert!(judge(&BTreeSet::new()).is_err());
        assert!(judge(&[finding(BRANCH, LEAKY, "")].into()).is_err());
    }

    #[test]
    fn only_what_is_inlined_is_laid_to_its_caller() {
        let frame = |ip, dir| format!("<frame><ip>{ip}</ip><dir>{dir}</dir><file>f</file></frame>");
        let file = |ip| Finding::new(&(frame(1, "/rustc/library/core") + &frame(ip, "/own"))).file;
        assert_eq!((&*file(1), &*file(2)), ("/own/f", "/rustc/library/core/f"));
    }
}
