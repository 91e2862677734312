//! Every hidden integer of a job, once: who can compute it, and what range it has.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Index;

use fmpc_core::plan::Combine;
use fmpc_core::{PartyId, Row, RowCount, UserId};
use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::Interval;
use crate::compile::limits::{MAX_OPERANDS, MAX_PRODUCT};
use crate::{Error, Job, Result};

/// A node's place in the [`Graph`]. Operands come before what uses them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(usize);

impl NodeId {
    pub(crate) fn index(self) -> usize {
        self.0
    }
}

/// How an integer follows from others.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    /// One of the columns that a party reads from its file.
    Column(PartyId, u32),
    /// `Σ coefficient × node + constant`.
    Linear(Vec<(NodeId, BigInt)>, BigInt),
    /// `Π node^exponent`.
    Product(Vec<(NodeId, u32)>),
    /// A comparison, `abs`, `min` or `max`.
    Branch(NodeId, Box<Branch>),
    /// The sum or product of all rows.
    Fold(Combine, NodeId),
    /// The value in one row.
    Pick(NodeId, Row),
}

/// A function of `s` that follows one line where a test holds, and another elsewhere.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Branch {
    pub(crate) test: Test,
    pub(crate) threshold: BigInt,
    pub(crate) then: Line,
    pub(crate) otherwise: Line,
}

impl Branch {
    /// The line that the function follows at `s`.
    pub(crate) fn line_at(&self, s: &BigInt) -> &Line {
        let holds = match self.test {
            Test::AtLeast => *s >= self.threshold,
            Test::Equal => *s == self.threshold,
        };
        if holds { &self.then } else { &self.otherwise }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Test {
    AtLeast,
    Equal,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Line {
    pub(crate) slope: BigInt,
    pub(crate) intercept: BigInt,
}

/// Who can compute a node without help.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Owner {
    /// A table; or, for a value per row, each device of a fleet.
    Party(PartyId),
    Device(PartyId, Row),
    Nobody,
}

/// Who uploads a slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Holder {
    /// A party, for every row. In a term that occurs once, all the devices of a fleet.
    Rows(PartyId),
    /// One user, once.
    Once(UserId),
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub(crate) kind: Kind,
    pub(crate) owner: Owner,
    pub(crate) per_row: bool,
    /// How many passes over the rows must be complete before this can be computed.
    pub(crate) depth: u32,
    pub(crate) range: Interval,
}

#[derive(Clone, Debug)]
pub(crate) struct Graph<'a> {
    pub(crate) job: &'a Job,
    pub(crate) rows: RowCount,
    nodes: Vec<Node>,
    known: HashMap<Kind, NodeId>,
    operands: usize,
}

impl Index<NodeId> for Graph<'_> {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.0]
    }
}

impl Kind {
    pub(crate) fn operands(&self) -> Vec<NodeId> {
        match self {
            Self::Column(..) => Vec::new(),
            Self::Linear(terms, _) => terms.iter().map(|(node, _)| *node).collect(),
            Self::Product(factors) => factors.iter().map(|&(node, _)| node).collect(),
            Self::Branch(node, _) | Self::Fold(_, node) | Self::Pick(node, _) => vec![*node],
        }
    }
}

impl<'a> Graph<'a> {
    pub(crate) fn new(job: &'a Job, rows: RowCount) -> Self {
        Self { job, rows, nodes: Vec::new(), known: HashMap::new(), operands: 0 }
    }

    /// Every node, each after its operands.
    pub(crate) fn nodes(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.nodes.len()).map(NodeId)
    }

    pub(crate) fn is_fleet(&self, party: PartyId) -> bool {
        self.job.parties[party.index()].fleet
    }

    /// The fleet whose devices each compute `node`, if there is one.
    pub(crate) fn fleet_of(&self, node: NodeId) -> Option<PartyId> {
        match self[node].owner {
            Owner::Party(party) if self.is_fleet(party) => Some(party),
            _ => None,
        }
    }

    /// Whether a table computes `node` alone.
    pub(crate) fn is_tables(&self, node: NodeId) -> bool {
        matches!(self[node].owner, Owner::Party(party) if !self.is_fleet(party))
    }

    /// The node of this kind. `range` is any true bound on it.
    pub(super) fn intern(&mut self, kind: Kind, range: Interval) -> Result<NodeId> {
        let range = range.bounded()?;
        if let Some(&id) = self.known.get(&kind) {
            self.narrow(id, range);
            return Ok(id);
        }
        let operands: Vec<_> = kind.operands().into_iter().map(|id| &self[id]).collect();
        let shared = operands.iter().map(|node| node.owner);
        let shared = shared.reduce(|a, b| if a == b { a } else { Owner::Nobody });
        let depth = operands.iter().map(|node| node.depth).max().unwrap_or(0);
        let (owner, per_row, depth) = match (&kind, shared.unwrap_or(Owner::Nobody)) {
            (&Kind::Column(party, _), _) => (Owner::Party(party), true, 0),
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
        self.operands += operands.len();
        if self.operands > MAX_OPERANDS {
            let message = format!("the job expands past the limit of {MAX_OPERANDS} operands");
            return Err(Error::invalid(message).help("shorten its expressions, or split it"));
        }
        let id = NodeId(self.nodes.len());
        self.known.insert(kind.clone(), id);
        self.nodes.push(Node { kind, owner, per_row, depth, range });
        Ok(id)
    }

    /// Records another true bound on `node`.
    pub(super) fn narrow(&mut self, node: NodeId, range: Interval) {
        let known = &mut self.nodes[node.0].range;
        *known = range.intersect(known.clone());
    }

    pub(crate) fn column(
        &mut self,
        party: PartyId,
        column: u32,
        range: Interval,
    ) -> Result<NodeId> {
        self.intern(Kind::Column(party, column), range)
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

    /// `Π node^exponent`, over one node or more.
    pub(crate) fn product(&mut self, factors: &[(NodeId, u32)]) -> Result<NodeId> {
        let mut flat = BTreeMap::<NodeId, u32>::new();
        let mut range = Interval::point(BigInt::one());
        for &(node, outer) in factors {
            range = range.mul(&self[node].range.pow(outer)?)?;
            let alone = [(node, 1)];
            let inner =
                if let Kind::Product(inner) = &self[node].kind { &inner[..] } else { &alone };
            for &(node, inner) in inner {
                let exponent = flat.entry(node).or_default();
                *exponent = (inner.checked_mul(outer))
                    .and_then(|more| more.checked_add(*exponent))
                    .ok_or_else(|| {
                        Error::invalid("a power is too high").help("lower the powers")
                    })?;
            }
        }
        let flat: Vec<_> = flat.into_iter().collect();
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
        self.intern(Kind::Product(flat), range.intersect(merged))
    }

    /// The parties on whose inputs `node` rests.
    pub(crate) fn parties_of(&self, node: NodeId) -> BTreeSet<PartyId> {
        let (mut parties, mut seen, mut stack) = (BTreeSet::new(), BTreeSet::new(), vec![node]);
        while let Some(node) = stack.pop() {
            match self[node].owner {
                Owner::Party(party) | Owner::Device(party, _) => drop(parties.insert(party)),
                Owner::Nobody if seen.insert(node) => stack.extend(self[node].kind.operands()),
                Owner::Nobody => {}
            }
        }
        parties
    }
}
