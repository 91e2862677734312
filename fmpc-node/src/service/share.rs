//! Works out a node's share from the stored frames, and streams it to the collector.
//!
//! The share is not stored. It follows from the closed record and from frames that never change,
//! so every request, at every replica, gets the same one.

use std::collections::BTreeMap;
use std::future::ready;
use std::io;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, Bytes};
use fmpc_core::any::{AnyInbox, Fault};
use fmpc_core::node::NodeKeys;
use fmpc_core::wire::{Header, Kind, Role};
use fmpc_core::{Chunk, NodeId, RoundId, Row, Seed, Step, UserId, WipedBytes};
use futures_util::{StreamExt, TryStreamExt};
use tokio::runtime::Handle;
use tokio::sync::mpsc;
use tokio::time::timeout;

use super::app::{App, blocking};
use super::caller::Caller;
use super::close::Closed;
use crate::deployment::KEY;
use crate::frames::{PREFIX, first_batch};
use crate::store::Stream;
use crate::stream::{Reader, Sealer, Source, Writer};
use crate::{Frames, Problem, RowSet, Store};

/// How often an empty frame tells the collector, and any proxy, that the work goes on.
const HEARTBEAT: Duration = Duration::from_secs(1);

/// How many frames of a share may wait for the collector.
const FRAMES_AHEAD: usize = 8;

/// The bytes of an epoch's uploads that may be held in memory all at once.
const SMALL_EPOCH: u64 = 1 << 20;

/// The `reply`, at once, and then the share as it is made.
pub(super) fn body(app: &App, caller: Caller, closed: Closed, reply: Frames) -> Body {
    let (sender, receiver) = mpsc::channel(FRAMES_AHEAD);
    let patience = app.config.stall_timeout;
    let (store, turn) = (app.store.clone(), app.computations.clone().acquire_owned());
    tokio::spawn(async move {
        let (turn, key, out) =
            (turn.await, caller.key, Output { sender: sender.clone(), patience });
        let done = blocking(move || compute(&store, &caller, closed, out)).await;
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

struct Output {
    sender: mpsc::Sender<io::Result<Bytes>>,
    patience: Duration,
}

impl Output {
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

fn compute(store: &Store, caller: &Caller, closed: Closed, out: Output) -> Result<(), Problem> {
    let Closed { rows, deal, material } = closed;
    let (member, node, epoch) = (&caller.hosted.member, caller.hosted.node, caller.key.epoch);
    let (deployment, digest) = (member.deployment(), rows.digest());
    let dealer = if deployment.has_dealer() { Role::Dealer } else { node.into() };
    let sealer = member.sealer(Role::Collector, Kind::Share, epoch)?;
    let mut work = Stored {
        caller,
        runtime: Handle::current(),
        parties: uploads(store, caller, rows.clone())?
            .into_iter()
            .map(|frames| (frames, None))
            .collect(),
        rows: &rows,
        last_steps: BTreeMap::new(),
        material: store.frames((caller.key, material), node.into()..=node.into(), u64::MAX),
        weights: Reader::new(member.opener(dealer, Kind::Material, epoch)?),
        writer: Writer::new(Sealer::Message(sealer), deployment.share_len()),
        out,
    };

    let mut keys = NodeKeys { weights: None, peers: Vec::new() };
    if deployment.draws_weights(node) {
        let key = work.read_material(KEY)?;
        keys.weights = Some(Seed::from_ref(key.first_chunk().ok_or(Problem::Length)?, epoch));
    }
    keys.peers.reserve_exact(deployment.layout().nodes.get());
    for peer in deployment.layout().nodes.ids().filter(|&peer| peer != node) {
        keys.peers.push(member.link(peer.into())?.zero_seed(&deal.0, &digest, epoch)?);
    }
    work.send(&[deal.0, digest].concat())?;
    // Any fault but the store's own is the protocol's refusal of what was stored.
    let problem = |fault: Fault| fault.downcast().map_or(Problem::Malformed, |problem| *problem);
    let mut driver =
        deployment.plan().node(RoundId::FIRST, node, keys, &mut work).map_err(problem)?;
    while let Some(shares) = driver.advance(&mut work).map_err(problem)? {
        work.send(&shares.opened()?)?;
    }
    Ok(())
}

/// For each party, the frames of the users who count.
fn uploads(store: &Store, caller: &Caller, rows: RowSet) -> Result<Vec<Source<Problem>>, Problem> {
    let (deployment, rows) = (caller.hosted.deployment(), Arc::new(rows));
    let read = |users: RangeInclusive<Role>, len| {
        let rows = rows.clone();
        let counts = move |frame: &Vec<u8>| match Header::parse(frame).map(|header| header.from) {
            // No one reads the frame of a device that has nothing to say in this plan.
            _ if frame.len() == Kind::Upload.overhead() => ready(false),
            Ok(Role::User(UserId::Device(_, row))) => ready(rows.contains(row)),
            _ => ready(true),
        };
        store.frames((caller.key, Stream::UPLOADS), users, len).try_filter(counts).boxed()
    };
    let parties = deployment.parties().map(|(party, fleet)| {
        let user = |row| if fleet { UserId::Device(party, Row(row)) } else { UserId::Table(party) };
        (user(0).into()..=user(u32::MAX).into(), deployment.upload_len(user(0)).unwrap_or_default())
    });
    let parties: Vec<(RangeInclusive<Role>, _)> = parties.collect();

    // Small uploads are read together: a query for each of many parties would add to the latency.
    let longest = parties.iter().map(|&(_, len)| len).max().unwrap_or_default();
    let first = parties.iter().map(|(users, _)| *users.start()).min();
    let last = parties.iter().map(|(users, _)| *users.end()).max();
    let small = deployment.user_count().saturating_mul(longest + 256) <= SMALL_EPOCH;
    let Some((first, last)) = first.zip(last).filter(|_| small) else {
        return Ok(parties.into_iter().map(|(users, len)| read(users, len)).collect());
    };
    let mut held = vec![Vec::new(); parties.len()];
    for frame in Handle::current().block_on(read(first..=last, longest).try_collect::<Vec<_>>())? {
        let Role::User(user) = Header::parse(&frame)?.from else { return Err(Problem::Malformed) };
        held.get_mut(user.party().index()).ok_or(Problem::Malformed)?.push(Ok(frame));
    }
    Ok(held.into_iter().map(|frames| futures_util::stream::iter(frames).boxed()).collect())
}

/// A party's frames, and the user who is being read.
type Party = (Source<Problem>, Option<(UserId, Reader)>);

struct Stored<'a> {
    caller: &'a Caller,
    runtime: Handle,
    parties: Vec<Party>,
    rows: &'a RowSet,
    /// What devices sent for the last step. It is read with their rows, which it follows.
    last_steps: BTreeMap<UserId, WipedBytes>,
    material: Source<Problem>,
    weights: Reader,
    writer: Writer,
    out: Output,
}

impl AnyInbox for Stored<'_> {
    fn present(&self, chunk: Chunk) -> Option<Vec<bool>> {
        let whole = self.rows.count() == self.caller.hosted.deployment().layout().rows.get();
        (!whole).then(|| chunk.rows().map(|row| self.rows.contains(row)).collect())
    }

    fn upload(&mut self, user: UserId, step: Step) -> Result<WipedBytes, Fault> {
        match (user, step) {
            (UserId::Table(_), _) => Ok(self.read(user, step)?),
            (UserId::Device(..), Step::Once) => {
                Ok(self.last_steps.remove(&user).ok_or(Problem::Malformed)?)
            }
            (UserId::Device(..), Step::Rows(_)) => {
                let row = self.read(user, step)?;
                if self.caller.hosted.deployment().plan().upload_bytes(user, Step::Once)? > 0 {
                    let last = self.read(user, Step::Once)?;
                    self.last_steps.insert(user, last);
                }
                Ok(row)
            }
        }
    }

    fn material(&mut self, len: usize) -> Result<WipedBytes, Fault> {
        Ok(self.read_material(len)?)
    }

    fn share(&mut self, _: RoundId, _: NodeId, _: Step, _: usize) -> Result<WipedBytes, Fault> {
        // The first round has none before it.
        Err(Problem::Malformed.into())
    }
}

impl Stored<'_> {
    /// The next step of `user`. A fleet's devices are read in order.
    fn read(&mut self, user: UserId, step: Step) -> Result<WipedBytes, Problem> {
        let member = &self.caller.hosted.member;
        let len = member.deployment().plan().upload_bytes(user, step)?;
        let (frames, current) = &mut self.parties[user.party().index()];
        let (mut reader, skipped) = match current.take() {
            Some((known, reader)) if known == user => (reader, 0),
            _ => {
                let opener = member.opener(user.into(), Kind::Upload, self.caller.key.epoch)?;
                (Reader::new(opener), member.deployment().row_keys_len(user))
            }
        };
        let bytes = self.runtime.block_on(async {
            reader.read(frames, skipped).await?;
            reader.read(frames, len).await
        });
        *current = Some((user, reader));
        bytes
    }

    fn read_material(&mut self, len: usize) -> Result<WipedBytes, Problem> {
        self.runtime.block_on(self.weights.read(&mut self.material, len))
    }

    fn send(&mut self, bytes: &[u8]) -> Result<(), Problem> {
        let mut frames = Frames::default();
        self.writer.write(bytes, &mut frames)?;
        self.runtime.block_on(self.out.send(frames))
    }
}
