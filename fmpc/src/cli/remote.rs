//! What the commands that reach the nodes share.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use fmpc_core::Epoch;

use crate::Result;
use crate::deploy::Home;

/// A role's home, and one of its deployments.
#[derive(Args)]
pub(super) struct Place {
    /// The role's home folder.
    home: PathBuf,
    /// Which of the home's deployments. The default is the first that it joined.
    #[arg(long, value_name = "NAME")]
    job: Option<String>,
}

impl Place {
    pub(super) fn open(self) -> Result<Home> {
        match self.job {
            Some(name) => Home::open_job(self.home, &name),
            None => Home::open(self.home),
        }
    }
}

/// A role's home, and how it reaches the nodes.
#[derive(Args)]
pub(super) struct Remote {
    #[command(flatten)]
    place: Place,
    /// Trust the authorities in this PEM file for HTTPS, instead of the system's.
    #[arg(long, value_name = "FILE", env = "FMPC_CA_FILE")]
    ca_file: Option<PathBuf>,
}

impl Remote {
    pub(super) fn open(self) -> Result<Home> {
        Ok(self.ca_file.into_iter().fold(self.place.open()?, Home::with_ca_file))
    }
}

/// A deployment, and how someone without a role in it reaches the nodes.
#[derive(Args)]
pub(super) struct Carrier {
    /// The deployment file.
    pub(super) deployment: PathBuf,
    /// Trust the authorities in this PEM file for HTTPS, instead of the system's.
    #[arg(long, value_name = "FILE", env = "FMPC_CA_FILE")]
    pub(super) ca_file: Option<PathBuf>,
}

/// The epoch that was given, or else the current one.
pub(super) fn or_current(epoch: Option<Epoch>, home: &Home) -> Result<Epoch> {
    epoch.map_or_else(|| home.current_epoch(), Ok)
}

/// Such as `meter=keys.csv`.
pub(super) fn pair(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE")?;
    Ok((name.into(), value.into()))
}

pub(super) fn epoch(text: &str) -> Result<Epoch, &'static str> {
    text.parse().ok().and_then(Epoch::new).ok_or("epochs are whole numbers, and the first is 1")
}

/// Such as `90s` or `30days`. A bare number counts seconds.
pub(super) fn duration(text: &str) -> Result<Duration, &'static str> {
    let bare = text.parse().ok().and_then(|it| Duration::try_from_secs_f64(it).ok());
    bare.or_else(|| humantime::parse_duration(text).ok())
        .ok_or("write it like 90s, 15min or 30days")
}
