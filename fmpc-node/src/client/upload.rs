//! Sends the frames of one upload that each node still lacks.
//!
//! The same input gives the same frames, and each tag covers the tag before it. So if the last
//! frame that a node holds has the tag of ours in that place, it holds all of ours up to there.

use std::sync::Arc;

use fmpc_core::wire::{Header, Tag};
use fmpc_core::{Epoch, NodeId};
use tokio::sync::OnceCell;

use super::nodes::each;
use super::session::Session;
use crate::frames::PREFIX;
use crate::status::Held;
use crate::stream::frame_count;
use crate::{Error, Failure, Frames, Problem};

#[derive(Debug)]
pub(super) struct Uploader {
    session: Session,
    epoch: Epoch,
    frame_count: u64,
    /// What each node held when the first batch was ready.
    held: Vec<OnceCell<Option<Held>>>,
}

impl Uploader {
    /// For an upload of `len` bytes.
    pub(super) fn new(session: &Session, epoch: Epoch, len: u64) -> Arc<Self> {
        let held = session.nodes().map(|_| OnceCell::new()).collect();
        Arc::new(Self { session: session.clone(), epoch, frame_count: frame_count(len), held })
    }

    /// Takes the next frames for each node, and says whether any was new.
    pub(super) async fn send(self: Arc<Self>, frames: Vec<Frames>) -> Result<bool, Error> {
        let mut sends = Vec::new();
        for (node, frames) in self.session.nodes().zip(&frames) {
            sends.push(self.send_to(node, frames));
        }
        Ok(each(sends).await?.contains(&true))
    }

    async fn send_to(&self, node: NodeId, frames: &Frames) -> Result<bool, Error> {
        let endpoint = self.session.client.endpoint(node)?;
        let mut lacking = frames.as_bytes();
        if let Some(held) = self.held[node.index()].get_or_try_init(|| self.ask(node)).await? {
            if u64::from(held.chunk) >= self.frame_count {
                return Err(endpoint.error(Failure::BadReply));
            }
            for frame in frames.iter() {
                let chunk = Header::parse(frame)?.chunk;
                if chunk > held.chunk {
                    break;
                }
                if chunk == held.chunk && Tag::of(frame)?.0 != held.tag {
                    return Err(endpoint.error(Failure::Refused(Problem::OtherUpload)));
                }
                lacking = &lacking[PREFIX + frame.len()..];
            }
        }
        let receipt = endpoint.upload(lacking).await?;
        match receipt.refused.first() {
            Some(refusal) => Err(endpoint.error(Failure::Refused(refusal.problem))),
            None => Ok(receipt.accepted > 0),
        }
    }

    async fn ask(&self, node: NodeId) -> Result<Option<Held>, Error> {
        // A single frame is sent sooner than asked about.
        if self.frame_count == 1 {
            return Ok(None);
        }
        Ok(self.session.status(node, self.epoch).await?.held)
    }
}
