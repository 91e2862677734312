//! What an anchor needs from the offline phase, beside its pads.
//!
//! The record takes a digest of all the corrections before any of them is used. They may not fit
//! in memory, and a second fetch could give others, so they wait in a [`Stash`].

use std::fs::File;
use std::io::{self, Read, Seek, Write};

use fmpc_core::wire::Role;
use fmpc_core::{UserId, WipedBytes};
use fmpc_node::client::Session;
use hmac::Mac;

use super::upload::Upload;
use crate::deploy::document::Bytes;
use crate::deploy::errors::unwritable;
use crate::deploy::home::{CorrectionsReader, Folder};
use crate::{Error, Result};

pub(super) fn is_anchor(upload: &Upload<'_>, user: UserId) -> bool {
    upload.layout.steps_of(user).any(|step| upload.plan.corrections_bytes(user, step) != Ok(0))
}

/// Hands `keep` the corrections of each of the anchor's steps, and returns their digest. They come
/// from the dealer or, if there is none, from the home.
pub(super) async fn fetch(
    upload: &Upload<'_>,
    user: UserId,
    session: &Session,
    mut keep: impl FnMut(WipedBytes) -> Result<()>,
) -> Result<Bytes> {
    let mut mac = upload.home.mac("fmpc 1 corrections record", upload.epoch)?;
    mac.update(&Role::User(user).to_bytes());
    let mut take = |bytes: WipedBytes| {
        mac.update(&bytes);
        keep(bytes)
    };
    if upload.home.agreement.job.dealer {
        let mut dealt = session.corrections(upload.epoch)?;
        for step in upload.layout.steps_of(user) {
            take(dealt.read_bytes(step).await?)?;
        }
    } else {
        let mut file = CorrectionsReader::open(upload.home, user, upload.epoch)?;
        for step in upload.layout.steps_of(user) {
            match upload.plan.corrections_bytes(user, step)? {
                0 => {}
                len => take(file.read(step, len)?)?,
            }
        }
    }
    Ok(Bytes(mac.finalize().into_bytes().into()))
}

/// Corrections in a file of the home that has no name. They come out in the order they went in.
pub(super) struct Stash<'a> {
    folder: &'a Folder,
    /// It is made for the first anchor.
    file: Option<File>,
}

impl<'a> Stash<'a> {
    pub(super) fn new(folder: &'a Folder) -> Self {
        Self { folder, file: None }
    }

    pub(super) fn push(&mut self, bytes: &[u8]) -> Result<()> {
        let file = self.file.take().map_or_else(|| self.folder.scratch(), Ok)?;
        self.file.insert(file).write_all(bytes).map_err(|error| self.fault(error))
    }

    /// Turns from writing to reading.
    pub(super) fn rewind(&mut self) -> Result<()> {
        self.file.iter_mut().try_for_each(Seek::rewind).map_err(|error| self.fault(error))
    }

    /// The next `len` bytes.
    pub(super) fn pop(&mut self, len: usize) -> Result<WipedBytes> {
        let mut bytes = WipedBytes::zeros(len);
        if len > 0 {
            let file = self.file.as_mut().ok_or(fmpc_core::Error::Order)?;
            file.read_exact(&mut bytes).map_err(|error| self.fault(error))?;
        }
        Ok(bytes)
    }

    fn fault(&self, error: io::Error) -> Error {
        unwritable(self.folder.path(), error)
    }
}
