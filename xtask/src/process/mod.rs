//! Running other programs.

mod running;

use std::ffi::OsStr;
use std::io;
use std::process::{Command, ExitStatus, Stdio};

use anyhow::{Context, Result, ensure};

pub(crate) use self::running::{PATIENCE, Running, wait_for};

/// Ways to run a command to its end, with failure as an error that names the command.
pub(crate) trait Run {
    /// Shows the command, then runs it.
    fn run(&mut self) -> Result<()>;

    /// Like [`run`](Run::run), but leaves standard output to the task's own report.
    fn run_aside(&mut self) -> Result<()>;

    /// Returns the command's standard output, trimmed. Its standard error stays visible.
    fn read(&mut self) -> Result<String>;

    /// Like [`read`](Run::read), but silent, for a question to which failure is an answer.
    fn probe(&mut self) -> Option<String>;
}

impl Run for Command {
    fn run(&mut self) -> Result<()> {
        eprintln!("$ {}", words(self));
        let status = self.status().with_context(|| cannot_start(self))?;
        check(self, status)
    }

    fn run_aside(&mut self) -> Result<()> {
        self.stdout(io::stderr()).run()
    }

    fn read(&mut self) -> Result<String> {
        let output = self.stderr(Stdio::inherit()).output().with_context(|| cannot_start(self))?;
        check(self, output.status)?;
        Ok(text(&output.stdout))
    }

    fn probe(&mut self) -> Option<String> {
        let output = self.output().ok()?;
        output.status.success().then(|| text(&output.stdout))
    }
}

fn check(command: &Command, status: ExitStatus) -> Result<()> {
    ensure!(status.success(), "`{}` failed ({status})", words(command));
    Ok(())
}

fn cannot_start(command: &Command) -> String {
    format!("cannot start `{}`", command.get_program().display())
}

fn text(output: &[u8]) -> String {
    String::from_utf8_lossy(output).trim().to_owned()
}

fn words(command: &Command) -> String {
    let words = [command.get_program()].into_iter().chain(command.get_args());
    words.map(OsStr::to_string_lossy).collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cargo(arg: &str) -> Command {
        let mut command = Command::new(env!("CARGO"));
        command.arg(arg).stderr(Stdio::null());
        command
    }

    #[test]
    fn output_is_returned() {
        assert!(cargo("--version").read().unwrap().starts_with("cargo "));
    }

    #[test]
    fn failure_names_the_command() {
        let message = cargo("--no-such-flag").run().unwrap_err().to_string();
        assert!(message.contains("--no-such-flag` failed"), "{message}");
        assert_eq!(cargo("--no-such-flag").probe(), None);
    }

    #[test]
    fn a_missing_program_is_named() {
        let message = Command::new("no-such-program").read().unwrap_err().to_string();
        assert_eq!(message, "cannot start `no-such-program`");
    }
}
