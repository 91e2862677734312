//! `fmpc export`.

use std::fs;
use std::path::PathBuf;

use clap::Args;
use fmpc_core::Epoch;
use fmpc_core::wire::PublicKey;

use super::output::write;
use super::remote::{Carrier, epoch};
use crate::Result;
use crate::deploy::{Agreement, DeviceFile, unwritable};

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
        let agreement = Agreement::load_for_device(self.carrier.deployment, &self.key)?;
        let file = DeviceFile::new(&agreement, &self.key)?;
        let save =
            |bytes| fs::write(&self.out, bytes).map_err(|error| unwritable(&self.out, error));
        if let Some(epoch) = self.material {
            return save(&file.material(epoch, self.carrier.ca_file.as_deref()).blocking()?[..]);
        }
        save(file.bytes())?;
        write(|out| write!(out, "{file}"))
    }
}
