//! Runs `fmpc` in a temporary folder.

use std::fs::{self, File};
use std::io::{Read, Seek};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

pub(crate) const FMPC: &str = env!("CARGO_BIN_EXE_fmpc");

/// Waits for `condition`, far longer than it should take.
#[track_caller]
pub(crate) fn eventually(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_mins(2), "it never happened");
        std::thread::sleep(Duration::from_millis(2) + start.elapsed() / 20);
    }
}

pub(crate) struct Folder(TempDir);

impl Folder {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    #[track_caller]
    pub(crate) fn edit(&self, name: &str, from: &str, to: &str) {
        let text = self.read(name);
        assert!(text.contains(from), "{name} lacks {from}");
        self.write(name, text.replace(from, to));
    }

    pub(crate) fn copy(&self, from: &str, to: &str) {
        self.start(Command::new("cp").args(["-Rp", from, to])).wait().ok();
    }

    /// Runs `fmpc` with the words of `line`.
    pub(crate) fn fmpc(&self, line: &str) -> Ended {
        self.spawn(line).wait()
    }

    pub(crate) fn spawn(&self, line: &str) -> Running {
        self.start(Command::new(FMPC).args(line.split_whitespace()))
    }

    /// As on a disk where no file can grow beyond `blocks` of 512 bytes.
    pub(crate) fn spawn_on_full_disk(&self, blocks: u32, line: &str) -> Running {
        // The limit would hold for the files that take its output too.
        let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" {line}");
        let mut command = Command::new("sh");
        command.args(["-c", &script, FMPC]).current_dir(self.0.path());
        let child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        Running { child, output: [(); 2].map(|()| tempfile::tempfile().unwrap()) }
    }

    pub(crate) fn start(&self, command: &mut Command) -> Running {
        let output = [(); 2].map(|()| tempfile::tempfile().unwrap());
        let [out, err] = output.each_ref().map(|file| file.try_clone().unwrap());
        for setting in ["FMPC_DATABASE", "FMPC_CA_FILE", "FMPC_LOG"] {
            command.env_remove(setting);
        }
        command.current_dir(self.0.path()).stdin(Stdio::null()).stdout(out).stderr(err);
        Running { child: command.spawn().unwrap(), output }
    }
}

/// A process, which is killed when this is dropped.
pub(crate) struct Running {
    child: Child,
    output: [File; 2],
}

impl Running {
    pub(crate) fn id(&self) -> u32 {
        self.child.id()
    }

    pub(crate) fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    /// What it has printed so far.
    pub(crate) fn printed(&self) -> String {
        let mut bytes = vec![0; self.output[0].metadata().unwrap().len().try_into().unwrap()];
        std::os::unix::fs::FileExt::read_exact_at(&self.output[0], &mut bytes, 0).unwrap();
        String::from_utf8(bytes).unwrap()
    }

    pub(crate) fn wait(mut self) -> Ended {
        eventually(|| self.has_ended());
        let [out, mut err] = self.output.each_mut().map(|file| {
            file.rewind().unwrap();
            std::io::read_to_string(file).unwrap()
        });
        if let Some(pipe) = &mut self.child.stderr {
            pipe.read_to_string(&mut err).unwrap();
        }
        Ended { code: self.child.wait().unwrap().code(), out, err }
    }

    /// `kill -9`.
    pub(crate) fn kill(mut self) -> Ended {
        self.child.kill().unwrap();
        self.wait()
    }

    pub(crate) fn terminate(self) -> Ended {
        let line = format!("kill -TERM {}", self.id());
        assert!(Command::new("sh").args(["-c", &line]).status().unwrap().success());
        self.wait()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[derive(Debug)]
#[must_use]
pub(crate) struct Ended {
    /// `None` if it was killed.
    pub(crate) code: Option<i32>,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Ended {
    pub(crate) fn succeeded(&self) -> bool {
        self.code == Some(0)
    }

    /// What it printed.
    #[track_caller]
    pub(crate) fn ok(self) -> String {
        assert!(self.succeeded(), "{self:#?}");
        self.out
    }

    #[track_caller]
    pub(crate) fn json(self) -> Value {
        serde_json::from_str(&self.ok()).unwrap()
    }

    /// It must end with `code`, say `words`, and print no result.
    #[track_caller]
    pub(crate) fn refused(self, code: i32, words: &str) {
        let expected = self.code == Some(code) && self.err.contains(words) && self.out.is_empty();
        assert!(expected, "expected status {code} and `{words}`: {self:#?}");
    }
}
