//! Streams what a node works out to the collector, as it is made.

use std::future::ready;
use std::io;
use std::time::Duration;

use axum::body::{Body, Bytes};
use futures_util::StreamExt;
use tokio::runtime::Handle;
use tokio::sync::mpsc;
use tokio::time::timeout;

use super::app::{App, blocking};
use super::caller::Caller;
use super::close::Closed;
use super::stored::Stored;
use crate::frames::{PREFIX, first_batch};
use crate::stream::Writer;
use crate::{Frames, Problem, task};

/// How often an empty frame tells the collector, and any proxy, that the work goes on.
const HEARTBEAT: Duration = Duration::from_secs(1);

/// How many frames of a share may wait for the collector.
const FRAMES_AHEAD: usize = 8;

pub(super) type Work = Box<dyn FnOnce(&Stored, &Output) -> Result<(), Problem> + Send>;

/// The `reply`, at once, and then what `work` writes.
pub(super) fn body(app: &App, caller: Caller, closed: Closed, reply: Frames, work: Work) -> Body {
    let (key, stored) = (caller.key, Stored { store: app.store.clone(), caller, closed });
    let (sender, receiver) = mpsc::channel(FRAMES_AHEAD);
    let (patience, turn) = (app.config.stall_timeout, app.computations.clone().acquire_owned());
    task::spawn(async move {
        let (turn, out) = (turn.await, Output { sender: sender.clone(), patience });
        let done = blocking(move || work(&stored, &out)).await;
        drop(turn);
        if let Err(problem) = done
            && sender.send(Err(io::Error::other(problem))).await.is_ok()
        {
            let (deployment, epoch) = (key.route, key.epoch);
            tracing::error!(%deployment, %epoch, %problem, "cannot work out a share");
        }
    });
    let share = futures_util::stream::unfold(receiver, async |mut receiver| {
        let next = timeout(HEARTBEAT, receiver.recv()).await;
        Some((next.unwrap_or_else(|_| Some(Ok(Bytes::from_static(&[0; PREFIX]))))?, receiver))
    });
    Body::from_stream(futures_util::stream::once(ready(Ok(reply.into_bytes().into()))).chain(share))
}

pub(super) struct Output {
    sender: mpsc::Sender<io::Result<Bytes>>,
    patience: Duration,
}

impl Output {
    /// Adds `bytes` to a message, and sends the frames that they complete. It blocks.
    pub(super) fn write(&self, message: &mut Writer, bytes: &[u8]) -> Result<(), Problem> {
        let mut frames = Frames::default();
        message.write(bytes, &mut frames)?;
        Handle::current().block_on(self.send(frames))
    }

    /// A collector that stops reading must not keep its turn, even where the connection belongs to
    /// an application that would never close it.
    async fn send(&self, frames: Frames) -> Result<(), Problem> {
        let mut rest = Bytes::from(frames.into_bytes());
        while !rest.is_empty() {
            let frame = rest.split_to(first_batch(&rest, 1, 0).0.len());
            let sent = timeout(self.patience, self.sender.send(Ok(frame))).await;
            sent.or(Err(Problem::Stalled))?.or(Err(Problem::Unavailable))?;
        }
        if self.sender.is_closed() { Err(Problem::Unavailable) } else { Ok(()) }
    }
}
