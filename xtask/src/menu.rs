//! Named things to choose from on the command line: tasks, test steps and workloads.

use std::fmt;

use anyhow::{Context, Result, bail};
use lexopt::Arg;

/// A list of actions, which displays as its own help text.
pub(crate) struct Menu<A: 'static> {
    pub(crate) usage: &'static str,
    /// What one entry is called, such as "step".
    pub(crate) kind: &'static str,
    pub(crate) entries: &'static [Entry<A>],
}

pub(crate) struct Entry<A> {
    pub(crate) name: &'static str,
    pub(crate) about: &'static str,
    pub(crate) action: A,
}

impl<A> Entry<A> {
    pub(crate) const fn new(name: &'static str, about: &'static str, action: A) -> Self {
        Self { name, about, action }
    }
}

impl<A> Menu<A> {
    pub(crate) fn find(&self, name: &str) -> Result<&'static Entry<A>> {
        let found = self.entries.iter().find(|entry| entry.name == name);
        found.with_context(|| format!("there is no {} `{name}`\n\n{self}", self.kind))
    }

    /// The named entries, or all of them if none is named.
    pub(crate) fn select(&self, names: &[String]) -> Result<Vec<&'static Entry<A>>> {
        if names.is_empty() {
            return Ok(self.entries.iter().collect());
        }
        names.iter().map(|name| self.find(name)).collect()
    }

    /// Answers an argument that the caller has no use for.
    pub(crate) fn help_or_refuse(&self, arg: Arg) -> Result<()> {
        if !matches!(arg, Arg::Short('h') | Arg::Long("help")) {
            bail!("{}\n\n{self}", arg.unexpected());
        }
        println!("{self}");
        Ok(())
    }
}

impl<A> fmt::Display for Menu<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Usage: {}\n\nThe {}s are:", self.usage, self.kind)?;
        self.entries
            .iter()
            .try_for_each(|entry| write!(f, "\n  {:<10} {}", entry.name, entry.about))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MENU: Menu<u8> = Menu {
        usage: "eat",
        kind: "dish",
        entries: &[Entry::new("soup", "hot", 1), Entry::new("salad", "cold", 2)],
    };

    fn select(names: &[&str]) -> Result<Vec<u8>> {
        let names: Vec<_> = names.iter().map(ToString::to_string).collect();
        Ok(MENU.select(&names)?.iter().map(|entry| entry.action).collect())
    }

    #[test]
    fn no_name_selects_everything() {
        assert_eq!(select(&[]).unwrap(), [1, 2]);
        assert_eq!(select(&["salad"]).unwrap(), [2]);
    }

    #[test]
    fn a_misspelt_name_is_refused_with_the_choices() {
        let message = select(&["soup", "slad"]).unwrap_err().to_string();
        assert!(message.contains("no dish `slad`") && message.contains("salad"), "{message}");
    }
}
