//! What a node computes from the slots that it receives.

use alloc::vec::Vec;

use fmpc_field::{Field, column};

use super::TableId;
use crate::{Error, OpenId, PartyId, UserId};

/// Addition or multiplication.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Combine {
    /// Joins summands.
    Sum,
    /// Joins factors.
    Product,
}

impl Combine {
    /// The result for no operands.
    pub fn identity<F: Field>(self) -> F {
        match self {
            Self::Sum => F::ZERO,
            Self::Product => F::ONE,
        }
    }

    /// The result for a whole column.
    pub fn reduce<F: Field>(self, values: &[F]) -> F {
        match self {
            Self::Sum => column::sum(values),
            Self::Product => column::product(values),
        }
    }

    /// Joins `value` into `total`.
    pub fn include<F: Field>(self, total: &mut F, value: F) {
        match self {
            Self::Sum => *total += value,
            Self::Product => *total *= value,
        }
    }

    /// Joins `values` into `totals`, row by row.
    ///
    /// # Errors
    /// If the lengths differ.
    pub fn include_column<F: Field>(self, totals: &mut [F], values: &[F]) -> Result<(), Error> {
        Ok(match self {
            Self::Sum => column::add(totals, values),
            Self::Product => column::mul(totals, values),
        }?)
    }
}

/// A slot, by its holder and its place in the holder's stage.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Source {
    /// A slot that every row has. In the once layer it stands for all rows joined.
    Rows(PartyId, u32),
    /// A slot that one user uploads once.
    Once(UserId, u32),
}

/// A wire's place in its layer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct WireId(pub u32);

impl WireId {
    /// The place, for indexing.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Summands added, or factors multiplied, across users.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Wire {
    /// Which of the two.
    pub combine: Combine,
    /// The slots.
    pub sources: Vec<Source>,
}

/// Under `parseval`: a wire that is added to an opened value.
#[derive(Clone, Debug)]
pub struct Term<F> {
    /// The opened value.
    pub open: OpenId,
    /// The wire, which no other term uses.
    pub wire: WireId,
    /// What the masks of a product are normalised to. One for a sum.
    pub coefficient: F,
}

/// `coefficient × Π Rᵉ`, where each `R` is the total pad on a wire of summands.
#[derive(Clone, Debug)]
pub struct PadTerm<F> {
    /// A public constant.
    pub coefficient: F,
    /// The wires and their exponents.
    pub pads: Vec<(WireId, u32)>,
}

/// Under `weighted`: a product of padded wires that is added, times a weight, to an opened value.
///
/// The weight is the sum of `weight`, times `U⁻ᵉ` for the total pad `U` of each wire of factors in
/// `powers`. A lookup of length `N` makes `N` monomials of this one: the `k`th also holds the
/// lookup's wire to the power `k`, and its weight `cₖ·U⁻ᵏ`, where `c` is the table's spectrum.
/// The first lookup's `k` runs fastest.
#[derive(Clone, Debug)]
pub struct Monomial<F> {
    /// The opened value.
    pub open: OpenId,
    /// The wires and their exponents. With none, this is the constant weight.
    pub powers: Vec<(WireId, u32)>,
    /// Wires that hold a root of unity to the power of a sum, and the functions of those sums.
    pub lookups: Vec<(WireId, TableId)>,
    /// A polynomial in the pads of summands.
    pub weight: Vec<PadTerm<F>>,
}

/// The nodes' work for each row, or their work once in an epoch.
#[derive(Clone, Debug, Default)]
pub struct Layer<F> {
    /// The wires.
    pub wires: Vec<Wire>,
    /// Empty unless the scheme is `parseval`.
    pub terms: Vec<Term<F>>,
    /// Empty unless the scheme is `weighted`.
    pub monomials: Vec<Monomial<F>>,
}

impl<F> Layer<F> {
    pub(super) fn is_empty(&self) -> bool {
        self.wires.is_empty() && self.terms.is_empty() && self.monomials.is_empty()
    }

    /// How a wire joins its slots, if the layer has that wire.
    pub(super) fn combine(&self, id: WireId) -> Option<Combine> {
        self.wires.get(id.index()).map(|wire| wire.combine)
    }
}
