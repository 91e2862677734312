//! Programs that run beside the task.

use std::io::{self, BufRead, BufReader};
use std::process::{Child, Command};
use std::time::{Duration, Instant};
use std::{fs, thread};

use anyhow::{Context, Result, ensure};

use super::{cannot_start, words};

/// The longest wait for anything. It is only ever reached on failure.
pub(crate) const PATIENCE: Duration = Duration::from_mins(2);

/// A child process, which does not outlive this value.
pub(crate) struct Running {
    pub(crate) child: Child,
    command: String,
}

impl Running {
    pub(crate) fn start(command: &mut Command) -> Result<Self> {
        let child = command.spawn().with_context(|| cannot_start(command))?;
        Ok(Self { child, command: words(command) })
    }

    pub(crate) fn id(&self) -> u32 {
        self.child.id()
    }

    /// Waits for it to succeed, but not for ever.
    pub(crate) fn finish(&mut self) -> Result<()> {
        let status = wait_for(&self.command, || self.child.try_wait().transpose())??;
        ensure!(status.success(), "`{}` failed ({status})", self.command);
        Ok(())
    }

    /// What it wrote to its pipe, the moment that it succeeds.
    pub(crate) fn output(mut self) -> Result<String> {
        let output = self.child.stdout.take().map(io::read_to_string).transpose()?;
        self.child.wait()?;
        self.finish().map(|()| output.unwrap_or_default())
    }

    /// The first line that it writes to its pipe, the moment that it does.
    pub(crate) fn first_line(&mut self) -> Result<String> {
        let line = self.child.stdout.as_mut().and_then(|pipe| BufReader::new(pipe).lines().next());
        Ok(line.with_context(|| format!("`{}` printed nothing", self.command))??)
    }

    /// The most memory that it has held, in MiB. Only Linux tells, and only until it ends.
    pub(crate) fn peak_memory(&self) -> Result<f64> {
        let status = fs::read_to_string(format!("/proc/{}/status", self.id()))?;
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
        let kib: f64 = line.context("no VmHWM")?.trim_end_matches("kB").trim().parse()?;
        Ok(kib / 1024.0)
    }

    /// The seconds of processor time that it has taken, on Linux.
    pub(crate) fn processor_time(&self) -> Result<f64> {
        let stat = fs::read_to_string(format!("/proc/{}/stat", self.id()))?;
        let fields = stat.rsplit_once(") ").context("no process name")?.1.split(' ');
        let ticks = fields.skip(11).take(2).map(str::parse::<f64>).sum::<Result<f64, _>>()?;
        Ok(ticks / 100.0)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        // It may have ended already.
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

pub(crate) fn wait_for<T>(name: &str, mut ready: impl FnMut() -> Option<T>) -> Result<T> {
    let start = Instant::now();
    loop {
        if let Some(value) = ready() {
            return Ok(value);
        }
        ensure!(start.elapsed() < PATIENCE, "gave up waiting for {name}");
        thread::sleep(Duration::from_millis(20));
    }
}
