//! A meter under QEMU: its UART, its log, and the memory that stands in for its flash and sensor.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::ops::Range;
use std::path::Path;
use std::process::{Command, Stdio};
use std::thread::{self, JoinHandle};

use anyhow::{Context, Result, anyhow, ensure};

use crate::cobs::{stuff, unstuff};
use crate::process::{PATIENCE, Running, wait_for};

/// Where both examples have these, in the machine's PSRAM.
pub(super) const KEYS_PAGE: Range<usize> = 0x400..0x800;
pub(super) const RECORD_PAGES: Range<usize> = 0xc00..0x1400;
const SENSOR: usize = 0x2000;

const PSRAM_BYTES: u64 = 16 << 20;

pub(super) struct Emulator {
    qemu: Running,
    uart: BufReader<TcpStream>,
    psram: File,
    log: Option<(Running, JoinHandle<Vec<String>>)>,
}

impl Emulator {
    /// `decoder` turns what the meter writes by semihosting into lines, if it has a log.
    pub(super) fn start(image: &Path, folder: &Path, decoder: Option<Command>) -> Result<Self> {
        let psram = File::create_new(folder.join("psram"))?;
        psram.set_len(PSRAM_BYTES)?;
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
        let mut qemu = Command::new("qemu-system-arm");
        qemu.current_dir(folder).args(["-M", "mps2-an386,memory-backend=psram", "-object"]);
        qemu.arg(format!(
            "memory-backend-file,id=psram,mem-path=psram,share=on,size={PSRAM_BYTES}"
        ));
        qemu.args(["-display", "none", "-monitor", "none"]);
        // Time then passes only by instructions, each over three ticks, so counts round exactly.
        qemu.args([
            "-icount",
            "shift=7,sleep=off",
            "-semihosting-config",
            "enable=on,target=native",
        ]);
        qemu.args(["-serial", &format!("tcp:{},nodelay=on", listener.local_addr()?)]);
        qemu.arg("-kernel").arg(image).stdin(Stdio::null()).stdout(Stdio::piped());
        let mut qemu = Running::start(&mut qemu)?;
        let log = decoder.map(|decoder| follow(&mut qemu, decoder)).transpose()?;

        listener.set_nonblocking(true)?;
        let (uart, _) = wait_for("QEMU's UART", || listener.accept().ok())?;
        uart.set_nonblocking(false)?;
        uart.set_read_timeout(Some(PATIENCE))?;
        Ok(Self { qemu, uart: BufReader::new(uart), psram, log })
    }

    /// Sends a frame, and returns those that come before the meter sleeps.
    pub(super) fn send(&mut self, frame: &[u8]) -> Result<Vec<Vec<u8>>> {
        self.exchange(&stuff(frame)?)
    }

    /// Wakes the meter to an epoch and its watt-hours, or to send the last frames again. Returns
    /// its frames.
    pub(super) fn wake(&mut self, reading: Option<(u32, i32)>) -> Result<Vec<Vec<u8>>> {
        let (epoch, watt_hours) = reading.unwrap_or_default();
        self.write(SENSOR, [epoch.to_le_bytes(), watt_hours.to_le_bytes()].as_flattened())?;
        self.exchange(b"w")
    }

    /// The next frame as it is on the line, without the zeros around it.
    pub(super) fn receive(&mut self) -> Result<Vec<u8>> {
        let mut frames = (&mut self.uart).split(0);
        let frame = frames.find(|frame| !frame.as_ref().is_ok_and(Vec::is_empty));
        frame.context("the firmware has stopped")?.context("the firmware is silent")
    }

    pub(super) fn read(&mut self, place: Range<usize>) -> Result<Vec<u8>> {
        let mut bytes = vec![0; place.len()];
        self.psram.seek(SeekFrom::Start(place.start as u64))?;
        self.psram.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    pub(super) fn write(&mut self, at: usize, bytes: &[u8]) -> Result<()> {
        self.psram.seek(SeekFrom::Start(at as u64))?;
        Ok(self.psram.write_all(bytes)?)
    }

    /// Switches the meter off, and returns its log.
    pub(super) fn finish(mut self) -> Result<Vec<String>> {
        self.uart.get_mut().write_all(b"q")?;
        self.qemu.finish()?;
        ensure!(self.receive().is_err(), "the firmware sent more than it should");
        let Some((_decoder, lines)) = self.log else { return Ok(Vec::new()) };
        lines.join().map_err(|_| anyhow!("the log could not be read"))
    }

    fn exchange(&mut self, bytes: &[u8]) -> Result<Vec<Vec<u8>>> {
        self.uart.get_mut().write_all(bytes)?;
        let mut frames = Vec::new();
        loop {
            let frame = self.receive()?;
            if unstuff(&frame)? == b"z" {
                return Ok(frames);
            }
            frames.push(frame);
        }
    }
}

/// Collects the log, and shows all of it but the measurements.
fn follow(qemu: &mut Running, mut decoder: Command) -> Result<(Running, JoinHandle<Vec<String>>)> {
    let frames = qemu.child.stdout.take().context("QEMU has no output")?;
    let mut decoder = Running::start(decoder.stdin(frames).stdout(Stdio::piped()))?;
    let lines = BufReader::new(decoder.child.stdout.take().context("there is no log")?).lines();
    let show = |line: &String| {
        if !line.contains("gauge") {
            eprintln!("meter | {line}");
        }
    };
    Ok((decoder, thread::spawn(move || lines.map_while(Result::ok).inspect(show).collect())))
}
