//! What a carrier of frames can do without any key.

use std::time::Duration;

use bytes::Bytes;
use fmpc_core::wire::{DeploymentId, Header, Role, Route};
use fmpc_core::{Epoch, NodeId, UserId};
use futures_util::TryStreamExt;

use super::failure::refusal;
use super::http::Endpoint;
use super::nodes::Client;
use crate::deployment::FIRST_NODE;
use crate::frames::first_batch;
use crate::stream::{Source, paged};
use crate::{Error, Failure, Frames, Receipt, Refusal, api};

/// Enough frames to share the cost of a commit, and few enough to be answered promptly.
const BATCH_FRAMES: usize = api::MAX_BATCH / 4;

impl Client {
    /// Hands any number of upload frames to `node`, in order. Each frame's
    /// [`Header`] says which node that is.
    ///
    /// # Errors
    /// If the node cannot be reached or cannot store them; sending them all again is safe. Frames
    /// that the node refuses are no error, but are listed in the receipt.
    pub async fn send(&self, node: NodeId, frames: &Frames) -> Result<Receipt, Error> {
        self.endpoint(node)?.upload(frames.as_bytes()).await
    }

    /// The frames of the corrections that the dealer sealed for `user`: none, for most users.
    ///
    /// # Errors
    /// If the epoch is not dealt, or the first node cannot be reached.
    pub async fn sealed_corrections(
        &self,
        route: Route,
        epoch: Epoch,
        user: UserId,
    ) -> Result<Frames, Error> {
        let mut source = self.corrections(route, epoch, user)?;
        let mut frames = Frames::default();
        while let Some(frame) = source.try_next().await? {
            frames.push(&frame)?;
        }
        Ok(frames)
    }

    /// The file, of at most `most` bytes, that `node` has for this fingerprint. Nothing checks it here.
    #[doc(hidden)] // For `fmpc` alone.
    pub async fn deployment_file(
        &self,
        node: NodeId,
        fingerprint: DeploymentId,
        most: usize,
    ) -> Result<Vec<u8>, Error> {
        let endpoint = self.endpoint(node)?;
        let path = format!("{}?fingerprint={fingerprint}", api::DEPLOYMENT);
        endpoint.retry(|| endpoint.get(&path, most)).await
    }

    pub(super) fn corrections(
        &self,
        route: Route,
        epoch: Epoch,
        user: UserId,
    ) -> Result<Source<Error>, Error> {
        let endpoint = self.endpoint(FIRST_NODE)?.clone();
        let user = crate::hex::encode(Role::User(user).to_bytes());
        let query = format!("{}?route={route}&epoch={epoch}&user={user}", api::CORRECTIONS);
        Ok(paged(Some(0), move |chunk| {
            let (endpoint, query) = (endpoint.clone(), query.clone());
            async move {
                let Some(chunk) = chunk else { return Ok(None) };
                let path = format!("{query}&chunk={chunk}");
                endpoint.retry(|| endpoint.page(&path, chunk)).await
            }
        }))
    }
}

/// Frames, and the chunk that follows unless the message has ended.
type Page = (Vec<Vec<u8>>, Option<u32>);

impl Endpoint {
    /// Sends `frames` in batches. One that fails is cut anew, and none before it is sent again.
    pub(super) async fn upload(&self, mut frames: &[u8]) -> Result<Receipt, Error> {
        let (mut all, mut sent) = (Receipt::default(), 0);
        while !frames.is_empty() {
            let attempt = || self.retry(|| self.upload_batch(frames));
            let (receipt, len) = self.fitted(attempt).await?;
            let count = receipt.accepted + receipt.repeated + receipt.refused.len();
            all.accepted += receipt.accepted;
            all.repeated += receipt.repeated;
            let refused = receipt.refused.into_iter();
            all.refused.extend(refused.map(|it| Refusal { index: sent + it.index, ..it }));
            (frames, sent) = (&frames[len..], sent + count);
        }
        Ok(all)
    }

    /// The receipt for the first of `frames`, and how many bytes those were.
    async fn upload_batch(&self, frames: &[u8]) -> Result<(Receipt, usize), Failure> {
        let (batch, count) = first_batch(frames, BATCH_FRAMES, self.pace.room());
        let body = Some(Bytes::copy_from_slice(batch));
        let response = self.exchange(api::FRAMES, body, Duration::ZERO).await?;
        let (status, body) = (response.status(), self.bytes(response, api::MAX_BODY).await?);
        let it = match serde_json::from_slice::<Receipt>(&body) {
            Ok(receipt) => receipt,
            Err(_) if status.is_success() => return Err(Failure::BadReply),
            Err(_) => return Err(refusal(status, &body)),
        };
        let counted = it.accepted.saturating_add(it.repeated).saturating_add(it.refused.len());
        let sound = counted == count && it.refused.iter().all(|it| it.index < count);
        sound.then_some((it, batch.len())).ok_or(Failure::BadReply)
    }

    async fn page(&self, path: &str, chunk: u32) -> Result<Option<Page>, Failure> {
        let frames = Frames::parse(self.get(path, api::MAX_BODY).await?)?;
        let Some(end) = frames.iter().last().map(Header::parse).transpose()? else {
            return Ok(None);
        };
        if end.chunk < chunk {
            return Err(Failure::BadReply);
        }
        Ok(Some((frames.iter().map(Vec::from).collect(), (!end.last).then_some(end.chunk + 1))))
    }
}
