//! Holds every page of the manual against the command.

use std::collections::BTreeMap;

use crate::support::{Folder, Page, Shell};

/// How the README runs the command before it is installed.
const BY_CARGO: &str = "cargo run --release -p fmpc --";

#[test]
fn every_session_prints_what_is_shown() {
    let mut commands = 0;
    for page in Page::all() {
        let shell = Shell::new();
        for entry in page.blocks("console").flat_map(|block| block.split("$ ").skip(1)) {
            let (line, shown) = entry.split_once('\n').unwrap();
            // The tests of `fmpc-core` run that one.
            if !line.contains("--example paper") {
                assert_eq!(shell.run(&line.replace(BY_CARGO, "fmpc")).ok(), shown, "{line}");
                commands += 1;
            }
        }
    }
    assert!(commands >= 8, "only {commands} commands were found");
}

#[test]
fn every_job_that_is_shown_has_a_plan() {
    let (folder, pages) = (Folder::new(), Page::all());
    let jobs: Vec<_> = pages.iter().flat_map(|page| page.blocks("toml")).collect();
    assert!(jobs.len() >= 2);
    for job in jobs {
        folder.write("job.toml", job);
        folder.fmpc("plan job.toml").ok();
    }
}

#[test]
fn every_command_and_option_that_is_named_exists_and_none_is_left_out() {
    let (folder, mut helps) = (Folder::new(), BTreeMap::new());
    for page in Page::all() {
        let spans = page.text.split(['`', '\n']).map(str::trim_start);
        for call in spans.filter_map(|span| span.trim_start_matches("$ ").strip_prefix("fmpc ")) {
            let mut words = call.split([' ', '[', ']', '|', ')']);
            let name = words.next().unwrap();
            // The wire format's labels begin with `fmpc 1`.
            if name == "1" {
                continue;
            }
            let help = || folder.fmpc(&format!("{name} --help")).ok();
            let help = helps.entry(name.to_owned()).or_insert_with(help);
            for option in words.filter(|word| word.starts_with("--")) {
                let known = help.split([' ', '\n']).any(|word| word == option);
                assert!(known, "{}: `fmpc {name}` has no {option}", page.path.display());
            }
        }
    }
    let overview = folder.fmpc("--help").ok();
    let listed = overview.lines().skip_while(|&line| line != "Commands:").skip(1);
    let names = listed.map_while(|line| line.split_whitespace().next());
    let names: Vec<_> = names.filter(|&name| name != "help").collect();
    assert_eq!(names.len(), helps.len(), "{names:?}");
}

#[test]
fn every_link_leads_somewhere() {
    let anchor = |heading: &str| {
        let kept = heading.trim().replace(|c: char| !(c.is_alphanumeric() || " -".contains(c)), "");
        kept.to_lowercase().replace(' ', "-")
    };
    for page in Page::all() {
        let targets = page.text.split("](").skip(1).map(|rest| rest.split_once(')').unwrap().0);
        for target in targets.filter(|target| !target.starts_with("https://")) {
            let (file, section) = target.split_once('#').unwrap_or((target, ""));
            let path =
                if file.is_empty() { page.path.clone() } else { page.path.with_file_name(file) };
            let has_section = || {
                let text = Page::at(&path).text;
                let mut headings = text.lines().filter(|line| line.starts_with('#'));
                headings.any(|line| anchor(line.trim_start_matches('#')) == section)
            };
            let found = path.exists() && (section.is_empty() || has_section());
            assert!(found, "{}: {target}", page.path.display());
        }
    }
}
