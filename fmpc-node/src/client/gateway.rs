//! What a carrier of frames can do without any key.

use std::time::Duration;

use bytes::Bytes;
use fmpc_core::wire::{Header, Role, Route};
use fmpc_core::{Epoch, NodeId, UserId};
use futures_util::TryStreamExt;

use super::http::{BATCH_BYTES, Endpoint};
use super::nodes::Client;
use crate::deployment::FIRST_NODE;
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
        let endpoint = self.endpoint(node)?;
        let (mut all, mut sent) = (Receipt::default(), 0);
        for (body, count) in frames.batches(BATCH_FRAMES, 2 * BATCH_BYTES) {
            let receipt = endpoint.upload(Bytes::copy_from_slice(body), count).await?;
            all.accepted += receipt.accepted;
            all.repeated += receipt.repeated;
            let refused = receipt.refused.into_iter();
            all.refused.extend(refused.map(|it| Refusal { index: sent + it.index, ..it }));
            sent += count;
        }
        Ok(all)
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

    pub(super) fn corrections(
        &self,
        route: Route,
        epoch: Epoch,
        user: UserId,
    ) -> Result<Source<Error>, Error> {
        let endpoint = self.endpoint(FIRST_NODE)?.clone();
        let user = hex::encode(Role::User(user).to_bytes());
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
    async fn upload(&self, body: Bytes, count: usize) -> Result<Receipt, Error> {
        let attempt = || async {
            let response = self.exchange(api::FRAMES, Some(body.clone()), Duration::ZERO).await?;
            let it: Receipt = self.json(response).await?;
            let counted = it.accepted.saturating_add(it.repeated).saturating_add(it.refused.len());
            let sound = counted == count && it.refused.iter().all(|it| it.index < count);
            sound.then_some(it).ok_or(Failure::BadReply)
        };
        self.retry(attempt).await
    }

    async fn page(&self, path: &str, chunk: u32) -> Result<Option<Page>, Failure> {
        let response = self.exchange(path, None, Duration::ZERO).await?;
        let frames = Frames::parse(self.bytes(response).await?.into())?;
        let Some(end) = frames.iter().last().map(Header::parse).transpose()? else {
            return Ok(None);
        };
        if end.chunk < chunk {
            return Err(Failure::BadReply);
        }
        Ok(Some((frames.iter().map(Vec::from).collect(), (!end.last).then_some(end.chunk + 1))))
    }
}
