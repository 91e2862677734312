//! Follows each path, through re-exports, to the file that defines its item.
//!
//! Without types it cannot follow a method call, so a file that only calls another's methods is
//! not seen to import it.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::modules::{Modules, ROOT};

/// For each file, the other files that it uses, and the name of one item from each.
pub(super) type Imports = BTreeMap<PathBuf, BTreeMap<PathBuf, String>>;

pub(super) fn of(modules: &Modules) -> Imports {
    let (mut imports, mut resolver) = (Imports::new(), Resolver { modules, open: Vec::new() });
    for (at, module) in modules.0.iter().enumerate() {
        for path in &module.mentions {
            if let Some(Target::Item(owner, name)) = resolver.path(at, path, Prefer::Item)
                && modules.0[owner].file != module.file
            {
                let used = imports.entry(module.file.clone()).or_default();
                used.entry(modules.0[owner].file.clone()).or_insert_with(|| name.into());
            }
        }
    }
    imports
}

#[derive(Clone, Copy)]
enum Target<'a> {
    Module(usize),
    Item(usize, &'a str),
    /// Something from another crate.
    Foreign,
}

/// A module and a function may share a name. Only the module can have a path go on after it.
#[derive(Clone, Copy, PartialEq)]
enum Prefer {
    Module,
    Item,
}

struct Resolver<'a> {
    modules: &'a Modules,
    /// The look-ups under way, since globs may lead back to where they began.
    open: Vec<(usize, &'a str, Prefer)>,
}

impl<'a> Resolver<'a> {
    fn path(&mut self, from: usize, path: &'a [String], last: Prefer) -> Option<Target<'a>> {
        let mut at = from;
        for (index, name) in path.iter().enumerate() {
            let prefer = if index + 1 == path.len() { last } else { Prefer::Module };
            let unknown = if index == 0 { Target::Foreign } else { Target::Item(at, name) };
            at = match name.as_str() {
                "crate" => ROOT,
                "self" => at,
                "super" => self.modules.0[at].parent?,
                // What a module is not seen to define, one of its macros does.
                _ => match self.name(at, name, prefer).unwrap_or(unknown) {
                    Target::Module(next) => next,
                    end @ (Target::Item(..) | Target::Foreign) => return Some(end),
                },
            };
        }
        Some(Target::Module(at))
    }

    fn name(&mut self, at: usize, name: &'a str, prefer: Prefer) -> Option<Target<'a>> {
        if self.open.contains(&(at, name, prefer)) {
            return None;
        }
        self.open.push((at, name, prefer));
        let module = &self.modules.0[at];
        let mut found = Vec::from_iter(module.children.get(name).copied().map(Target::Module));
        found.extend(module.items.contains(name).then_some(Target::Item(at, name)));
        for (_, path) in module.uses.iter().filter(|(bound, _)| bound == name) {
            found.extend(self.path(at, path, prefer));
        }
        for (_, path) in module.uses.iter().filter(|(bound, _)| bound == "*") {
            if found.is_empty()
                && let Some(Target::Module(source)) = self.path(at, path, Prefer::Module)
            {
                found.extend(self.name(source, name, prefer));
            }
        }
        self.open.pop();
        let is_module = |target: &Target<'_>| matches!(target, Target::Module(_));
        found.into_iter().min_by_key(|target| is_module(target) != (prefer == Prefer::Module))
    }
}
