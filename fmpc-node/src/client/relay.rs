//! The collector carries a round's padded shares from node to node. It cannot open them.

use fmpc_core::wire::{Header, Role};
use fmpc_core::{Epoch, NodeId, RoundId};
use futures_util::TryStreamExt;
use futures_util::future::try_join_all;

use super::failure::{cut_short, may_pass};
use super::session::{Reply, Session};
use crate::api::{Relay, Request, fresh_delivery};
use crate::stream::frame_count;
use crate::{Error, Failure, Frames, Problem};

/// How much of one node's shares is held before it is sent on. That node waits meanwhile.
const HELD_BYTES: usize = 768 << 10;

/// Frames that are not sent yet, for each recipient in turn.
type Unsent = Vec<(NodeId, Frames)>;

/// Has each of `recipients` take every node's shares of `round`, unless it takes another set first.
pub(super) async fn carry(
    session: &Session,
    (epoch, round): (Epoch, RoundId),
    recipients: &[NodeId],
) -> Result<(), Error> {
    if recipients.is_empty() {
        return Ok(());
    }
    let attempt = || async {
        let request = Relay { round: round.0, delivery: fresh_delivery()?, commit: false };
        Carrying { session, epoch, recipients, request }.run().await
    };
    match attempt().await {
        // A share is sealed anew each time, so one that broke off is carried from its start.
        Err(Error::Node { failure, .. }) if may_pass(&failure) => attempt().await,
        ended => ended,
    }
}

struct Carrying<'a> {
    session: &'a Session,
    epoch: Epoch,
    recipients: &'a [NodeId],
    request: Relay,
}

impl Carrying<'_> {
    fn nothing(&self) -> Unsent {
        self.recipients.iter().map(|&to| (to, Frames::default())).collect()
    }

    async fn run(&self) -> Result<(), Error> {
        let mut unsent = self.nothing();
        for rest in try_join_all(self.session.nodes().map(|from| self.forward(from))).await? {
            unsent.iter_mut().zip(rest).for_each(|((_, all), (_, frames))| all.append(&frames));
        }
        self.send(unsent, true).await
    }

    /// Sends on the shares that `from` makes, and returns their ends, which go with the commit.
    async fn forward(&self, from: NodeId) -> Result<Unsent, Error> {
        let (session, round) = (self.session, self.request.round);
        let (endpoint, deployment) = (session.client.endpoint(from)?, session.member.deployment());
        let (mut count, mut unsent) = (0, self.nothing());
        for &to in self.recipients {
            count += frame_count(deployment.padded_len(RoundId(round), [from, to])?);
        }
        let request = Request::Pass { round, to: self.recipients.iter().map(|to| to.0).collect() };
        let request = session.seal(from, self.epoch, &request, &[])?;
        let Reply { head: (), mut rest, .. } = endpoint.retry(|| request.attempt()).await?;

        for _ in 0..count {
            if unsent.iter().map(|(_, frames)| frames.byte_len()).sum::<usize>() >= HELD_BYTES {
                let mut held = std::mem::replace(&mut unsent, self.nothing());
                held.retain(|(_, frames)| frames.byte_len() > 0);
                self.send(held, false).await?;
            }
            let frame = rest.try_next().await.and_then(|frame| frame.ok_or_else(cut_short));
            let sorted = frame.and_then(|frame| sort(&frame, from, &mut unsent));
            sorted.map_err(|failure| endpoint.error(failure))?;
        }
        // Reading to the end frees the connection for the next request.
        match rest.try_next().await {
            Ok(Some(_)) => Err(endpoint.error(Failure::BadReply)),
            Ok(None) | Err(_) => Ok(unsent),
        }
    }

    async fn send(&self, unsent: Unsent, commit: bool) -> Result<(), Error> {
        let request = |last| Request::Relay(Relay { commit: commit && last, ..self.request });
        let sends = unsent.into_iter().map(|(to, frames)| async move {
            match self.session.send_in_parts((to, self.epoch), &frames, request).await {
                // Another collection was first, and honest nodes gave it the same shares.
                Err(error) if error.problem() == Some(Problem::OtherShares) => Ok(()),
                ended => ended,
            }
        });
        try_join_all(sends).await.map(drop)
    }
}

/// Puts a frame of `from` with the others for its recipient.
fn sort(frame: &[u8], from: NodeId, unsent: &mut Unsent) -> Result<(), Failure> {
    let header = Header::parse(frame)?;
    let place = unsent.iter_mut().find(|(to, _)| header.to == Role::Node(*to));
    let (_, frames) = place.filter(|_| header.from == from.into()).ok_or(Failure::BadReply)?;
    Ok(frames.push(frame)?)
}
