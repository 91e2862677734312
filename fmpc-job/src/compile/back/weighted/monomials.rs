//! From a product of hidden values to weighted products of padded ones.

use std::collections::BTreeMap;

use fmpc_core::OpenId;
use fmpc_core::plan::{Combine, Layer, Masking, Register, Source, Table, TableId, Wire, WireId};
use fmpc_field::PrimeField;
use num_bigint::BigInt;

use crate::compile::algebra::Holder;
use crate::compile::back::builder::{Builder, Level};
use crate::compile::back::factors::check_degree;
use crate::compile::back::obstacle::{Lowered, Obstacle};
use crate::compile::limits::{MAX_TERMS, MAX_WEIGHTS};

/// How to mask the users' own factors of a term.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Preference {
    /// As summands or as lifted factors, whichever costs that term less.
    Cheapest,
    /// As summands, so that one slot of each value serves every term.
    Summands,
}

pub(super) type Powers = Vec<(WireId, u32)>;

/// A product of wires that is added to an opened value.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Product {
    pub(super) level: Level,
    pub(super) open: OpenId,
    pub(super) powers: Powers,
    pub(super) lookups: Vec<(WireId, TableId)>,
}

pub(crate) struct Monomials<F> {
    pub(super) preference: Preference,
    pub(super) slots: BTreeMap<(Holder, Register, Masking), Source>,
    /// By [`Level`], as are the next two.
    pub(super) layers: [Layer<F>; 2],
    pub(super) wire_ids: [BTreeMap<Wire, WireId>; 2],
    pub(super) weight_counts: [u64; 2],
    pub(super) tables: Vec<Table<F>>,
    /// The weight of each product of padded wires, as a polynomial in the pads.
    pub(super) weights: BTreeMap<Product, BTreeMap<Powers, F>>,
    pub(super) pad_terms: usize,
}

impl<F: PrimeField> Monomials<F> {
    pub(crate) fn new(preference: Preference) -> Self {
        Self {
            preference,
            slots: BTreeMap::new(),
            layers: Default::default(),
            wire_ids: Default::default(),
            weight_counts: [0, 0],
            tables: Vec::new(),
            weights: BTreeMap::new(),
            pad_terms: 0,
        }
    }

    /// Adds `coefficient × product`, writing each sum `X` as `(X + R) − R` and multiplying out.
    pub(super) fn substitute(
        &mut self,
        builder: &Builder<'_, F>,
        mut product: Product,
        coefficient: F,
    ) -> Lowered<()> {
        let mut exponents = BTreeMap::<WireId, u32>::new();
        for (wire, exponent) in std::mem::take(&mut product.powers) {
            check_degree(exponent)?;
            *exponents.entry(wire).or_default() += exponent;
        }
        let mut expansion = vec![(Powers::new(), Powers::new(), coefficient)];
        for (wire, exponent) in exponents {
            if self.layers[product.level as usize].wires[wire.index()].combine == Combine::Product {
                for (powers, ..) in &mut expansion {
                    powers.push((wire, exponent));
                }
                continue;
            }
            if self.pad_terms + expansion.len() * (exponent as usize + 1) > MAX_TERMS {
                return Err(Obstacle::too_many_terms());
            }
            let with = |powers: &Powers, exponent| {
                powers.iter().copied().chain((exponent > 0).then_some((wire, exponent))).collect()
            };
            let mut binomial = BigInt::from(1);
            let mut next = Vec::new();
            for taken in 0..=exponent {
                let scale = builder.modulus.element(&binomial);
                next.extend(expansion.iter().map(|(powers, pads, c)| {
                    (with(powers, exponent - taken), with(pads, taken), *c * scale)
                }));
                binomial = -binomial * (exponent - taken) / (taken + 1);
            }
            expansion = next;
        }

        let bits: u8 =
            product.lookups.iter().map(|(_, table)| self.tables[table.index()].bits).sum();
        let count = &mut self.weight_counts[product.level as usize];
        for (powers, pads, coefficient) in expansion {
            let weight = self.weights.entry(Product { powers, ..product.clone() }).or_default();
            *count += u64::from(weight.is_empty()) << bits;
            self.pad_terms += usize::from(!weight.contains_key(&pads));
            *weight.entry(pads).or_default() += coefficient;
        }
        if *count + builder.opens.len() as u64 > MAX_WEIGHTS {
            return Err(Obstacle::Costly(format!(
                "it needs more than the limit of {MAX_WEIGHTS} weights at a time"
            )));
        }
        if self.pad_terms > MAX_TERMS { Err(Obstacle::too_many_terms()) } else { Ok(()) }
    }
}
