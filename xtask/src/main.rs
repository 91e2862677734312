//! The project's tasks, run as `cargo xtask TASK`.

mod bench;
mod cobs;
mod cortex_m;
mod crash;
mod ct;
mod debian;
mod firmware;
mod fuzz;
mod menu;
mod net;
mod pgbouncer;
mod postgres;
mod process;
mod test;
mod workspace;

use std::process::ExitCode;

use anyhow::Result;
use lexopt::{Arg, Parser, ValueExt};

use crate::menu::{Entry, Menu};
use crate::workspace::Workspace;

/// A task reads its own arguments from the parser.
type Task = fn(&Workspace, Parser) -> Result<()>;

const TASKS: Menu<Task> = Menu {
    usage: "cargo xtask TASK [--help]",
    kind: "task",
    entries: &[
        Entry::new("test", "every check that a change must pass", test::run),
        Entry::new("firmware", "run the example firmware against real nodes", firmware::run),
        Entry::new("bench", "measure FMPC beside its peers", bench::run),
        Entry::new("crash", "kill a deployment's processes at 200 random points", crash::run),
        Entry::new("fuzz", "run libFuzzer on the parsers", fuzz::run),
        Entry::new("ct", "look for branches and addresses that depend on secrets", ct::run),
    ],
};

fn main() -> ExitCode {
    match dispatch(Parser::from_env()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn dispatch(mut args: Parser) -> Result<()> {
    match args.next()? {
        Some(Arg::Value(name)) => (TASKS.find(&name.string()?)?.action)(&Workspace::load()?, args),
        Some(other) => TASKS.help_or_refuse(other),
        None => TASKS.help_or_refuse(Arg::Long("help")),
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;
    use std::fs;
    use std::path::Path;

    use super::*;

    #[test]
    fn the_manual_names_every_task_and_no_other() {
        let root = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.."));
        let docs = fs::read_dir(root.join("docs")).unwrap().map(|page| page.unwrap().path());
        let pages = docs.chain([root.join("CONTRIBUTING.md")]);
        let text: String = pages.map(|page| fs::read_to_string(page).unwrap()).collect();
        let calls = text.split("cargo xtask ").skip(1);
        let named: BTreeSet<_> =
            calls.filter_map(|call| call.split([' ', '`', '\n']).next()).collect();
        assert_eq!(named, TASKS.entries.iter().map(|task| task.name).collect());
    }
}
