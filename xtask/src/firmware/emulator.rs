//! The firmware under QEMU: its UART and its log.

use std::io::{BufRead, BufReader, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::path::Path;
use std::process::{Command, Stdio};
use std::thread::{self, JoinHandle};

use anyhow::{Context, Result, anyhow, ensure};

use super::cross::Cross;
use crate::process::{PATIENCE, Running, wait_for};

pub(super) struct Emulator {
    qemu: Running,
    _decoder: Running,
    uart: BufReader<TcpStream>,
    log: JoinHandle<Vec<String>>,
}

impl Emulator {
    pub(super) fn start(cross: &Cross, image: &Path) -> Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
        let mut qemu = Command::new("qemu-system-arm");
        qemu.args(["-M", "mps2-an386", "-display", "none", "-monitor", "none"]);
        // An instruction then lasts over three ticks of the timer, so counts round exactly.
        qemu.args(["-icount", "shift=7", "-semihosting-config", "enable=on,target=native"]);
        qemu.args(["-serial", &format!("tcp:{},nodelay=on", listener.local_addr()?)]);
        qemu.arg("-kernel").arg(image).stdin(Stdio::null()).stdout(Stdio::piped());
        let mut qemu = Running::start(&mut qemu)?;

        let frames = qemu.child.stdout.take().context("QEMU has no output")?;
        let mut decoder = cross.tool("decode-log");
        let mut decoder = Running::start(decoder.arg(image).stdin(frames).stdout(Stdio::piped()))?;
        let lines = BufReader::new(decoder.child.stdout.take().context("there is no log")?).lines();
        let log = thread::spawn(|| {
            lines.map_while(Result::ok).inspect(|line| eprintln!("meter | {line}")).collect()
        });

        listener.set_nonblocking(true)?;
        let (uart, _) = wait_for("QEMU's UART", || listener.accept().ok())?;
        uart.set_nonblocking(false)?;
        uart.set_read_timeout(Some(PATIENCE))?;
        Ok(Self { qemu, _decoder: decoder, uart: BufReader::new(uart), log })
    }

    pub(super) fn send(&mut self, frame: &[u8]) -> Result<()> {
        Ok(self.uart.get_mut().write_all(&stuff(frame)?)?)
    }

    /// The next frame as it is on the line, without the zeros around it.
    pub(super) fn receive(&mut self) -> Result<Vec<u8>> {
        let mut frames = (&mut self.uart).split(0);
        let frame = frames.find(|frame| !frame.as_ref().is_ok_and(Vec::is_empty));
        frame.context("the firmware has stopped")?.context("the firmware is silent")
    }

    /// Waits for the firmware to end, and returns its log.
    pub(super) fn finish(mut self) -> Result<Vec<String>> {
        self.qemu.finish()?;
        ensure!(self.receive().is_err(), "the firmware sent more than it should");
        self.log.join().map_err(|_| anyhow!("the log could not be read"))
    }
}

/// COBS, for frames with no long run of bytes that are not zero.
fn stuff(frame: &[u8]) -> Result<Vec<u8>> {
    let mut line = vec![0];
    for run in frame.split(|&byte| byte == 0) {
        line.push(u8::try_from(run.len() + 2)? - 1);
        line.extend(run);
    }
    line.push(0);
    Ok(line)
}

/// The inverse of [`stuff`], for what [`Emulator::receive`] gave.
pub(super) fn unstuff(mut line: &[u8]) -> Result<Vec<u8>> {
    let mut runs = Vec::new();
    while let Some(&code) = line.split_off_first() {
        runs.push(line.split_off(..usize::from(code) - 1).context("a frame is cut short")?);
    }
    Ok(runs.join(&0))
}
