//! Comparisons of a wire with public thresholds, at a cost that grows with the bits of its range.

use alloc::vec::Vec;

use fmpc_field::PrimeField;

use super::WireId;
use crate::OpenId;

/// One comparison key, for each row or once. It needs two nodes and a dealer.
///
/// The wire is a sum that hides `X`. That `x = X − least` is below `2^bits` is for the compiler
/// to prove.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Gate<F> {
    /// The wire of summands that is compared.
    pub wire: WireId,
    /// The least value of `X`.
    pub least: F,
    /// The length of `x`, from 1 to that of the prime.
    pub bits: u16,
    /// What the key carries: products of powers of pads, `R` for a wire of summands and `1/U` for
    /// one of factors. The empty product is 1. With `verify`, the key carries their tags too.
    pub payload: Vec<Vec<(WireId, u32)>>,
    /// What `x` is compared with.
    pub thresholds: Vec<Threshold<F>>,
}

impl<F> Gate<F> {
    /// A gate with no payload and no threshold yet.
    pub fn new(wire: WireId, least: F, bits: u16) -> Self {
        Self { wire, least, bits, payload: Vec::new(), thresholds: Vec::new() }
    }
}

impl<F: PrimeField> Gate<F> {
    /// The length of one node's key for an `x` of `bits` bits and a payload of `elements`
    /// elements, tags included.
    pub fn key_bytes(bits: u16, elements: usize) -> usize {
        // A seed; for each level a seed, two bits and a payload; the last level's payload; and a
        // share of the payload itself.
        let levels = Self::levels(bits);
        (elements.saturating_mul(F::BYTES).saturating_mul(levels + 2))
            .saturating_add(16 + 17 * levels)
    }

    /// The depth of the key's tree.
    pub(crate) fn levels(bits: u16) -> usize {
        (usize::from(bits) + 1).min(F::BITS as usize)
    }
}

/// What a gate adds where `x < below`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Threshold<F> {
    /// At least 1, and less than `2^bits`.
    pub below: F,
    /// What is added.
    pub terms: Vec<GateTerm<F>>,
}

impl<F> Threshold<F> {
    /// The `terms` that are added where `x < below`.
    pub fn new(below: F, terms: Vec<GateTerm<F>>) -> Self {
        Self { below, terms }
    }
}

/// `coefficient × Π wireᵉ × payload`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GateTerm<F> {
    /// The value of the round that it is added to.
    pub open: OpenId,
    /// A public constant.
    pub coefficient: F,
    /// The wires and their exponents.
    pub powers: Vec<(WireId, u32)>,
    /// A place in [`Gate::payload`].
    pub payload: u32,
}

impl<F> GateTerm<F> {
    /// The term with these parts.
    pub fn new(open: OpenId, coefficient: F, powers: Vec<(WireId, u32)>, payload: u32) -> Self {
        Self { open, coefficient, powers, payload }
    }
}
