//! No library is too large a part of the whole, and the files of none import each other in a circle.

mod circles;
mod imports;
mod modules;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use self::modules::Modules;
use crate::workspace::{Workspace, sources};

/// The most that one library may hold, in per cent of the lines in all their `src` folders.
const MAX_SHARE: usize = 30;

pub(super) fn run(workspace: &Workspace) -> Result<()> {
    let (mut faults, mut sizes) = (Vec::new(), Vec::new());
    for library in &workspace.libraries {
        let folder = workspace.root.join(&library.name).join("src");
        let read = |file: &Path| {
            let path = folder.join(file);
            path.exists().then(|| fs::read_to_string(&path)).transpose()
        };
        for root in ["lib.rs", "main.rs"].into_iter().filter(|root| folder.join(root).exists()) {
            let found = circles_from(root, &read).with_context(|| library.name.clone())?;
            faults.extend(found.iter().map(|it| format!("a circle in {}:{it}", library.name)));
        }
        let lines = |path: &PathBuf| Ok(fs::read_to_string(path)?.lines().count());
        let lines = sources(&folder)?.iter().map(lines).sum::<Result<_>>()?;
        println!("{:<14} {lines:>6} lines", library.name);
        sizes.push((library.name.as_str(), lines));
    }
    faults.extend(too_large(&sizes));
    ensure!(faults.is_empty(), "{}", faults.join("\n"));
    Ok(())
}

/// Each circle, with a line for each import in it.
fn circles_from(root: &str, read: modules::Read<'_>) -> Result<Vec<String>> {
    let imports = imports::of(&Modules::read(root.as_ref(), read)?);
    let line = |&(from, to): &(&PathBuf, &PathBuf)| {
        format!("\n  {} uses `{}` from {}", from.display(), imports[from][to], to.display())
    };
    Ok(circles::find(&imports).iter().map(|circle| circle.iter().map(line).collect()).collect())
}

fn too_large(sizes: &[(&str, usize)]) -> Vec<String> {
    let all: usize = sizes.iter().map(|(_, lines)| lines).sum();
    let large = sizes.iter().filter(|(_, lines)| 100 * lines > MAX_SHARE * all);
    large
        .map(|(name, lines)| format!("{name} holds {lines} of {all} lines, over {MAX_SHARE}%"))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The circles of a crate in which `a` uses `b::B`, and `b/mod.rs` also holds `text`.
    fn circles_with(text: &str, child: &str) -> Vec<String> {
        let read = |file: &Path| {
            Ok(match file.to_str().unwrap() {
                "lib.rs" => {
                    Some("mod a; mod b; pub use a::{A, A as Alias, a}; pub use b::*;".into())
                }
                "a.rs" => Some("use crate::B; pub struct A(B); pub fn a() {}".into()),
                "b/mod.rs" => Some(format!("pub struct B; mod c; {text}")),
                "b/c.rs" => Some(format!("pub struct C; {child}")),
                _ => None,
            })
        };
        circles_from("lib.rs", &read).unwrap()
    }

    #[test]
    fn a_circle_is_found_however_it_is_written() {
        for text in [
            "use crate::a::A;",
            "use super::{a::{self as other}}; type T = other::A;",
            "use crate::Alias;",
            "use crate::*; fn f(_: A) {}",
            "pub use crate::A; fn f(_: A) {}",
            "fn f() { use crate::a::A; }",
            "fn f() { crate::a(); }",
            "fn f() { println!(\"{}\", super::A::NAME); }",
            "macro_rules! m { () => { $crate::A } }",
            "mod inner { use super::super::A; }",
            "#[cfg(not(test))] use crate::A;",
            "#[cfg(test)] mod tests; use crate::A;",
        ] {
            assert_eq!(circles_with(text, "").len(), 1, "{text}");
        }
    }

    #[test]
    fn a_circle_is_shown_file_by_file() {
        let long = "\n  a.rs uses `B` from b/mod.rs\n  b/mod.rs uses `C` from b/c.rs\n  b/c.rs uses `A` from a.rs";
        assert_eq!(circles_with("use self::c::C;", "use crate::A;"), [long]);
        assert_eq!(circles_with("fn f(_: c::C) {}", "use super::B;").len(), 1);
    }

    #[test]
    fn what_is_no_import_makes_no_circle() {
        for text in [
            "pub use self::c::C; pub(crate) use crate::A;",
            "#[cfg(test)] mod tests { use crate::A; }",
            "#[cfg(all(test, unix))] use crate::A;",
            "/// See [`crate::A`].\npub(in crate::a) const S: &str = \"crate::A\";",
            "use other::a::A; fn f(_: A) {}",
            "pub use crate::a; fn f(a: u8) -> u8 { a.a() }",
        ] {
            assert_eq!(circles_with(text, "use super::B;"), [""; 0], "{text}");
        }
    }

    #[test]
    fn a_share_past_the_limit_is_refused() {
        let large = too_large(&[("a", 300), ("b", 301), ("c", 299), ("d", 100)]);
        assert_eq!(large, ["b holds 301 of 1000 lines, over 30%"]);
    }
}
