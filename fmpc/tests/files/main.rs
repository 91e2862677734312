//! People's files, good and bad, through the command.

#![expect(clippy::unwrap_used, reason = "a test's helpers fail as the test does")]

mod checking;
mod drafting;
#[cfg(target_os = "linux")]
mod limits;
mod memory;
mod misreads;
mod pools;
mod printing;
mod saving;
mod secrets;

use std::fs;
use std::io::{self, Read};
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

const FMPC: &str = env!("CARGO_BIN_EXE_fmpc");

/// Alice's `load` times Bob's `b`.
const JOB: &str = r#"[inputs]
load = { party = "alice", min = -5000, max = 5000, decimals = 2 }
b = { party = "bob", min = 0, max = 9 }
[outputs]
y = "sum(load * b)"
"#;

/// A folder in which the command runs.
struct Folder(TempDir);

#[derive(Debug)]
struct Outcome {
    status: Option<i32>,
    out: String,
    err: String,
}

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(TempDir::new().unwrap());
        for (name, text) in files {
            folder.write(name, text);
        }
        folder
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), content).unwrap();
    }

    fn fmpc(&self, line: &str) -> Outcome {
        self.pipe(line, "")
    }

    fn pipe(&self, line: &str, input: &str) -> Outcome {
        self.execute(Command::new(FMPC).args(line.split(' ')), input.as_bytes())
    }

    fn execute(&self, command: &mut Command, mut input: impl Read + Send) -> Outcome {
        command.current_dir(self.0.path()).stdin(Stdio::piped());
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        let output = std::thread::scope(|scope| {
            // This fails if the command has seen enough.
            scope.spawn(move || drop(io::copy(&mut input, &mut stdin)));
            child.wait_with_output().unwrap()
        });
        let [out, err] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
        Outcome { status: output.status.code(), out, err }
    }
}

impl Outcome {
    #[track_caller]
    fn done(self) -> String {
        assert_eq!(self.status, Some(0), "{self:?}");
        self.out
    }

    #[track_caller]
    fn refused(&self, words: &[&str]) {
        assert_eq!(self.status, Some(2), "{self:?}");
        assert!(words.iter().all(|word| self.err.contains(word)), "no {words:?} in {}", self.err);
    }

    fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap()
    }
}
