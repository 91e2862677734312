//! The corrections that a user made with its partners, where no dealer sends them.
//!
//! A file has a heading, and then for each step with corrections those elements and a tag. One
//! wrong element would give a wrong result that no one could notice, so each tag is checked before
//! its step is masked.

use std::fs::File;
use std::io::Read;
use std::path::PathBuf;

use fmpc_core::wire::Role;
use fmpc_core::{Epoch, Step, UserId, WipedBytes};
use hmac::{Hmac, Mac};
use sha2::Sha256;

use super::folder::{Draft, Locked};
use super::opened::Home;
use crate::deploy::errors::{LATER_EPOCH, damaged, unreadable};
use crate::deploy::names::user_number;
use crate::{Error, Result};

const FOLDER: &str = "corrections";
const HEADING: &[u8] = b"FMPC corrections, version 1. Never share this file.\n";
const TAG_LEN: usize = 32;

/// What the two ends of a file share.
struct Place {
    /// Within the home.
    name: PathBuf,
    mac: Hmac<Sha256>,
}

impl Place {
    fn new(home: &Home, user: UserId, epoch: Epoch) -> Result<Self> {
        let mac = home.mac("fmpc 1 corrections", epoch)?;
        let name = [FOLDER, &format!("{epoch}-{}.bin", user_number(user))].iter().collect();
        Ok(Self { name, mac: mac.chain_update(Role::User(user).to_bytes()) })
    }

    fn tag(&self, step: Step, elements: &[u8]) -> Hmac<Sha256> {
        self.mac.clone().chain_update(step.position().to_le_bytes()).chain_update(elements)
    }
}

/// It makes no file for a user that has no corrections.
pub(in crate::deploy) struct CorrectionsWriter<'a> {
    home: &'a Locked<'a>,
    place: Place,
    draft: Option<Draft<'a>>,
}

impl<'a> CorrectionsWriter<'a> {
    pub(in crate::deploy) fn new(
        home: &Home,
        locked: &'a Locked<'a>,
        user: UserId,
        epoch: Epoch,
    ) -> Result<Self> {
        Ok(Self { home: locked, place: Place::new(home, user, epoch)?, draft: None })
    }

    pub(in crate::deploy) fn write(&mut self, step: Step, bins: &[u8]) -> Result<()> {
        if bins.is_empty() {
            return Ok(());
        }
        let mut draft = self.draft.take().map_or_else(|| self.begin(), Ok)?;
        draft.append(bins)?;
        draft.append(&self.place.tag(step, bins).finalize().into_bytes())?;
        self.draft = Some(draft);
        Ok(())
    }

    /// Only now does the file take its name.
    pub(in crate::deploy) fn finish(self) -> Result<()> {
        self.draft.map_or(Ok(()), Draft::commit)
    }

    fn begin(&self) -> Result<Draft<'a>> {
        self.home.subfolder(FOLDER)?;
        let mut draft = self.home.draft(&self.place.name)?;
        draft.append(HEADING)?;
        Ok(draft)
    }
}

pub(in crate::deploy) struct CorrectionsReader {
    path: PathBuf,
    place: Place,
    file: File,
}

impl CorrectionsReader {
    pub(in crate::deploy) fn open(home: &Home, user: UserId, epoch: Epoch) -> Result<Self> {
        let place = Place::new(home, user, epoch)?;
        let path = home.folder.file(&place.name);
        let cure = "if this home was restored from a backup, use an epoch that is dealt after that";
        let file = File::open(&path).map_err(|error| unreadable(&path, error).help(cure))?;
        let mut reader = Self { path, place, file };
        if *reader.bytes(HEADING.len())? != HEADING {
            return Err(reader.damaged());
        }
        Ok(reader)
    }

    /// The `len` bytes of the next step that has corrections.
    pub(in crate::deploy) fn read(&mut self, step: Step, len: usize) -> Result<WipedBytes> {
        let (bins, tag) = (self.bytes(len)?, self.bytes(TAG_LEN)?);
        let expected = self.place.tag(step, &bins);
        expected.verify_slice(&tag).map_err(|error| self.damaged().caused_by(error))?;
        Ok(bins)
    }

    fn bytes(&mut self, len: usize) -> Result<WipedBytes> {
        let mut bytes = WipedBytes::zeros(len);
        self.file.read_exact(&mut bytes).map_err(|_| self.damaged())?;
        Ok(bytes)
    }

    fn damaged(&self) -> Error {
        damaged(&self.path, LATER_EPOCH)
    }
}
