//! How a node gets the messages of a step.

use alloc::collections::BTreeMap;
use alloc::collections::btree_map::Entry;
use alloc::vec::Vec;

use fmpc_field::PrimeField;

use crate::node::{Inputs, place_device};
use crate::plan::{RoundPlan, Source};
use crate::{Chunk, Elements, Error, NodeId, PartyId, RoundId, Step, UserId};

/// What has reached one node, as far as one round needs it. For a step it is asked for the
/// uploads, by party and then by row; for the weights; for the keys; and for earlier rounds.
pub trait Inbox<F> {
    /// Elements, owned or borrowed.
    type Message: AsRef<[F]>;
    /// Bytes, owned or borrowed.
    type Bytes: AsRef<[u8]>;
    /// Why a message cannot be had.
    type Error: From<Error>;

    /// For each row of `chunk`, whether the epoch closed over it. `None` stands for all rows.
    fn present(&self, chunk: Chunk) -> Option<Vec<bool>>;

    /// What `user` sent for its part of `step`. An absent device is not asked for, nor is a party
    /// whose slots the round [does not read](RoundPlan::reads_parties).
    ///
    /// # Errors
    /// If it cannot be had.
    fn upload(&mut self, user: UserId, step: Step) -> Result<Self::Message, Self::Error>;

    /// The node's shares of the weights of `step`. A node that draws them does not ask.
    ///
    /// # Errors
    /// If they cannot be had.
    fn weights(&mut self, step: Step) -> Result<Self::Message, Self::Error>;

    /// The node's comparison keys for `step`, which has gates.
    ///
    /// # Errors
    /// If they cannot be had.
    fn keys(&mut self, step: Step) -> Result<Self::Bytes, Self::Error>;

    /// The [joined](super::join) values of an earlier round in the rows of `chunk`. It is asked
    /// only for a round that this one [reads](RoundPlan::reads_round).
    ///
    /// # Errors
    /// If they cannot be had.
    fn padded(&mut self, round: RoundId, chunk: Chunk) -> Result<Self::Message, Self::Error>;
}

/// All the messages of one step.
pub(super) struct Gathered<F: PrimeField, M, B> {
    present: Option<Vec<bool>>,
    parties: Vec<Option<Columns<F, M>>>,
    users: BTreeMap<UserId, M>,
    weights: Option<M>,
    keys: Option<B>,
    earlier: Vec<Option<M>>,
}

/// A party's columns for one chunk.
enum Columns<F: PrimeField, M> {
    Table(M),
    Fleet(Elements<F>),
}

impl<F: PrimeField, M: AsRef<[F]>, B: AsRef<[u8]>> Gathered<F, M, B> {
    /// `read` says for each party whether the round reads its slots.
    pub(super) fn new<I: Inbox<F, Message = M, Bytes = B>>(
        (round, node, step): (RoundPlan<'_, F>, NodeId, Step),
        read: &[bool],
        inbox: &mut I,
    ) -> Result<Self, I::Error> {
        let (mut present, mut parties, mut users) = (None, Vec::new(), BTreeMap::new());
        match step {
            Step::Rows(chunk) => {
                present = inbox.present(chunk);
                for ((id, _), &read) in round.plan().each_party().zip(read) {
                    let columns = || columns(round, id, (chunk, present.as_deref()), inbox);
                    parties.push(read.then(columns).transpose()?);
                }
            }
            Step::Once => {
                for &source in round.layer(step).wires.iter().flat_map(|wire| &wire.sources) {
                    if let Source::Once(user, _) = source
                        && let Entry::Vacant(entry) = users.entry(user)
                    {
                        entry.insert(inbox.upload(user, step)?);
                    }
                }
            }
        }
        let weights = round.plan().takes_weights(node).then(|| inbox.weights(step)).transpose()?;
        let keys = (!round.gates(step).is_empty()).then(|| inbox.keys(step)).transpose()?;
        let mut earlier = Vec::new();
        if let Step::Rows(chunk) = step {
            for id in round.earlier().map(RoundPlan::id) {
                earlier.push(
                    round.reads_round(id, step).then(|| inbox.padded(id, chunk)).transpose()?,
                );
            }
        }
        Ok(Self { present, parties, users, weights, keys, earlier })
    }

    pub(super) fn inputs(&self) -> Inputs<'_, F> {
        let parties = self.parties.iter().map(|columns| {
            columns.as_ref().map(|columns| match columns {
                Columns::Table(upload) => upload.as_ref(),
                Columns::Fleet(columns) => columns.as_ref(),
            })
        });
        Inputs {
            present: self.present.as_deref(),
            parties: parties.collect(),
            users: self.users.iter().map(|(&user, upload)| (user, upload.as_ref())).collect(),
            weights: or_empty(self.weights.as_ref()),
            keys: or_empty(self.keys.as_ref()),
            earlier: self.earlier.iter().map(|values| or_empty(values.as_ref())).collect(),
        }
    }
}

fn or_empty<T>(message: Option<&impl AsRef<[T]>>) -> &[T] {
    message.map_or(&[], AsRef::as_ref)
}

fn columns<F: PrimeField, I: Inbox<F>>(
    round: RoundPlan<'_, F>,
    id: PartyId,
    (chunk, present): (Chunk, Option<&[bool]>),
    inbox: &mut I,
) -> Result<Columns<F, I::Message>, I::Error> {
    let (party, step) = (&round.plan().parties[id.index()], Step::Rows(chunk));
    if !party.fleet {
        return Ok(Columns::Table(inbox.upload(UserId::Table(id), step)?));
    }
    let counts = |offset| present.is_none_or(|rows| rows.get(offset) == Some(&true));
    let mut columns = Elements::zeros(party.rows.slots.len() * chunk.size());
    for (_, row) in chunk.rows().enumerate().filter(|&(offset, _)| counts(offset)) {
        let upload = inbox.upload(UserId::Device(id, row), step)?;
        place_device(&mut columns, chunk, row, upload.as_ref())?;
    }
    Ok(Columns::Fleet(columns))
}
