//! Every hidden integer of a job, once: who can compute it, and what range it has.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::BuildHasher;
use std::ops::Index;
use std::rc::Rc;

use fmpc_core::plan::{Bounds, Combine};
use fmpc_core::{PartyId, RowCount};
use hashbrown::{DefaultHashBuilder, HashTable};
use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::{Interval, Kind, Node, NodeId, Owner};
use crate::compile::columns::Columns;
use crate::compile::limits::{MAX_OPERANDS, MAX_PRODUCT};
use crate::job::{Edition, Holding};
use crate::{Error, Job, Result};

/// What a job's analysis may count on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Means {
    /// A value may feed a comparison in a later round.
    pub(crate) rounds: bool,
    /// A product over a fleet counts its zeros, which is cheap only under `weighted`.
    pub(crate) counts_zeros: bool,
    /// The plan has as many rows as a member may hold, and tables are padded out to that.
    pub(crate) stretched: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Graph<'a> {
    pub(crate) job: &'a Job,
    pub(crate) means: Means,
    /// The rows of the plan.
    pub(crate) rows: RowCount,
    /// Whether a product over the rows is written out row by row.
    pub(crate) unrolled: bool,
    /// By party.
    pub(crate) columns: Vec<Columns>,
    /// For a repeating table's own value, the column that holds its sum by key.
    pub(super) summed: BTreeMap<NodeId, NodeId>,
    pub(super) repeated_terms: usize,
    /// Shared, since each attempt at a plan works on a copy of the graph, and changes few of them.
    nodes: Vec<Rc<Node>>,
    /// Each node with the hash of its kind. A map would hold every kind a second time.
    known: HashTable<(u64, NodeId)>,
    hasher: DefaultHashBuilder,
    operands: usize,
}

impl Index<NodeId> for Graph<'_> {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.0]
    }
}

impl<'a> Graph<'a> {
    pub(crate) fn new(job: &'a Job, rows: RowCount, means: Means) -> Self {
        let rows = job.max_rows.filter(|_| means.stretched).unwrap_or(rows);
        let parties = (0..).map(PartyId).take(job.parties.len());
        Self {
            job,
            means,
            rows,
            unrolled: false,
            columns: parties.map(|party| Columns::new(job, party, means.stretched)).collect(),
            summed: BTreeMap::new(),
            repeated_terms: 0,
            nodes: Vec::new(),
            known: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
            operands: 0,
        }
    }

    /// Every node, each after its operands.
    pub(crate) fn nodes(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.nodes.len()).map(NodeId)
    }

    /// Whether the number of rows is open, and only the collector knows it.
    pub(crate) fn counts_in_the_clear(&self) -> bool {
        self.job.min_rows.is_some() && !self.means.rounds
    }

    pub(crate) fn is_fleet(&self, party: PartyId) -> bool {
        self.job.holding(party) == Holding::Fleet
    }

    pub(crate) fn is_member(&self, party: PartyId) -> bool {
        matches!(self.job.holding(party), Holding::Member(_))
    }

    /// Whether the devices of a fleet each compute `node`.
    pub(crate) fn is_fleets(&self, node: NodeId) -> bool {
        matches!(self[node].owner, Owner::Party(party) if self.is_fleet(party))
    }

    /// Whether a table computes `node` alone.
    pub(crate) fn is_tables(&self, node: NodeId) -> bool {
        matches!(self[node].owner, Owner::Party(party) if !self.is_fleet(party))
    }

    /// The node of this kind. `range` is any true bound on it.
    pub(super) fn intern(&mut self, kind: Kind, range: Interval) -> Result<NodeId> {
        let range = range.bounded()?;
        let hash = self.hasher.hash_one(&kind);
        if let Some(&(_, id)) = self.known.find(hash, |&(_, id)| self[id].kind == kind) {
            self.narrow(id, range);
            return Ok(id);
        }
        let operands: Vec<_> = kind.operands().into_iter().map(|id| &self[id]).collect();
        let shared = operands.iter().map(|node| node.owner);
        let shared = shared.reduce(|a, b| if a == b { a } else { Owner::Nobody });
        let depth = operands.iter().map(|node| node.depth).max().unwrap_or(0);
        let (owner, per_row, depth) = match (&kind, shared.unwrap_or(Owner::Nobody)) {
            (&Kind::Column(party, _), _) => (Owner::Party(party), true, 0),
            (Kind::Enforced(..) | Kind::Sign(..), _) => (Owner::Nobody, true, 0),
            (Kind::Padded(..), _) => (Owner::Nobody, operands[0].per_row, depth),
            (Kind::Greatest(_) | Kind::Tally(_), owner) => (owner, false, depth + 1),
            (&Kind::Pick(_, row), Owner::Party(party)) if self.is_fleet(party) => {
                (Owner::Device(party, row), false, depth)
            }
            // With `min_rows` no table knows which of its rows will count.
            (Kind::Fold(..) | Kind::Pick(..), Owner::Party(party))
                if !self.is_fleet(party) && self.job.min_rows.is_none() =>
            {
                (Owner::Party(party), false, depth + 1)
            }
            (Kind::Fold(..) | Kind::Pick(..), _) => (Owner::Nobody, false, depth + 1),
            (_, owner) => (owner, operands.iter().any(|node| node.per_row), depth),
        };
        let pooled = match kind {
            Kind::Column(party, _) => self.is_member(party),
            _ => per_row && operands.iter().any(|node| node.pooled),
        };
        let growth = self.growth(&kind, &range);
        self.operands += operands.len();
        if self.operands > MAX_OPERANDS {
            let message = format!("the job expands past the limit of {MAX_OPERANDS} operands");
            return Err(Error::invalid(message).help("shorten its expressions, or split it"));
        }
        let id = NodeId(self.nodes.len());
        self.known.insert_unique(hash, (hash, id), |&(hash, _)| hash);
        let node = Node { kind, owner, per_row, depth, pooled, growth, range, never_zero: false };
        self.nodes.push(node.into());
        Ok(id)
    }

    fn growth(&self, kind: &Kind, range: &Interval) -> u32 {
        let most = kind.operands().into_iter().map(|node| self[node].growth).max().unwrap_or(0);
        match kind {
            Kind::Product(factors) => factors.iter().fold(0, |sum, &(node, exponent)| {
                sum.saturating_add(self[node].growth.saturating_mul(exponent))
            }),
            Kind::Branch(_, it) if it.then.slope.is_zero() && it.otherwise.slope.is_zero() => 0,
            Kind::Fold(Combine::Product, _) if range.min.bits().max(range.max.bits()) > 1 => {
                u32::MAX
            }
            Kind::Fold(Combine::Sum, _) | Kind::Tally(_) | Kind::Count => most.saturating_add(1),
            _ => most,
        }
    }

    pub(super) fn mark_never_zero(&mut self, node: NodeId) {
        Rc::make_mut(&mut self.nodes[node.0]).never_zero = true;
    }

    /// The node of this kind, which has the same value as `node`.
    pub(crate) fn restated(&mut self, node: NodeId, kind: Kind) -> Result<NodeId> {
        self.intern(kind, self[node].range.clone())
    }

    /// Records another true bound on `node`.
    pub(crate) fn narrow(&mut self, node: NodeId, range: Interval) {
        let known = &self[node].range;
        if range.min > known.min || range.max < known.max {
            Rc::make_mut(&mut self.nodes[node.0]).range = range.intersect(known.clone());
        }
    }

    pub(crate) fn column(&mut self, party: PartyId, column: u32) -> Result<NodeId> {
        let Bounds { min, max } = self.columns[party.index()].bounds[column as usize];
        let kind = if self.job.is_enforced(party) { Kind::Enforced } else { Kind::Column };
        self.intern(kind(party, column), Interval::between(min.into(), max.into()))
    }

    pub(crate) fn sign(&mut self, fleet: PartyId, slot: u32) -> Result<NodeId> {
        self.intern(Kind::Sign(fleet, slot), Interval::between(-BigInt::one(), BigInt::one()))
    }

    /// `Σ coefficient × node + constant`, over one node or more.
    pub(crate) fn linear(
        &mut self,
        mut terms: Vec<(NodeId, BigInt)>,
        constant: BigInt,
    ) -> Result<NodeId> {
        if let [(node, coefficient)] = &terms[..]
            && coefficient.is_one()
            && constant.is_zero()
        {
            return Ok(*node);
        }
        terms.sort_unstable();
        let ranges = terms.iter().map(|(node, coefficient)| self[*node].range.scale(coefficient));
        let range = ranges.fold(Interval::point(constant.clone()), |sum, term| sum.add(&term));
        self.intern(Kind::Linear(terms, constant), range)
    }

    /// `node` as `Σ coefficient × term + constant`.
    pub(crate) fn terms(&self, node: NodeId) -> (Vec<(NodeId, BigInt)>, BigInt) {
        match &self[node].kind {
            Kind::Linear(terms, constant) => (terms.clone(), constant.clone()),
            _ => (vec![(node, BigInt::one())], BigInt::zero()),
        }
    }

    /// `node` as `Π factor^exponent`.
    pub(super) fn factors(&self, node: NodeId) -> Vec<(NodeId, u32)> {
        match &self[node].kind {
            Kind::Product(factors) => factors.clone(),
            _ => vec![(node, 1)],
        }
    }

    /// `Π node^exponent`, over one node or more.
    pub(crate) fn product(&mut self, factors: &[(NodeId, u32)]) -> Result<NodeId> {
        let too_high = || Error::invalid("a power is too high").help("lower the powers");
        let mut flat = BTreeMap::<NodeId, u32>::new();
        let mut range = Interval::point(BigInt::one());
        for &(node, outer) in factors {
            range = range.mul(&self[node].range.pow(outer)?)?;
            let alone = [(node, 1)];
            let inner =
                if let Kind::Product(inner) = &self[node].kind { &inner[..] } else { &alone };
            for &(node, inner) in inner {
                let exponent = flat.entry(node).or_default();
                let sum = inner.checked_mul(outer).and_then(|more| more.checked_add(*exponent));
                *exponent = sum.ok_or_else(too_high)?;
            }
        }
        let mut flat: Vec<_> = flat.into_iter().collect();
        if self.job.edition != Edition::First {
            for (_, exponent) in flat.iter_mut().filter(|(node, _)| self[*node].range.is_flag()) {
                *exponent = 1;
            }
        }
        if let [(node, 1)] = flat[..] {
            return Ok(node);
        }
        if flat.len() > MAX_PRODUCT {
            let message = format!("a product expands past the limit of {MAX_PRODUCT} factors");
            return Err(Error::invalid(message).help("use `prod` over rows, or fewer factors"));
        }
        // Merged powers can bound the value more closely: `x·x` is never negative.
        let mut merged = Interval::point(BigInt::one());
        for &(node, exponent) in &flat {
            merged = merged.mul(&self[node].range.pow(exponent)?)?;
        }
        let never_zero = flat.iter().all(|&(node, _)| self[node].never_zero);
        let product = self.intern(Kind::Product(flat), range.intersect(merged))?;
        Rc::make_mut(&mut self.nodes[product.0]).never_zero = never_zero;
        Ok(product)
    }

    /// The parties on whose inputs `node` rests.
    pub(crate) fn parties_of(&self, node: NodeId) -> BTreeSet<PartyId> {
        let (mut parties, mut seen, mut stack) = (BTreeSet::new(), BTreeSet::new(), vec![node]);
        while let Some(node) = stack.pop() {
            if let Kind::Enforced(fleet, _) = self[node].kind {
                parties.insert(fleet);
            }
            match self[node].owner {
                Owner::Party(party) | Owner::Device(party, _) => drop(parties.insert(party)),
                Owner::Nobody if seen.insert(node) => stack.extend(self[node].kind.operands()),
                Owner::Nobody => {}
            }
        }
        parties
    }
}
