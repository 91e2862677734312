//! Runs the shell blocks of `docs/deploy.md`, word for word but for the ports.

use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;

use crate::support::{FMPC, Folder, Port};

/// The blocks in `language` of the section under `heading`, one after another.
fn blocks(heading: &str, language: &str) -> String {
    let page = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/deploy.md");
    let page = std::fs::read_to_string(page).unwrap();
    let section = page.split("\n## ").find(|section| section.starts_with(heading)).unwrap();
    let fenced = section.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

/// Stops the nodes that a script leaves behind when it fails.
struct Group(u32);

impl Drop for Group {
    fn drop(&mut self) {
        let _ = Command::new("sh").args(["-c", &format!("kill -KILL -{}", self.0)]).output();
    }
}

fn follow(heading: &str) {
    let (folder, ports) = (Folder::new(), [(); 2].map(|()| Port::reserve()));
    let on_own_ports = |text: String| {
        let [one, two] = ports.each_ref().map(|port| port.address.to_string());
        text.replace("127.0.0.1:7401", &one).replace("127.0.0.1:7402", &two)
    };
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples");
    std::os::unix::fs::symlink(examples, folder.path("examples")).unwrap();
    let programs = Path::new(FMPC).parent().unwrap().display();

    let mut shell = Command::new("sh");
    shell.args(["-ec", &on_own_ports(blocks(heading, "sh"))]).process_group(0);
    shell.env("PATH", format!("{programs}:{}", std::env::var("PATH").unwrap()));
    let script = folder.start(&mut shell);
    let _group = Group(script.id());
    let printed = script.wait().ok();

    let shown = on_own_ports(blocks(heading, "text"));
    let mut lines = printed.lines();
    assert!(shown.lines().count() > 1);
    for line in shown.lines() {
        assert!(lines.any(|printed| printed == line), "`{line}` is not in\n{printed}");
    }
}

#[test]
fn the_trial_works_as_written() {
    follow("A trial");
}

#[test]
fn the_real_set_up_works_as_written() {
    follow("The real set-up");
}
