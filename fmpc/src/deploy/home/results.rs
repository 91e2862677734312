//! The results that a collector keeps.
//!
//! A file holds what an epoch opened, from which the job works out its outputs again: a heading, a
//! tag, the number of rows, and then the field's prime and each value's residues, each after its length.

use std::fs;
use std::io::ErrorKind;
use std::path::PathBuf;

use fmpc_core::any::Residues;
use fmpc_core::{Epoch, RowCount, WipedBytes};
use hmac::{Hmac, Mac};
use sha2::Sha256;

use super::opened::Home;
use crate::deploy::errors::{damaged, unreadable};
use crate::{Result, Results};

const FOLDER: &str = "results";
const HEADING: &[u8] = b"FMPC result, version 1. `fmpc results` shows it.\n";
const TAG_LEN: usize = 32;

fn name(epoch: Epoch) -> PathBuf {
    [FOLDER, &format!("{epoch}.bin")].iter().collect()
}

impl Home {
    /// Each epoch that this collector has collected, in order, with its results. It uses no network.
    ///
    /// # Errors
    /// If this is not the collector, or its home cannot be read.
    pub fn results(&self) -> Result<impl Iterator<Item = (Epoch, Result<Results>)> + use<>> {
        self.check_collector()?;
        let home = self.current()?;
        let epochs = home.kept_epochs()?.into_iter();
        Ok(epochs.filter_map(move |epoch| Some((epoch, home.kept(epoch).transpose()?))))
    }

    pub(in crate::deploy) fn kept_epochs(&self) -> Result<Vec<Epoch>> {
        let epoch = |path: &PathBuf| {
            Epoch::new(path.file_name()?.to_str()?.strip_suffix(".bin")?.parse().ok()?)
        };
        let mut epochs: Vec<_> = self.folder.list(FOLDER)?.iter().filter_map(epoch).collect();
        epochs.sort_unstable();
        Ok(epochs)
    }

    pub(in crate::deploy) fn keep(
        &self,
        epoch: Epoch,
        rows: RowCount,
        opened: &Residues,
    ) -> Result<()> {
        let mut body = rows.get().to_le_bytes().to_vec();
        let columns = opened.columns().iter().map(|it| &it[..]);
        for part in [opened.modulus()].into_iter().chain(columns) {
            body.extend((part.len() as u64).to_le_bytes());
            body.extend(part);
        }
        let tag = self.tag(epoch, &body)?.finalize().into_bytes();
        let locked = self.folder.lock()?;
        if !locked.has(FOLDER)? {
            locked.subfolder(FOLDER)?;
        }
        locked.write(name(epoch), [HEADING, &tag, &body].concat())
    }

    pub(in crate::deploy) fn kept(&self, epoch: Epoch) -> Result<Option<Results>> {
        let path = self.folder.file(name(epoch));
        let bytes = match fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            bytes => bytes.map_err(|error| unreadable(&path, error))?,
        };
        let cure = "restore it, or collect the epoch again while the nodes have it";
        let damaged = || damaged(&path, cure);
        let parts = bytes.strip_prefix(HEADING).and_then(|rest| rest.split_at_checked(TAG_LEN));
        let (tag, body) = parts.ok_or_else(damaged)?;
        self.tag(epoch, body)?.verify_slice(tag).map_err(|error| damaged().caused_by(error))?;
        let (rows, opened) = parse(body).ok_or_else(damaged)?;
        let agreement = self.agreement.at(epoch);
        Ok(Some(agreement.compiled.results(&agreement.job, &opened, rows)?))
    }

    /// A file of another epoch or another plan would give a wrong number that no one could notice.
    fn tag(&self, epoch: Epoch, body: &[u8]) -> Result<Hmac<Sha256>> {
        let mac = self.mac("fmpc 1 result", epoch)?;
        let fingerprint = self.agreement.deployment.at(epoch).fingerprint();
        Ok(mac.chain_update(fingerprint.as_bytes()).chain_update(body))
    }
}

fn parse(body: &[u8]) -> Option<(RowCount, Residues)> {
    let (rows, mut rest) = body.split_first_chunk()?;
    let mut parts = Vec::new();
    while let Some((len, after)) = rest.split_first_chunk() {
        let part;
        (part, rest) = after.split_at_checked(u64::from_le_bytes(*len).try_into().ok()?)?;
        parts.push(part.to_vec());
    }
    let mut parts = parts.into_iter();
    let opened = Residues::new(parts.next()?, parts.map(WipedBytes::from).collect())?;
    Some((RowCount::new(u32::from_le_bytes(*rows))?, opened))
}
