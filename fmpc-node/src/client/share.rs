//! One node's share, or its checks of a round, as they stream in.

use fmpc_core::wire::{Kind, MAX_PAYLOAD};
use fmpc_core::{Epoch, NodeId, RoundId, WipedBytes};
use futures_util::{StreamExt, stream};

use super::failure::{cut_short, may_pass};
use super::session::{Deadline, Reply, Session};
use crate::api::{Reached, Request};
use crate::deployment::KEY;
use crate::stream::{Reader, Source};
use crate::{DealId, Error, Failure, Frames, RowSet};

#[derive(Clone, Copy)]
pub(super) enum Wanted {
    /// The shares of the opened values. The node closes the epoch if it has not, as soon as it holds
    /// every upload or at the deadline.
    Opened(Deadline),
    /// The answers for a round's padded values.
    Checks(RoundId),
}

pub(super) struct Share {
    pub(super) node: NodeId,
    pub(super) deal: DealId,
    /// The collector's sealed material, if this node keeps it.
    pub(super) material: Frames,
    wanted: Wanted,
    reader: Reader,
    frames: Source<Failure>,
    /// How many bytes of elements were read.
    position: usize,
}

impl Share {
    pub(super) async fn request(
        session: &Session,
        (node, epoch): (NodeId, Epoch),
        rows: &RowSet,
        wanted: Wanted,
    ) -> Result<Self, Error> {
        let endpoint = session.client.endpoint(node)?;
        let expected = match wanted {
            Wanted::Opened(_) => session.member.deployment().digest_of(rows),
            Wanted::Checks(round) => session.member.deployment().digest_in(rows, round),
        };
        let send = |request| async move {
            let attempt = || async {
                let Reply::<Option<Reached>> { tail, rest, .. } =
                    session.attempt(endpoint, &request).await?;
                // Nothing reads past the end of a whole share.
                let mut frames = rest.chain(stream::iter([Err(cut_short())])).boxed();
                let mut reader =
                    Reader::new(session.member.opener(node.into(), Kind::Share, epoch)?);
                let head = reader.read(&mut frames, 2 * KEY).await?;
                let deal = head.split_first_chunk().filter(|(_, digest)| *digest == expected);
                let deal = DealId(*deal.ok_or(Failure::BadReply)?.0);
                Ok(Self { node, deal, material: tail, wanted, reader, frames, position: 0 })
            };
            endpoint.retry(attempt).await
        };
        match wanted {
            Wanted::Opened(deadline) => {
                session.close((node, epoch), rows, (deadline, true), send).await
            }
            Wanted::Checks(RoundId(round)) => {
                send(session.seal(node, epoch, &Request::Check { round }, &[])?).await
            }
        }
    }

    /// The next `len` bytes. A node hangs up on a collector that is held up by another node, so a
    /// broken stream is asked for once more; it is the same every time.
    pub(super) async fn read(
        &mut self,
        session: &Session,
        (epoch, rows): (Epoch, &RowSet),
        len: usize,
    ) -> Result<WipedBytes, Error> {
        let endpoint = session.client.endpoint(self.node)?;
        match self.next(len).await {
            Err(failure) if may_pass(&failure) => {}
            ended => return ended.map_err(|failure| endpoint.error(failure)),
        }
        let mut again = Self::request(session, (self.node, epoch), rows, self.wanted).await?;
        if again.deal != self.deal {
            return Err(endpoint.error(Failure::BadReply));
        }
        while again.position < self.position {
            let skipped = again.next(MAX_PAYLOAD.min(self.position - again.position)).await;
            skipped.map_err(|failure| endpoint.error(failure))?;
        }
        *self = again;
        self.next(len).await.map_err(|failure| endpoint.error(failure))
    }

    async fn next(&mut self, len: usize) -> Result<WipedBytes, Failure> {
        let bytes = self.reader.read(&mut self.frames, len).await?;
        self.position += len;
        Ok(bytes)
    }
}
