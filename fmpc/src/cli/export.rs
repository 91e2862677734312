//! `fmpc export`.

use std::path::PathBuf;

use clap::Args;
use fmpc_core::Epoch;
use fmpc_core::wire::PublicKey;

use super::gateway::Carrier;
use super::output::write;
use super::remote::epoch;
use crate::Result;
use crate::deploy::DeviceFile;

/// Write a microcontroller's part of a deployment, and show what its firmware needs.
#[derive(Args)]
pub(super) struct Export {
    #[command(flatten)]
    carrier: Carrier,
    /// The device's public key.
    #[arg(long, value_name = "HEX")]
    key: PublicKey,
    /// The file to write.
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Write instead the frame that the dealer sealed for this device and epoch.
    #[arg(long, value_name = "E", value_parser = epoch)]
    material: Option<Epoch>,
}

impl Export {
    pub(super) fn execute(self) -> Result<()> {
        let (agreement, client) = self.carrier.open()?;
        let file = DeviceFile::new(&agreement, &self.key)?;
        if let Some(epoch) = self.material {
            return file.write_material(&client, epoch, &self.out);
        }
        file.write(&self.out)?;
        write(|out| write!(out, "{file}"))
    }
}
