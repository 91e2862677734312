//! Gives a node's driver the stored messages of one round.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::future::ready;
use std::ops::RangeInclusive;
use std::sync::Arc;

use fmpc_core::any::{AnyInbox, Fault};
use fmpc_core::wire::{Header, Kind, Role};
use fmpc_core::{Chunk, NodeId, RoundId, Row, Step, UserId, WipedBytes};
use futures_util::{StreamExt, TryStreamExt};
use tokio::runtime::Handle;

use super::stored::{Message, Stored};
use crate::Problem;
use crate::store::Stream;
use crate::stream::{Reader, Source};

/// The bytes of an epoch's uploads that may be held in memory all at once.
const SMALL_EPOCH: u64 = 1 << 20;

/// A party's frames, and the user who is being read.
type Party = (Source<Problem>, Option<(UserId, Reader)>);

pub(super) struct Inbox<'a> {
    stored: &'a Stored,
    parties: Vec<Party>,
    /// What devices sent for the last step. It is read with their rows, which it follows.
    last_steps: BTreeMap<UserId, WipedBytes>,
    material: Message,
    /// The shares of earlier rounds whose rows are being read.
    shares: BTreeMap<(RoundId, NodeId), Message>,
}

impl<'a> Inbox<'a> {
    pub(super) fn new(stored: &'a Stored, material: Message) -> Result<Self, Problem> {
        let parties = uploads(stored)?.into_iter().map(|frames| (frames, None)).collect();
        Ok(Self { stored, parties, last_steps: BTreeMap::new(), material, shares: BTreeMap::new() })
    }

    /// The next step of `user`. A fleet's devices are read in order.
    fn read(&mut self, user: UserId, step: Step) -> Result<WipedBytes, Problem> {
        let member = &self.stored.caller.hosted.member;
        let len = member.deployment().plan().upload_bytes(user, step)?;
        let (frames, current) = &mut self.parties[user.party().index()];
        let (mut reader, skipped) = match current.take() {
            Some((known, reader)) if known == user => (reader, 0),
            _ => {
                let opener =
                    member.opener(user.into(), Kind::Upload, self.stored.caller.key.epoch)?;
                (Reader::new(opener), member.deployment().head_len(user))
            }
        };
        let bytes = Handle::current().block_on(async {
            reader.read(frames, skipped).await?;
            reader.read(frames, len).await
        });
        *current = Some((user, reader));
        bytes
    }

    /// The values of `step` in the share of an earlier round that the node `from` made.
    fn share(&mut self, round: RoundId, from: NodeId, step: Step) -> Result<WipedBytes, Problem> {
        let (stored, deployment) = (self.stored, self.stored.deployment());
        let len = deployment.plan().values_bytes(round, step)?;
        let copies = deployment.copies([from, stored.node()]);
        if step == Step::Once {
            let mut share = stored.taken(round, from)?;
            share.skip(deployment.round(round)?.once_values.start * u64::from(copies))?;
            return share.read(len);
        }
        let share = match self.shares.entry((round, from)) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(stored.taken(round, from)?),
        };
        let mut values = share.read(len * usize::from(copies))?;
        values.truncate(len);
        Ok(values)
    }
}

impl AnyInbox for Inbox<'_> {
    fn present(&self, chunk: Chunk) -> Option<Vec<bool>> {
        let rows = &self.stored.closed.rows;
        let whole = rows.count() == self.stored.deployment().layout().rows.get();
        (!whole).then(|| chunk.rows().map(|row| rows.contains(row)).collect())
    }

    fn upload(&mut self, user: UserId, step: Step) -> Result<WipedBytes, Fault> {
        match (user, step) {
            (UserId::Table(_), _) => Ok(self.read(user, step)?),
            (UserId::Device(..), Step::Once) => {
                Ok(self.last_steps.remove(&user).ok_or(Problem::Malformed)?)
            }
            (UserId::Device(..), Step::Rows(_)) => {
                let row = self.read(user, step)?;
                if self.stored.deployment().plan().upload_bytes(user, Step::Once)? > 0 {
                    let last = self.read(user, Step::Once)?;
                    self.last_steps.insert(user, last);
                }
                Ok(row)
            }
        }
    }

    fn material(&mut self, len: usize) -> Result<WipedBytes, Fault> {
        Ok(self.material.read(len)?)
    }

    fn padded(&mut self, round: RoundId, step: Step) -> Result<WipedBytes, Fault> {
        let deployment = self.stored.deployment();
        let shares = deployment.layout().nodes.ids().map(|from| self.share(round, from, step));
        Ok(deployment.plan().join(round, step, &shares.collect::<Result<Vec<_>, _>>()?)?)
    }
}

/// For each party, the frames of the users who count.
fn uploads(Stored { store, caller, closed }: &Stored) -> Result<Vec<Source<Problem>>, Problem> {
    let (deployment, rows) = (caller.hosted.deployment(), Arc::new(closed.rows.clone()));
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
