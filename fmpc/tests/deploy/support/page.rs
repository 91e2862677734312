//! The pages of the manual, and a shell in which to follow them.

use std::fs;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::{Ended, FMPC, Folder};

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

pub(crate) struct Page {
    pub(crate) path: PathBuf,
    pub(crate) text: String,
}

impl Page {
    pub(crate) fn at(path: impl AsRef<Path>) -> Self {
        let path = root().join(path);
        Self { text: fs::read_to_string(&path).unwrap(), path }
    }

    pub(crate) fn all() -> Vec<Self> {
        let folders =
            ["", "docs", "fuzz", "examples/diabetes", "examples/diet", "examples/penguins"]
                .map(|it| root().join(it));
        let files =
            folders.iter().flat_map(|it| it.read_dir().unwrap()).map(|it| it.unwrap().path());
        files.filter(|path| path.extension().is_some_and(|it| it == "md")).map(Self::at).collect()
    }

    pub(crate) fn section(self, heading: &str) -> Self {
        let text = self.text.split("\n## ").find(|section| section.starts_with(heading)).unwrap();
        Self { text: text.into(), ..self }
    }

    /// The fenced blocks in `language`.
    pub(crate) fn blocks(&self, language: &str) -> impl Iterator<Item = &str> {
        let fenced = self.text.split("```").skip(1).step_by(2);
        fenced.filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
    }
}

/// Stands for the repository's root on a machine that has `fmpc` installed.
pub(crate) struct Shell(Folder);

impl Shell {
    pub(crate) fn new() -> Self {
        let folder = Folder::new();
        std::os::unix::fs::symlink(root().join("examples"), folder.path("examples")).unwrap();
        Self(folder)
    }

    pub(crate) fn run(&self, script: &str) -> Ended {
        let programs = Path::new(FMPC).parent().unwrap().display();
        let mut shell = Command::new("sh");
        shell.args(["-ec", script]).process_group(0);
        shell.env("PATH", format!("{programs}:{}", std::env::var("PATH").unwrap()));
        let script = self.0.start(&mut shell);
        let _group = Group(script.id());
        script.wait()
    }
}

/// Stops the nodes that a script leaves behind when it fails.
struct Group(u32);

impl Drop for Group {
    fn drop(&mut self) {
        let _ = Command::new("sh").args(["-c", &format!("kill -KILL -{}", self.0)]).output();
    }
}
