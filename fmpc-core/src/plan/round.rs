//! The parts of a plan of several rounds.
//!
//! Every round but the last yields hidden values `X` under fresh pads `R`. The nodes exchange their
//! shares of them, so that each holds `X + R` and can read it into a wire of a later round.

use alloc::vec::Vec;

use fmpc_field::{PrimeField, column};

use super::{Combine, Gate, Layer, Table, WireId};
use crate::{Elements, Error, RoundId, Step};

/// One pass of the nodes over all steps.
///
/// The [`OpenId`](crate::OpenId)s of its circuits are places in [`Self::padded`]. In the last
/// round, which pads nothing, they are places in the blueprint's `opens`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Round<F> {
    /// What the round yields for later rounds.
    pub padded: Vec<Padded>,
    /// The work for each row.
    pub rows: Circuit<F>,
    /// The work once in an epoch.
    pub once: Circuit<F>,
}

impl<F> Round<F> {
    /// The round with these parts.
    pub fn new(padded: Vec<Padded>, rows: Circuit<F>, once: Circuit<F>) -> Self {
        Self { padded, rows, once }
    }

    pub(super) fn circuit(&self, step: Step) -> &Circuit<F> {
        match step {
            Step::Rows(_) => &self.rows,
            Step::Once => &self.once,
        }
    }
}

/// A hidden value that every node learns under a fresh pad.
///
/// It needs a monomial without powers or lookups: in the round's `rows` if it is `per_row`, and
/// otherwise in its `once`. The dealer adds the pad to the weight of the first such monomial.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Padded {
    /// Whether each row has one, or only the sum of all rows and the once layer.
    pub per_row: bool,
    /// What hides it.
    pub pad: Pad,
}

impl Padded {
    /// A value under `pad`.
    pub fn new(per_row: bool, pad: Pad) -> Self {
        Self { per_row, pad }
    }
}

/// The set that a pad `R` is drawn from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Pad {
    /// The whole field, uniformly.
    Uniform,
    /// The field short of its last `2^bits` residues, so that `X + R` does not wrap. That
    /// `0 ≤ X < 2^bits` is for the compiler to prove.
    Short {
        /// The length of `X`, at least two less than that of the prime.
        bits: u16,
    },
}

/// A padded value's place in the plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PaddedId {
    /// The round that yields it.
    pub round: RoundId,
    /// Its place in that round's [`Round::padded`].
    pub index: u32,
}

/// A round's work for each row, or its work once in an epoch.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Circuit<F> {
    /// The wires and monomials. A wire needs no source if it has a read.
    pub layer: Layer<F>,
    /// What the wires join besides their sources.
    pub reads: Vec<Read>,
    /// The comparisons.
    pub gates: Vec<Gate<F>>,
}

impl<F> Circuit<F> {
    /// The circuit with these parts.
    pub fn new(layer: Layer<F>, reads: Vec<Read>, gates: Vec<Gate<F>>) -> Self {
        Self { layer, reads, gates }
    }
}

/// A padded value of an earlier round, joined into a wire.
///
/// Each row may read a value that occurs once. The once circuit reads only such values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Read {
    /// The wire.
    pub wire: WireId,
    /// The value.
    pub value: PaddedId,
    /// `None` for a wire of summands, which adds `X + R`. A wire of factors multiplies by
    /// `ω^(X+R)`, where `ω` is the [root](super::Table::root) of this many bits, and needs a
    /// [short](Pad::Short) pad.
    pub root_bits: Option<u8>,
}

impl Read {
    /// The read with these parts.
    pub fn new(wire: WireId, value: PaddedId, root_bits: Option<u8>) -> Self {
        Self { wire, value, root_bits }
    }

    /// Joins a value for each row, or one for all rows, into the wire. A node joins `X + R` into
    /// what it received, and the dealer `R` into its pad.
    ///
    /// # Errors
    /// If the lengths differ, or the field has no such root.
    #[doc(hidden)] // For `fmpc-dealer` alone.
    pub fn join<F: PrimeField>(self, wire: &mut [F], values: &[F]) -> Result<(), Error> {
        let (combine, powers) = match self.root_bits {
            None => (Combine::Sum, None),
            Some(bits) => (Combine::Product, Some(powers_of_root(bits, values)?)),
        };
        match (combine, powers.as_deref().unwrap_or(values)) {
            (Combine::Sum, &[value]) => column::shift(wire, value),
            (Combine::Product, &[value]) => column::scale(wire, value),
            (_, values) => combine.include_column(wire, values)?,
        }
        Ok(())
    }
}

/// The root of `bits` bits to the power of each least residue.
fn powers_of_root<F: PrimeField>(bits: u8, exponents: &[F]) -> Result<Elements<F>, Error> {
    let (root, mut powers) = (Table::<F>::root(bits)?, Elements::from(exponents));
    for power in powers.iter_mut() {
        let bytes = power.to_bytes();
        let low = bytes.as_ref().iter().take(4).rfold(0, |low, &byte| low << 8 | u64::from(byte));
        *power = root.pow(low, bits.into());
    }
    Ok(powers)
}
