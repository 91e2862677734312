//! A user's upload.

use std::fmt;
use std::sync::Arc;

use fmpc_core::any::AnyUpload;
use fmpc_core::user::Upload;
use fmpc_core::wire::Role;
use fmpc_core::{Epoch, Step, UserId};
use fmpc_field::PrimeField;
use tokio_util::task::AbortOnDropHandle;

use super::pace::BATCH_BYTES;
use super::session::Session;
use super::upload::Uploader;
use crate::deployment::KEY;
use crate::stream::{Sealer, Writer};
use crate::{Deployment, Error, Frames, Member};

const UNFIT: fmpc_core::Error = fmpc_core::Error::Shape("the upload");

/// Seals one user's upload for every node, and sends nothing.
///
/// **An epoch serves one input.** Before any of these frames leaves, record the epoch durably with
/// a digest of the input and its row keys, and refuse any other input for it. A node refuses it too,
/// but only after it has seen both.
pub struct Outbox {
    nodes: Vec<(Writer, Frames)>,
    deployment: Deployment,
    user: UserId,
    next: Option<Step>,
}

impl Outbox {
    /// Begins the upload of `epoch`. Under [`Terms::row_keys`](crate::Terms::row_keys) a table
    /// gives a hash of its sorted keys, which does not leave it.
    ///
    /// # Errors
    /// If `member` is no user, or `row_keys` are missing or not called for.
    pub fn new(member: &Member, epoch: Epoch, row_keys: Option<&[u8; 32]>) -> Result<Self, Error> {
        let member = &member.at(epoch);
        let (deployment, role) = (member.deployment(), member.role());
        let Role::User(user) = role else { return Err(Error::Role(role)) };
        let len = deployment.upload_len(user).ok_or(Error::Role(role))?;
        if row_keys.is_some() != (deployment.row_keys_len(user) > 0) {
            return Err(fmpc_core::Error::Shape("the digest of row keys").into());
        }
        let mut digests = Vec::new();
        if let Some(keys) = row_keys {
            let before = deployment.keyed_tables().take_while(|&party| party < user.party()).last();
            let after = deployment.keyed_tables().find(|&party| party > user.party());
            for neighbour in [before, after] {
                let digest =
                    |it| member.link(UserId::Table(it).into())?.row_keys_digest(epoch, keys);
                digests.extend(neighbour.map_or(Ok([0; KEY]), digest)?);
            }
        }
        digests.extend(deployment.consent(user).iter().flat_map(|amendment| amendment.0));
        let mut nodes = Vec::with_capacity(deployment.layout().nodes.get());
        for node in deployment.layout().nodes.ids() {
            let sealer = member.link(node.into())?.upload_key()?.sealer(epoch);
            let (mut writer, mut frames) =
                (Writer::new(Sealer::Upload(sealer), len), Frames::default());
            writer.write(&digests, &mut frames)?;
            nodes.push((writer, frames));
        }
        let next = deployment.layout().steps_of(user).next();
        Ok(Self { nodes, deployment: deployment.clone(), user, next })
    }

    /// Adds the user's next step.
    ///
    /// # Errors
    /// If it is another step, another user's, or of another field.
    pub fn write<F: PrimeField>(&mut self, step: &Upload<F>) -> Result<(), Error> {
        self.write_bytes(&step.into())
    }

    /// As [`Self::write`], encoded.
    #[doc(hidden)] // For `fmpc` alone.
    pub fn write_bytes(&mut self, upload: &AnyUpload) -> Result<(), Error> {
        self.deployment.check_field(upload.element_len)?;
        if (upload.user, Some(upload.step)) != (self.user, self.next) {
            return Err(fmpc_core::Error::Order.into());
        }
        self.next = self.deployment.step_after(upload.step, Some(self.user));
        for (node, (writer, frames)) in (0..=u8::MAX).map(fmpc_core::NodeId).zip(&mut self.nodes) {
            writer.write(upload.for_node(node), frames)?;
        }
        Ok(())
    }

    /// The frames for each node, in order.
    ///
    /// # Errors
    /// If a step is missing.
    pub fn finish(mut self) -> Result<Vec<Frames>, Error> {
        let whole = self.nodes.iter().all(|(writer, _)| writer.is_finished());
        whole.then(|| self.take()).ok_or(UNFIT.into())
    }

    fn take(&mut self) -> Vec<Frames> {
        self.nodes.iter_mut().map(|(_, frames)| std::mem::take(frames)).collect()
    }
}

impl fmt::Debug for Outbox {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Outbox").finish_non_exhaustive()
    }
}

/// An upload on its way to every node, in bounded memory. One batch travels while the caller
/// makes the next. What a node holds from an earlier attempt is not sent again.
#[derive(Debug)]
#[must_use = "an upload is whole only after `finish`"]
pub struct Submission {
    uploader: Arc<Uploader>,
    outbox: Outbox,
    sending: Option<AbortOnDropHandle<Result<bool, Error>>>,
    unsettled: bool,
    news: bool,
}

impl Session {
    /// Begins this user's upload. What [`Outbox`] says about the epoch holds here too.
    ///
    /// # Errors
    /// As [`Outbox::new`].
    pub fn submit(&self, epoch: Epoch, row_keys: Option<&[u8; 32]>) -> Result<Submission, Error> {
        let outbox = Outbox::new(&self.member, epoch, row_keys)?;
        let len = outbox.deployment.upload_len(outbox.user).ok_or(UNFIT)?;
        let uploader = Uploader::new(self, epoch, len);
        Ok(Submission { uploader, outbox, sending: None, unsettled: false, news: false })
    }
}

impl Submission {
    /// Adds the user's next step.
    ///
    /// # Errors
    /// As [`Outbox::write`], or if a node refused or missed an earlier batch. Begin again, with the
    /// same input.
    pub async fn write<F: PrimeField>(&mut self, step: &Upload<F>) -> Result<(), Error> {
        self.write_bytes(&step.into()).await
    }

    /// As [`Self::write`], encoded.
    #[doc(hidden)] // For `fmpc` alone.
    pub async fn write_bytes(&mut self, upload: &AnyUpload) -> Result<(), Error> {
        self.outbox.write_bytes(upload)?;
        if self.outbox.nodes.iter().any(|(_, frames)| frames.byte_len() >= BATCH_BYTES) {
            self.settle().await?;
            let sending = tokio::spawn(self.uploader.clone().send(self.outbox.take()));
            (self.sending, self.unsettled) = (Some(AbortOnDropHandle::new(sending)), true);
        }
        Ok(())
    }

    /// Returns once the upload is on every node's disk, and says whether any of it was new.
    ///
    /// # Errors
    /// As [`Self::write`], or if a step is missing.
    pub async fn finish(mut self) -> Result<bool, Error> {
        self.settle().await?;
        Ok(self.uploader.send(self.outbox.finish()?).await? || self.news)
    }

    async fn settle(&mut self) -> Result<(), Error> {
        if let Some(sending) = self.sending.take() {
            let sent = sending.await.unwrap_or(Err(fmpc_core::Error::Order.into()));
            self.news |= sent?;
            self.unsettled = false;
        }
        // A caller that goes on after a lost batch must not be told of success.
        if self.unsettled { Err(fmpc_core::Error::Order.into()) } else { Ok(()) }
    }
}
