//! A hidden integer: how it follows from others, and who can compute it.

use fmpc_core::plan::Combine;
use fmpc_core::{PartyId, Row, UserId};
use num_bigint::BigInt;

use super::Interval;

/// A node's place in the graph. Operands come before what uses them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(pub(super) usize);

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
    /// The same for a fleet whose ranges are enforced. The nodes work it out from its signs.
    Enforced(PartyId, u32),
    /// 1 or −1: one of the bits that a device of such a fleet sends, by its slot.
    Sign(PartyId, u32),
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
    /// The greatest of a table's own values, none of which is negative.
    Greatest(NodeId),
    Tally(Tally),
    /// The number of rows that the epoch closes over.
    Count,
    /// The same value, as the nodes hold it after a round.
    Padded(NodeId, Padding),
}

/// The sum of a table's own `value`, or of 1, over the rows whose `key` is from `from` to `to`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Tally {
    pub(crate) value: Option<NodeId>,
    pub(crate) key: NodeId,
    pub(crate) from: u16,
    pub(crate) to: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Padding {
    /// How many rounds come before the one that yields it.
    pub(crate) round: u32,
    /// Whether the pad is an integer that does not wrap, as a table needs.
    pub(crate) short: bool,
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

impl Holder {
    pub(crate) fn party(self) -> PartyId {
        match self {
            Self::Rows(party) => party,
            Self::Once(user) => user.party(),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub(crate) kind: Kind,
    pub(crate) owner: Owner,
    pub(crate) per_row: bool,
    /// How many passes over the rows must be complete before this can be computed.
    pub(crate) depth: u32,
    /// Whether it has a value for each row of a member of a pool.
    pub(crate) pooled: bool,
    /// The power of the number of rows with which its range grows.
    pub(crate) growth: u32,
    pub(crate) range: Interval,
    /// Whether it is known not to be zero, whatever its range.
    pub(crate) never_zero: bool,
}

impl Kind {
    pub(crate) fn operands(&self) -> Vec<NodeId> {
        match self {
            Self::Column(..) | Self::Enforced(..) | Self::Sign(..) | Self::Count => Vec::new(),
            Self::Tally(tally) => tally.value.into_iter().chain([tally.key]).collect(),
            Self::Linear(terms, _) => terms.iter().map(|(node, _)| *node).collect(),
            Self::Product(factors) => factors.iter().map(|&(node, _)| node).collect(),
            Self::Branch(node, _)
            | Self::Fold(_, node)
            | Self::Pick(node, _)
            | Self::Greatest(node)
            | Self::Padded(node, _) => vec![*node],
        }
    }
}
