//! A joined table's link of an epoch: the row of each of its keys.
//!
//! A file has a heading, a digest of the table's keys, the link's name, the rows, and a tag over
//! all of that. Other rows under the same masks would leak, so the tag is checked before any use.

use std::fs;

use fmpc_core::{Epoch, WipedBytes};
use hmac::{Hmac, Mac};
use sha2::Sha256;
use subtle::ConstantTimeEq;
use zeroize::Zeroizing;

use super::folder::{Folder, Locked};
use super::opened::Home;
use crate::deploy::errors::{LATER_EPOCH, damaged, unreadable};
use crate::link::Link;
use crate::{Error, Result};

const HEADING: &[u8] = b"FMPC link, version 1. Never share this file.\n";

/// One process at a time has it.
pub(in crate::deploy) struct LinkFile<'a> {
    folder: Locked<'a>,
    epoch: Epoch,
    mac: Hmac<Sha256>,
    keys: [u8; 32],
}

impl<'a> LinkFile<'a> {
    /// `keys` is a hash of the table's keys.
    pub(in crate::deploy) fn lock(
        (home, folder): (&Home, &'a Folder),
        epoch: Epoch,
        keys: &[u8; 32],
    ) -> Result<Self> {
        let keys = home.mac("fmpc 1 link keys", epoch)?.chain_update(keys).finalize().into_bytes();
        let folder = folder.lock_on(&format!("{epoch}.lock"))?;
        Ok(Self { folder, epoch, mac: home.mac("fmpc 1 link", epoch)?, keys: keys.into() })
    }

    pub(in crate::deploy) fn write(&self, link: &Link) -> Result<()> {
        let mut bytes = WipedBytes::default();
        bytes.reserve_exact(HEADING.len() + 3 * 32 + size_of_val(&link.rows[..]));
        bytes.extend([HEADING, &self.keys, &link.name].concat());
        bytes.extend(link.rows.iter().flat_map(|row| row.to_le_bytes()));
        let tag = self.mac.clone().chain_update(&bytes).finalize().into_bytes();
        bytes.extend(tag);
        self.folder.write(self.name(), &bytes)
    }

    /// The link that the epoch is bound to, which must be of the same keys.
    pub(in crate::deploy) fn read(&self) -> Result<Link> {
        let (path, epoch) = (self.folder.file(self.name()), self.epoch);
        if !self.folder.has(self.name())? {
            let message =
                format!("epoch {epoch} is linked already, and {} is gone", path.display());
            return Err(Error::invalid(message).help(LATER_EPOCH));
        }
        let bytes = WipedBytes::from(fs::read(&path).map_err(|error| unreadable(&path, error))?);
        let (keys, link) = self.parse(&bytes).ok_or_else(|| damaged(&path, LATER_EPOCH))?;
        if bool::from(keys.ct_ne(&self.keys)) {
            return Err(Error::invalid(format!(
                "epoch {epoch} is linked already with other keys, so nothing was sent"
            ))
            .help("repeat the first input, or use a later epoch"));
        }
        Ok(link)
    }

    fn parse<'b>(&self, bytes: &'b [u8]) -> Option<(&'b [u8; 32], Link)> {
        let (body, tag) = bytes.split_last_chunk::<32>()?;
        self.mac.clone().chain_update(body).verify_slice(tag).ok()?;
        let (keys, rest) = body.strip_prefix(HEADING)?.split_first_chunk()?;
        let (&name, rows) = rest.split_first_chunk()?;
        let rows = rows.as_chunks().0.iter().map(|&row| u32::from_le_bytes(row));
        Some((keys, Link { name, rows: Zeroizing::new(rows.collect()) }))
    }

    fn name(&self) -> String {
        format!("{}.bin", self.epoch)
    }
}
