//! Gives each padded or opened value its round, and its place in it.

use std::collections::{BTreeMap, BTreeSet};

use fmpc_core::plan::{Pad, Padded, PaddedId};
use fmpc_core::{OpenId, RoundId};

use super::obstacle::{Blamed, Lowered, Obstacle, index};
use super::stage::Stager;
use crate::Job;
use crate::compile::algebra::{Graph, Kind, NodeId, Owner, Padding};
use crate::compile::front::Open;
use crate::compile::limits::PAD_MARGIN;

/// The value that a term adds to: one that is padded, or in the last round one that is opened.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Target {
    pub(super) round: RoundId,
    pub(super) open: OpenId,
    pub(super) per_row: bool,
}

#[derive(Default)]
pub(super) struct Targets {
    /// Every value that the nodes work out: where it goes, its node, and the opened value that it
    /// first serves.
    pub(super) list: Vec<(Target, NodeId, usize)>,
    /// What each round but the last yields.
    pub(super) yields: Vec<Vec<Padded>>,
    /// The place of each node that is padded.
    pub(super) padded: BTreeMap<NodeId, PaddedId>,
}

impl Targets {
    /// `bits` is the length of the field's prime.
    pub(super) fn new(graph: &mut Graph<'_>, opens: &[Open], bits: u64) -> Result<Self, Blamed> {
        let mut nodes: Vec<_> = opens.iter().map(|open| open.node).collect();
        let mut last = RoundId::FIRST;
        if graph.means.rounds {
            let mut stager = Stager::default();
            let mut deepest = (0, 0);
            for (open, node) in nodes.iter_mut().enumerate() {
                let staged = stager.stage(graph, *node).map_err(|it| (it.into(), open))?;
                *node = staged.node;
                if staged.waits > deepest.0 {
                    deepest = (staged.waits, open);
                }
            }
            last = round(graph.job, deepest.0).map_err(|obstacle| (obstacle, deepest.1))?;
        }

        let mut targets = Self { yields: vec![Vec::new(); last.index()], ..Self::default() };
        let mut seen = BTreeSet::new();
        for (open, &root) in nodes.iter().enumerate() {
            let mut pending = vec![root];
            while let Some(node) = pending.pop().filter(|_| graph.means.rounds) {
                if graph[node].owner != Owner::Nobody || !seen.insert(node) {
                    continue;
                }
                if let Kind::Padded(value, padding) = graph[node].kind {
                    let target = targets.place(graph, node, padding, bits);
                    targets.list.push((target.map_err(|it| (it, open))?, value, open));
                }
                pending.extend(graph[node].kind.operands());
            }
            let id = OpenId(index(open).map_err(|it| (it, open))?);
            let per_row = graph[opens[open].node].per_row;
            targets.list.push((Target { round: last, open: id, per_row }, root, open));
        }
        Ok(targets)
    }

    fn place(
        &mut self,
        graph: &Graph<'_>,
        node: NodeId,
        padding: Padding,
        field_bits: u64,
    ) -> Lowered<Target> {
        let (round, per_row) = (round(graph.job, padding.round)?, graph[node].per_row);
        let pad = if padding.short {
            let bits = graph[node].range.max.bits();
            // The prime is at least 2^(BITS − 1), and the pads that are moved count twice.
            let needed = bits + PAD_MARGIN + 2;
            let fits = u16::try_from(bits).ok().filter(|_| needed <= field_bits);
            Pad::Short { bits: fits.ok_or(Obstacle::Narrow(needed))? }
        } else {
            Pad::Uniform
        };
        let yields = &mut self.yields[round.index()];
        let place = index(yields.len())?;
        yields.push(Padded::new(per_row, pad));
        self.padded.insert(node, PaddedId { round, index: place });
        Ok(Target { round, open: OpenId(place), per_row })
    }
}

/// The round that so many come before, if the job may take it.
fn round(job: &Job, before: u32) -> Lowered<RoundId> {
    let round = u8::try_from(before).map(RoundId).ok().filter(|it| it.index() < RoundId::LIMIT);
    let round = round.ok_or_else(|| {
        Obstacle::Costly(format!("it takes more than the limit of {} rounds", RoundId::LIMIT))
    })?;
    match job.rounds {
        Some(most) if round.0 >= most.get() => Err(Obstacle::Rounds(before + 1)),
        _ => Ok(round),
    }
}
