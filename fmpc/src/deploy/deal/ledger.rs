//! The record of whoever leads the dealing.

use fmpc_core::Epoch;
use serde::{Deserialize, Serialize};

use crate::deploy::document::{self, Version};
use crate::deploy::home::{Folder, Locked};
use crate::{Error, Result};

const FILE: &str = "dealt.toml";
const VERSION: u32 = 2;

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Ledger {
    pub(super) version: Version<VERSION>,
    /// The last epoch before the latest run, or, once that has ended, its own last.
    pub(super) dealt: u32,
    /// Whether a run has begun and not ended. The next one then takes its place.
    pub(super) interrupted: bool,
    /// The last epoch of which a correction may have left, if that is a later one. Version 1 does not say.
    pub(super) begun: Option<u32>,
}

impl Ledger {
    pub(super) const EMPTY: Self =
        Self { version: Version, dealt: 0, interrupted: false, begun: None };

    pub(super) fn read(home: &Folder) -> Result<Self> {
        Ok(home.read(FILE, VERSION, "a dealer's record")?.unwrap_or(Self::EMPTY))
    }

    pub(super) fn change(home: &Locked<'_>, change: impl FnOnce(&mut Self)) -> Result<()> {
        let mut ledger = Self::read(home)?;
        change(&mut ledger);
        home.write(FILE, document::render(&ledger)?)
    }
}

/// The last epoch that a dealer under `parseval` has begun to deal.
pub(in crate::deploy) fn last_begun(home: &Folder) -> Result<Option<Epoch>> {
    match Ledger::read(home)? {
        Ledger { interrupted: true, begun: None, .. } => Err(Error::invalid(
            "a deal was interrupted, and release 0.1.0 did not record how far it came",
        )
        .help("run `fmpc deal` to its end, before any node joins the amendment")),
        Ledger { dealt, begun, .. } => Ok(Epoch::new(dealt.max(begun.unwrap_or(0)))),
    }
}
