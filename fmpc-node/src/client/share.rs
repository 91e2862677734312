//! Has the nodes close an epoch, and reads their shares or their checks as they stream in.

use fmpc_core::wire::{Kind, MAX_PAYLOAD};
use fmpc_core::{Epoch, NodeId, RoundId, WipedBytes};
use futures_util::future::try_join_all;
use futures_util::{StreamExt, stream};

use super::failure::{cut_short, may_pass};
use super::session::{Deadline, Reply, Sealed, Session};
use crate::api::{Reached, Request};
use crate::deployment::KEY;
use crate::stream::{Reader, Source};
use crate::{DealId, Error, Failure, Frames, Problem, RowSet};

#[derive(Clone, Copy)]
pub(super) enum Wanted {
    /// The shares of the opened values. The node closes the epoch if it has not, as soon as it holds
    /// every upload or at the deadline.
    Opened(Deadline),
    /// The answers for a round's padded values.
    Checks(RoundId),
}

pub(super) struct Share {
    node: NodeId,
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
    async fn next(&mut self, len: usize) -> Result<WipedBytes, Failure> {
        let bytes = self.reader.read(&mut self.frames, len).await?;
        self.position += len;
        Ok(bytes)
    }
}

/// An epoch, and the rows over which every node is to close it.
pub(super) struct Closing {
    pub(super) session: Session,
    pub(super) epoch: Epoch,
    pub(super) rows: RowSet,
}

impl Closing {
    /// Closes without asking for a share. The frames are the collector's material.
    pub(super) async fn close_only(
        &self,
        node: NodeId,
        deadline: Deadline,
    ) -> Result<(Option<Reached>, Frames), Error> {
        let (head, tail, _) = self.close(node, deadline, false, Sealed::exchange).await?;
        Ok((head, tail))
    }

    /// Has `send` carry a request to close, until the node holds every upload or the deadline has
    /// passed. Rows too scattered to list within the pace go as a bitmap, unless the node is of the
    /// first release and reads only lists.
    async fn close<'a, T, Sent: Future<Output = Result<T, Error>>>(
        &'a self,
        node: NodeId,
        deadline: Deadline,
        share: bool,
        send: impl Fn(Sealed<'a>) -> Sent,
    ) -> Result<T, Error> {
        let endpoint = self.session.client.endpoint(node)?;
        let seal = |rows, bitmap| {
            let request = Request::Close { rows, bitmap, wait_ms: deadline.wait_ms(), share };
            self.session.seal(node, self.epoch, &request, &[])
        };
        let attempt = || async {
            let listed = seal(self.rows.clone(), Vec::new())?;
            if listed.body.len() > endpoint.pace.room() {
                let mapped = seal(RowSet::default(), self.rows.bitmap())?;
                if mapped.body.len() < listed.body.len() {
                    match send(mapped).await {
                        Err(error) if error.problem() == Some(Problem::Malformed) => {}
                        ended => return ended,
                    }
                }
            }
            send(listed).await
        };
        loop {
            match endpoint.fitted(attempt).await {
                Err(error)
                    if error.problem() == Some(Problem::Incomplete)
                        && !deadline.left().is_zero() => {}
                ended => return ended,
            }
        }
    }

    pub(super) async fn request_each(&self, wanted: Wanted) -> Result<Vec<Share>, Error> {
        try_join_all(self.session.nodes().map(|node| self.request(node, wanted))).await
    }

    /// The same, from nodes that are known to hold `deal`.
    pub(super) async fn request_of(
        &self,
        deal: DealId,
        wanted: Wanted,
    ) -> Result<Vec<Share>, Error> {
        let shares = self.request_each(wanted).await?;
        let agree = shares.iter().all(|share| share.deal == deal);
        agree.then_some(shares).ok_or(Error::Disagreement(self.epoch, "its deal"))
    }

    async fn request<'a>(&'a self, node: NodeId, wanted: Wanted) -> Result<Share, Error> {
        let Self { session, epoch, rows } = self;
        let endpoint = session.client.endpoint(node)?;
        let expected = match wanted {
            Wanted::Opened(_) => session.member.deployment().digest_of(rows),
            Wanted::Checks(round) => session.member.deployment().digest_in(rows, round),
        };
        let send = |request: Sealed<'a>| async move {
            let attempt = || async {
                let Reply::<Option<Reached>> { tail, rest, .. } = request.attempt().await?;
                // Nothing reads past the end of a whole share.
                let mut frames = rest.chain(stream::iter([Err(cut_short())])).boxed();
                let mut reader =
                    Reader::new(session.member.opener(node.into(), Kind::Share, *epoch)?);
                let head = reader.read(&mut frames, 2 * KEY).await?;
                let deal = head.split_first_chunk().filter(|(_, digest)| *digest == expected);
                let deal = DealId(*deal.ok_or(Failure::BadReply)?.0);
                Ok(Share { node, deal, material: tail, wanted, reader, frames, position: 0 })
            };
            endpoint.retry(attempt).await
        };
        match wanted {
            Wanted::Opened(deadline) => self.close(node, deadline, true, send).await,
            Wanted::Checks(RoundId(round)) => {
                send(session.seal(node, *epoch, &Request::Check { round }, &[])?).await
            }
        }
    }

    /// The next `len` bytes from each node, which must be whole elements.
    pub(super) async fn read_each(
        &self,
        nodes: &mut [Share],
        len: usize,
    ) -> Result<Vec<WipedBytes>, Error> {
        let mut all = Vec::with_capacity(nodes.len());
        for share in nodes {
            let bytes = self.read(share, len).await?;
            if !self.session.member.deployment().plan().is_canonical(&bytes) {
                return Err(self.session.blame(share.node, Failure::BadReply));
            }
            all.push(bytes);
        }
        Ok(all)
    }

    /// The next `len` bytes. A node hangs up on a collector that is held up by another node, so a
    /// broken stream is asked for once more; it is the same every time.
    async fn read(&self, share: &mut Share, len: usize) -> Result<WipedBytes, Error> {
        let node = share.node;
        let blame = |failure| self.session.blame(node, failure);
        match share.next(len).await {
            Err(failure) if may_pass(&failure) => {}
            ended => return ended.map_err(blame),
        }
        let mut again = self.request(node, share.wanted).await?;
        if again.deal != share.deal {
            return Err(blame(Failure::BadReply));
        }
        while again.position < share.position {
            again.next(MAX_PAYLOAD.min(share.position - again.position)).await.map_err(blame)?;
        }
        *share = again;
        share.next(len).await.map_err(blame)
    }
}
