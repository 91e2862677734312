//! `fmpc gateway`.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use clap::Args;
use serial2::SerialPort;

use super::output::{warn, write};
use super::remote::Carrier;
use crate::deploy::{self, Agreement};
use crate::{Error, Result};

/// Relay devices' frames from a serial port or a pipe to the nodes. It needs no key.
#[derive(Args)]
pub(super) struct Gateway {
    #[command(flatten)]
    carrier: Carrier,
    /// Read this serial port, such as /dev/ttyACM0, instead of standard input.
    #[arg(long, value_name = "PATH")]
    port: Option<PathBuf>,
    /// The port's speed. It is set to 8 data bits, no parity and 1 stop bit.
    #[arg(long, value_name = "N", default_value = "115200", requires = "port")]
    baud: u32,
    /// Read this file or named pipe instead of standard input.
    #[arg(long, value_name = "FILE", conflicts_with = "port")]
    input: Option<PathBuf>,
}

impl Gateway {
    pub(super) fn execute(self) -> Result<()> {
        let agreement = Agreement::load(&self.carrier.deployment)?;
        let client = deploy::client(agreement.urls(), self.carrier.ca_file.as_deref())?;
        let line = match (&self.port, &self.input) {
            (Some(path), _) => opened(path, SerialPort::open(path, self.baud))?,
            (_, Some(path)) => opened(path, File::open(path))?,
            _ => Box::new(io::stdin().lock()),
        };
        let relayed = deploy::gateway(&agreement, &client, line, &warn)?;
        write(|out| writeln!(out, "{relayed}"))
    }
}

fn opened(path: &Path, line: io::Result<impl Read + 'static>) -> Result<Box<dyn Read>> {
    let unusable = |error: io::Error| {
        Error::invalid(format!("cannot open {}: {error}", path.display())).caused_by(error)
    };
    Ok(Box::new(line.map_err(unusable)?))
}
