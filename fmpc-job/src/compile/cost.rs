//! What a plan costs each role in one epoch.

use fmpc_core::plan::{Combine, Plan};
use fmpc_core::{PartyId, Row, Scheme, Step, UserId};
use fmpc_field::PrimeField;

use crate::Job;
use crate::job::Holding;

/// An element that a user uploads counts for this many weights, which are made ahead of time.
pub(super) const UPLOAD_BURDEN: u64 = 4;

/// Payload bytes, without the frames around them.
#[derive(Clone, Debug)]
pub(crate) struct Cost {
    pub(crate) scheme: Scheme,
    pub(crate) field_bits: usize,
    pub(crate) rounds: usize,
    /// Products across users (`parseval`) or weights (`weighted`), for each row.
    pub(crate) terms_per_row: usize,
    /// The same, once in an epoch.
    pub(crate) terms_once: usize,
    parties: Vec<PartyCost>,
    /// What each node receives from all users.
    pub(crate) node_bytes: u64,
    /// What a node takes from the offline phase: its shares of the weights, and its keys.
    pub(crate) weight_bytes: u64,
    /// The comparison keys alone.
    pub(crate) key_bytes: u64,
    /// What passes between all nodes, through the collector.
    pub(crate) relayed_bytes: u64,
    /// What each node gives the collector.
    pub(crate) share_bytes: u64,
    nodes: u64,
}

/// The most that any one user of a party moves.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PartyCost {
    /// To all nodes together.
    pub(crate) upload_bytes: u64,
    /// From the offline phase.
    pub(crate) download_bytes: u64,
}

impl Cost {
    pub(super) fn of<F: PrimeField>(plan: &Plan<F>) -> Self {
        let (nodes, rows) = (plan.layout.nodes.get() as u64, u64::from(plan.layout.rows.get()));
        let bytes = |elements: usize| (elements * F::BYTES) as u64;
        // Sizes for one row, but for the one correction that only row 0 of a fleet takes.
        let row =
            plan.layout.steps_of(UserId::Device(PartyId(0), Row(0))).next().unwrap_or(Step::Once);
        let per_epoch =
            |len: &dyn Fn(Step) -> usize| bytes(len(row)) * rows + bytes(len(Step::Once));

        let mut node_bytes = 0;
        let parties = plan.each_party().map(|(id, party)| {
            let first = party.user(id, Row(0));
            let rows_each = if party.fleet { 1 } else { rows };
            let stages = || party.once.keys().map(|&user| party.stage(user, Step::Once));
            let once_slots = || stages().map(|stage| bytes(stage.slots.len()));
            let once_corrections = stages().map(|stage| bytes(stage.corrections_len(Step::Once)));
            let row_bytes = plan.upload_bytes(first, row).unwrap_or_default() as u64;
            node_bytes += row_bytes * rows + once_slots().sum::<u64>();
            PartyCost {
                upload_bytes: nodes * (row_bytes * rows_each + once_slots().max().unwrap_or(0)),
                download_bytes: bytes(party.stage(first, row).corrections_len(row)) * rows_each
                    + once_corrections.max().unwrap_or(0),
            }
        });
        let terms = |step: Step| {
            let rounds = plan.rounds().map(|round| {
                let layer = round.layer(step);
                let terms = layer.terms.iter().zip(&layer.wires);
                let products = terms.filter(|(_, wire)| wire.combine == Combine::Product);
                products.count() + plan.layer_weights(layer)
            });
            rounds.sum()
        };
        Self {
            scheme: plan.layout.scheme,
            field_bits: F::BYTES * 8,
            rounds: plan.round_count(),
            terms_per_row: terms(row),
            terms_once: terms(Step::Once),
            parties: parties.collect(),
            node_bytes,
            weight_bytes: plan.key_bytes()
                + per_epoch(&|step| plan.rounds().map(|it| it.weights_len(step)).sum()),
            key_bytes: plan.key_bytes(),
            relayed_bytes: plan.relayed_bytes(),
            share_bytes: per_epoch(&|step| plan.shares_len(step)),
            nodes,
        }
    }

    /// The most that `party`, or any member of its pool, moves.
    pub(crate) fn of_group(&self, job: &Job, party: PartyId) -> PartyCost {
        let Holding::Member(pool) = job.holding(party) else { return self.parties[party.index()] };
        let members = job.members(pool).map(|member| self.parties[member.index()]);
        members.fold(PartyCost::default(), |a, b| PartyCost {
            upload_bytes: a.upload_bytes.max(b.upload_bytes),
            download_bytes: a.download_bytes.max(b.download_bytes),
        })
    }

    /// One figure by which to choose between two plans.
    pub(super) fn burden(&self) -> u64 {
        UPLOAD_BURDEN * self.nodes * self.node_bytes + self.weight_bytes + self.key_bytes
    }
}
