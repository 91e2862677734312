//! Gives each padded or opened value its round, and its place in it.

use std::collections::BTreeSet;

use fmpc_core::plan::{Pad, Padded, PaddedId};
use fmpc_core::{OpenId, RoundId};
use fmpc_field::PrimeField;

use super::builder::{Builder, Target};
use super::obstacle::{Blamed, Lowered, Obstacle, index};
use super::stage::Stager;
use crate::compile::algebra::{Kind, NodeId, Owner, Padding};
use crate::compile::front::Open;
use crate::compile::limits::PAD_MARGIN;

impl<F: PrimeField> Builder<'_, F> {
    /// Every value that the nodes work out: where it goes, its node, and the opened value that it
    /// first serves.
    pub(super) fn targets(
        &mut self,
        opens: &[Open],
    ) -> Result<Vec<(Target, NodeId, usize)>, Blamed> {
        let mut nodes: Vec<_> = opens.iter().map(|open| open.node).collect();
        let mut last = RoundId::FIRST;
        if self.attempt.rounds {
            let mut stager = Stager::new(self.has_keys());
            let mut deepest = (0, 0);
            for (open, node) in nodes.iter_mut().enumerate() {
                let staged =
                    stager.stage(&mut self.graph, *node).map_err(|it| (it.into(), open))?;
                *node = staged.node;
                if staged.waits > deepest.0 {
                    deepest = (staged.waits, open);
                }
            }
            last = self.round(deepest.0).map_err(|obstacle| (obstacle, deepest.1))?;
        } else if self.graph.unrolled {
            self.admit_square().map_err(|obstacle| (obstacle, 0))?;
        }
        self.yields = vec![Vec::new(); last.index()];

        let (mut targets, mut seen) = (Vec::new(), BTreeSet::new());
        for (open, &root) in nodes.iter().enumerate() {
            let mut pending = vec![root];
            while let Some(node) = pending.pop().filter(|_| self.attempt.rounds) {
                if self.graph[node].owner != Owner::Nobody || !seen.insert(node) {
                    continue;
                }
                if let Kind::Padded(value, padding) = self.graph[node].kind {
                    targets.push((
                        self.place(node, padding).map_err(|it| (it, open))?,
                        value,
                        open,
                    ));
                }
                pending.extend(self.graph[node].kind.operands());
            }
            let id = OpenId(index(open).map_err(|it| (it, open))?);
            let per_row = self.opens[open].per_row;
            targets.push((Target { round: last, open: id, per_row }, root, open));
        }
        Ok(targets)
    }

    /// The round that so many come before, if the job may take it.
    fn round(&self, before: u32) -> Lowered<RoundId> {
        let round = u8::try_from(before).map(RoundId).ok().filter(|it| it.index() < RoundId::LIMIT);
        let round = round.ok_or_else(|| {
            Obstacle::Costly(format!("it takes more than the limit of {} rounds", RoundId::LIMIT))
        })?;
        match self.graph.job.rounds {
            Some(most) if round.0 >= most.get() => Err(Obstacle::Rounds(before + 1)),
            _ => Ok(round),
        }
    }

    fn place(&mut self, node: NodeId, Padding { round, short }: Padding) -> Lowered<Target> {
        let (round, per_row) = (self.round(round)?, self.graph[node].per_row);
        let pad = if short {
            let bits = self.graph[node].range.max.bits();
            // The prime is at least 2^(BITS − 1), and the pads that are moved count twice.
            let needed = bits + PAD_MARGIN + 2;
            let fits = u16::try_from(bits).ok().filter(|_| needed <= F::BITS.into());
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
