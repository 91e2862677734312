//! What a deployment file says.

use fmpc_core::wire::DeploymentId;
use fmpc_core::{Epoch, RowCount};

use super::keys::Keys;
use crate::error::{is_printable, quote};
use crate::{Error, Job, Result};

const NAME_BYTES: usize = 64;

#[derive(Clone)]
pub(in crate::deploy) struct Contents {
    /// What `--job` calls it, unless a home says otherwise. The fingerprint leaves it out.
    pub(in crate::deploy) name: Option<String>,
    /// As its text says it, before any growth.
    pub(in crate::deploy) job: Job,
    pub(in crate::deploy) salt: [u8; 32],
    /// Each node's address. The fingerprint leaves these out, so that a node can move.
    pub(in crate::deploy) urls: Vec<String>,
    /// In an amended deployment of release 0.1.0, its id. That is a digest of every key in turn,
    /// so one device cannot check it. Each amendment's fingerprint covers it instead.
    pub(in crate::deploy) released_as: Option<DeploymentId>,
    pub(in crate::deploy) amendments: Vec<Amended>,
    pub(in crate::deploy) keys: Keys,
}

/// An amendment, apart from its keys.
#[derive(Clone, Copy)]
pub(in crate::deploy) struct Amended {
    pub(in crate::deploy) from: Epoch,
    /// The rows that it grows to, if it does.
    pub(in crate::deploy) rows: Option<RowCount>,
}

impl Contents {
    pub(in crate::deploy) fn first_epoch(&self, version: usize) -> Epoch {
        let amended = version.checked_sub(1).and_then(|place| self.amendments.get(place));
        amended.map_or(Epoch::FIRST, |amended| amended.from)
    }

    /// With the rows of `version`.
    pub(in crate::deploy) fn job_at(&self, version: usize) -> Job {
        self.rows_at(version).into_iter().fold(self.job.clone(), Job::with_rows)
    }

    pub(super) fn rows_at(&self, version: usize) -> Option<RowCount> {
        self.amendments[..version].iter().rev().find_map(|it| it.rows).or(self.job.rows)
    }
}

pub(in crate::deploy) fn check_name(name: &str) -> Result<()> {
    if (1..=NAME_BYTES).contains(&name.len()) && name.chars().all(is_printable) {
        return Ok(());
    }
    Err(Error::invalid(format!("{} cannot name a deployment", quote(name)))
        .help(format!("use 1 to {NAME_BYTES} bytes of printable text")))
}
