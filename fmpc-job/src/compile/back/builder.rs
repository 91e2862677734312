//! What both schemes build on.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use fmpc_core::PartyId;
use fmpc_core::plan::{Opening, Table};
use fmpc_field::PrimeField;
use num_traits::Signed;

use super::attempt::Attempt;
use super::obstacle::{Blamed, Lowered, Obstacle};
use super::polynomial::{Budget, Monomial, Polynomial};
use super::programs::Programs;
use super::targets::{Target, Targets};
use crate::compile::algebra::{Graph, Holder, Node, NodeId};
use crate::compile::front::Analysis;
use crate::compile::limits::{FEW_DEVICE_SLOTS, MAX_EPOCH_BYTES, MAX_FLEET_SLOTS};
use crate::compile::modulus::Modulus;

/// Where a term is evaluated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    /// In every row. Unless the value is opened row by row, the rows are then added.
    Rows,
    Once,
}

pub(super) struct Builder<'a, F> {
    pub(super) graph: Graph<'a>,
    pub(super) attempt: Attempt,
    pub(super) modulus: Modulus<F>,
    pub(super) targets: Targets,
    pub(super) programs: Programs<F>,
    pub(super) opens: Vec<Opening<F>>,
    pub(super) tables: Vec<Table<F>>,
    /// Whether the cost grows with the square of the rows.
    pub(super) squared: bool,

    pub(super) expansions: HashMap<NodeId, Rc<Polynomial<F>>>,
    /// For each atom that is a total over the rows, what each row adds.
    pub(super) totals: BTreeMap<NodeId, Monomial>,
    pub(super) budget: Budget,
}

impl<'a, F: PrimeField> Builder<'a, F> {
    pub(super) fn new(analysis: &Analysis<'a>, attempt: Attempt) -> Result<Self, Blamed> {
        let mut graph = analysis.graph.clone();
        let per_row = analysis.opens.iter().map(|open| graph[open.node].per_row);
        Ok(Self {
            opens: per_row.map(|per_row| Opening { per_row, ..Opening::default() }).collect(),
            targets: Targets::new(&mut graph, &analysis.opens, F::BITS.into())?,
            programs: Programs::new(graph.job),
            graph,
            attempt,
            modulus: Modulus::new(),
            tables: Vec::new(),
            squared: false,
            expansions: HashMap::new(),
            totals: BTreeMap::new(),
            budget: Budget::default(),
        })
    }

    /// How many users `holder` stands for in one term.
    pub(super) fn users(&self, level: Level, holder: Holder) -> usize {
        match (level, holder) {
            (Level::Once, Holder::Rows(_)) => self.graph.rows.get() as usize,
            _ => 1,
        }
    }

    /// Whether the rows of `target` are all added, and so may be added before they are masked.
    pub(super) fn sums_ahead(&self, target: Target) -> bool {
        !target.per_row && self.graph.job.min_rows.is_none()
    }

    /// Whether `node` can be zero in the field.
    pub(super) fn may_vanish(&self, node: NodeId) -> bool {
        let Node { range, never_zero, .. } = &self.graph[node];
        let fits = self.modulus.exceeds(&range.min.abs().max(range.max.abs()));
        self.modulus.may_vanish(range) && !(*never_zero && fits)
    }

    /// Admits a cost that grows with the square of the rows, if this attempt may.
    pub(super) fn admit_square(&mut self) -> Lowered<()> {
        let rows = self.graph.job.max_rows.unwrap_or(self.graph.rows).max(self.graph.rows);
        self.squared |= rows.get() > 2;
        if self.squared && self.attempt.linear { Err(Obstacle::Square) } else { Ok(()) }
    }

    pub(super) fn check_volume(&self, offline: [u64; 2]) -> Lowered<()> {
        let (job, rows) = (self.graph.job, u64::from(self.graph.rows.get()));
        for (id, party) in (0..).map(PartyId).zip(&job.parties).filter(|(_, it)| it.is_fleet()) {
            let slots = self.programs.row_slots(id);
            if slots > FEW_DEVICE_SLOTS && slots * rows > MAX_FLEET_SLOTS {
                return Err(Obstacle::Costly(format!(
                    "each device of `{}` would send {slots} values, past the limit of {MAX_FLEET_SLOTS} for a fleet",
                    party.name
                )));
            }
        }
        let per_epoch = |[per_row, once]: [u64; 2]| per_row * rows + once;
        let uploads = per_epoch(self.programs.slot_counts) * job.nodes.get() as u64;
        let elements = uploads + per_epoch(offline) * (1 + u64::from(job.verify));
        if elements.saturating_mul(F::BYTES as u64) <= MAX_EPOCH_BYTES {
            return Ok(());
        }
        let most = MAX_EPOCH_BYTES >> 30;
        Err(Obstacle::Costly(format!("an epoch would move more than the limit of {most} GiB")))
    }
}
