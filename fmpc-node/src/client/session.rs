//! Sealed requests in one role.

use std::time::Duration;

use fmpc_core::wire::{self, Header, Kind};
use fmpc_core::{Epoch, NodeId};
use futures_util::TryStreamExt;
use serde::de::DeserializeOwned;
use tokio::time::Instant;

use super::http::Endpoint;
use super::nodes::{Client, each};
use crate::api::{self, MAX_BODY, MAX_WAIT, Request};
use crate::frames::first_batch;
use crate::stream::{self, Source};
use crate::{Epochs, Error, Failure, Frames, Member, Status, Until};

/// A [`Client`] that acts as one member. Clones are cheap.
#[derive(Clone, Debug)]
pub struct Session {
    pub(super) client: Client,
    pub(super) member: Member,
}

/// The end of a wait, which may take several requests.
#[derive(Clone, Copy)]
pub(super) struct Deadline(Instant, Duration);

impl Deadline {
    pub(super) fn after(wait: Duration) -> Self {
        Self(Instant::now(), wait)
    }

    pub(super) fn now() -> Self {
        Self::after(Duration::ZERO)
    }

    pub(super) fn left(self) -> Duration {
        self.1.saturating_sub(self.0.elapsed())
    }

    /// How long the next request may wait.
    pub(super) fn wait_ms(self) -> u64 {
        self.left().min(MAX_WAIT).as_micros().div_ceil(1000).try_into().unwrap_or(0)
    }
}

/// A node's reply, and whatever follows it in the response.
pub(super) struct Reply<T> {
    pub(super) head: T,
    pub(super) tail: Frames,
    pub(super) rest: Source<Failure>,
}

impl Client {
    /// Acts as `member`.
    ///
    /// # Errors
    /// If its deployment has another number of nodes.
    pub fn session(&self, member: Member) -> Result<Session, Error> {
        let (found, needed) = (self.0.len(), member.deployment().layout().nodes);
        if found != needed.get() {
            let reason = format!("there are {needed} nodes, and {found} addresses");
            return Err(Error::Deployment(reason));
        }
        Ok(Session { client: self.clone(), member })
    }
}

impl Session {
    /// Who this is.
    pub fn member(&self) -> &Member {
        &self.member
    }

    /// Where `epoch` stands at `node`.
    ///
    /// # Errors
    /// If the node cannot be reached, or serves another deployment.
    pub async fn status(&self, node: NodeId, epoch: Epoch) -> Result<Status, Error> {
        self.status_when(node, epoch, Until::Dealt, Duration::ZERO).await
    }

    /// Where `epoch` stands at each node, in order.
    ///
    /// # Errors
    /// As [`Self::status`].
    pub async fn statuses(&self, epoch: Epoch) -> Result<Vec<Status>, Error> {
        each(self.nodes().map(|node| self.status(node, epoch))).await
    }

    /// Where `epoch` stands at `node`, as soon as `until` holds or `wait` has passed. There is no
    /// waiting for the uploads of an epoch that is not dealt.
    ///
    /// # Errors
    /// As [`Self::status`].
    pub async fn status_when(
        &self,
        node: NodeId,
        epoch: Epoch,
        until: Until,
        wait: Duration,
    ) -> Result<Status, Error> {
        let deadline = Deadline::after(wait);
        loop {
            let request = Request::Status { until, wait_ms: deadline.wait_ms() };
            let status: Status = self.ask(node, epoch, &request).await?;
            if until.holds(status.state, status.complete) || deadline.left().is_zero() {
                return Ok(status);
            }
        }
    }

    /// Which epochs are dealt and open at `node`.
    ///
    /// # Errors
    /// As [`Self::status`].
    pub async fn epochs(&self, node: NodeId) -> Result<Epochs, Error> {
        self.ask(node, self.member.deployment().first_epoch(), &Request::Epochs).await
    }

    /// In the version of the deployment that is in force for `epoch`.
    #[doc(hidden)] // For `fmpc` alone.
    #[must_use]
    pub fn at(&self, epoch: Epoch) -> Self {
        Self { client: self.client.clone(), member: self.member.at(epoch) }
    }

    pub(super) fn blame(&self, node: NodeId, failure: Failure) -> Error {
        self.client.endpoint(node).map_or_else(|error| error, |it| it.error(failure))
    }

    pub(super) fn nodes(&self) -> impl Iterator<Item = NodeId> + use<> {
        self.member.deployment().layout().nodes.ids()
    }

    /// The head of the reply to `request`.
    pub(super) async fn ask<T: DeserializeOwned>(
        &self,
        node: NodeId,
        epoch: Epoch,
        request: &Request,
    ) -> Result<T, Error> {
        let (head, _, enclosed) = self.seal(node, epoch, request, &[])?.exchange().await?;
        if enclosed.byte_len() == 0 { Ok(head) } else { Err(self.blame(node, Failure::BadReply)) }
    }

    /// Sends `frames` as the tails of as many requests as the pace calls for. `request` is told
    /// whether its part is the last.
    pub(super) async fn send_in_parts(
        &self,
        (node, epoch): (NodeId, Epoch),
        frames: &Frames,
        request: impl Fn(bool) -> Request,
    ) -> Result<(), Error> {
        let (endpoint, mut rest) = (self.client.endpoint(node)?, frames.as_bytes());
        loop {
            let attempt = || async {
                let (part, _) = first_batch(rest, usize::MAX, endpoint.pace.room());
                let request = self.seal(node, epoch, &request(part.len() == rest.len()), part)?;
                let ((), ..) = request.exchange_once().await?;
                Ok(part.len())
            };
            rest = &rest[endpoint.fitted(|| endpoint.retry(attempt)).await?..];
            if rest.is_empty() {
                return Ok(());
            }
        }
    }

    pub(super) fn seal(
        &self,
        node: NodeId,
        epoch: Epoch,
        request: &Request,
        tail: &[u8],
    ) -> Result<Sealed<'_>, wire::Error> {
        let endpoint = self.client.0.get(node.index()).ok_or(wire::Error::Roles)?;
        let sealer = self.member.sealer(node.into(), Kind::Request, epoch)?;
        let amended = self.member.deployment().at(epoch).amendment();
        let amended = amended
            .map(|fingerprint| Request::Amended { fingerprint, request: request.clone().into() });
        let frames = api::seal(sealer, &[], amended.as_ref().unwrap_or(request), tail)?;
        let (tag, path, wait) = (api::last_tag(&frames)?, request.path(), request.wait());
        let body = frames.into_bytes().into();
        Ok(Sealed { member: &self.member, endpoint, epoch, tag, path, wait, body })
    }
}

/// A request that is ready to be sent, any number of times.
pub(super) struct Sealed<'a> {
    member: &'a Member,
    endpoint: &'a Endpoint,
    epoch: Epoch,
    tag: wire::Tag,
    path: &'static str,
    wait: Duration,
    pub(super) body: bytes::Bytes,
}

impl Sealed<'_> {
    /// With `frames` after it.
    pub(super) fn enclosing(self, frames: &Frames) -> Self {
        Self { body: [&self.body, frames.as_bytes()].concat().into(), ..self }
    }

    /// The head and the tail of the reply, and the frames that follow it.
    pub(super) async fn exchange<T: DeserializeOwned>(self) -> Result<(T, Frames, Frames), Error> {
        self.endpoint.retry(|| self.exchange_once()).await
    }

    async fn exchange_once<T: DeserializeOwned>(&self) -> Result<(T, Frames, Frames), Failure> {
        let (mut reply, mut enclosed) = (self.attempt().await?, Frames::default());
        // Reading to the end also frees the connection for the next request.
        while let Some(frame) = reply.rest.try_next().await? {
            enclosed.push(&frame)?;
            if enclosed.byte_len() > MAX_BODY {
                return Err(Failure::BadReply);
            }
        }
        Ok((reply.head, reply.tail, enclosed))
    }

    pub(super) async fn attempt<T: DeserializeOwned>(&self) -> Result<Reply<T>, Failure> {
        let response = self.endpoint.exchange(self.path, Some(self.body.clone()), self.wait);
        let mut rest = self.endpoint.frames(response.await?);
        let mut frames = Frames::default();
        loop {
            let frame = rest.try_next().await?.filter(|_| frames.byte_len() < 2 * MAX_BODY);
            let frame = frame.ok_or(Failure::BadReply)?;
            frames.push(&frame)?;
            if Header::parse(&frame)?.last {
                break;
            }
        }
        let opener = self.member.opener(self.endpoint.node.into(), Kind::Reply, self.epoch)?;
        let message = stream::open(opener, &frames)?;
        let (head, tail) = api::parse(message.strip_prefix(&self.tag.0).ok_or(Failure::BadReply)?)?;
        Ok(Reply { head, tail, rest })
    }
}
