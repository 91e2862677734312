//! The names and counts that every role agrees on.

use core::fmt;
use core::num::NonZeroU32;

/// A party's place in the plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct PartyId(pub u16);

impl PartyId {
    /// The place, for indexing.
    pub fn index(self) -> usize {
        self.0.into()
    }
}

/// An opened value's place in the plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct OpenId(pub u32);

impl OpenId {
    /// The place, for indexing.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A round's place in the plan, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct RoundId(pub u8);

impl RoundId {
    /// The round that every plan has.
    pub const FIRST: Self = Self(0);
    /// The most rounds that a plan may have.
    pub const LIMIT: usize = 128;

    /// The place, for indexing.
    pub fn index(self) -> usize {
        self.0.into()
    }
}

/// A row of the data, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Row(pub u32);

impl Row {
    /// The row, for indexing.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A number of rows: at least one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct RowCount(NonZeroU32);

impl RowCount {
    /// One row.
    pub const ONE: Self = Self(NonZeroU32::MIN);

    /// `None` for zero.
    pub fn new(rows: u32) -> Option<Self> {
        NonZeroU32::new(rows).map(Self)
    }

    /// The number.
    pub fn get(self) -> u32 {
        self.0.get()
    }
}

impl fmt::Display for RowCount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Someone who uploads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum UserId {
    /// A party that holds every row of its columns.
    Table(PartyId),
    /// The member of a fleet that holds one row.
    Device(PartyId, Row),
}

impl UserId {
    /// The party that this user is, or belongs to.
    pub fn party(self) -> PartyId {
        match self {
            Self::Table(party) | Self::Device(party, _) => party,
        }
    }
}

/// A node's place in the plan, from 0. People count from 1, and so does `Display`: `node-1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct NodeId(pub u8);

impl NodeId {
    /// The place, for indexing.
    pub fn index(self) -> usize {
        self.0.into()
    }
}

impl fmt::Display for NodeId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "node-{}", self.index() + 1)
    }
}

/// A number of nodes: 2 to 16.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct NodeCount(u8);

impl NodeCount {
    /// The fewest nodes: one alone would see everything.
    pub const MIN: Self = Self(2);
    /// The most nodes.
    pub const MAX: Self = Self(16);

    /// `None` outside 2 to 16.
    pub fn new(nodes: u8) -> Option<Self> {
        (Self::MIN.0..=Self::MAX.0).contains(&nodes).then_some(Self(nodes))
    }

    /// The number.
    pub fn get(self) -> usize {
        self.0.into()
    }

    /// Every node, in order.
    pub fn ids(self) -> impl ExactSizeIterator<Item = NodeId> + Clone {
        (0..self.0).map(NodeId)
    }

    /// The node whose share makes the others add up, and so cannot come from a seed.
    pub fn last(self) -> NodeId {
        NodeId(self.0 - 1)
    }
}

impl fmt::Display for NodeCount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// One run of a deployed job. The first is 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Epoch(NonZeroU32);

impl Epoch {
    /// Epoch 1.
    pub const FIRST: Self = Self(NonZeroU32::MIN);

    /// `None` for zero.
    pub fn new(epoch: u32) -> Option<Self> {
        NonZeroU32::new(epoch).map(Self)
    }

    /// The number.
    pub fn get(self) -> u32 {
        self.0.get()
    }
}

impl fmt::Display for Epoch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Where the masks are normalised.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Scheme {
    /// The paper's: users hold normalised masks, and nodes need no secret from the dealer.
    #[default]
    Parseval,
    /// Users pad from a key alone, and nodes hold shares of the weights that undo the pads.
    Weighted,
}

impl Scheme {
    /// Both schemes.
    pub const ALL: [Self; 2] = [Self::Parseval, Self::Weighted];

    /// The name in a job file.
    pub fn name(self) -> &'static str {
        match self {
            Self::Parseval => "parseval",
            Self::Weighted => "weighted",
        }
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
