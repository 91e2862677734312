//! From a product of hidden values to weighted products of padded ones.

use std::collections::BTreeMap;

use fmpc_core::plan::{Masking, Monomial, PadTerm, Register, Round, Source, TableId, WireId};
use fmpc_field::PrimeField;
use num_bigint::BigInt;

use super::wiring::{Powers, Wiring};
use crate::compile::algebra::Holder;
use crate::compile::back::builder::{Builder, Level};
use crate::compile::back::lookups::check_degree;
use crate::compile::back::obstacle::{Lowered, Obstacle};
use crate::compile::back::targets::Target;
use crate::compile::limits::{MAX_GATE_TERMS, MAX_TERMS, MAX_WEIGHTS};

/// How to mask the users' own factors of a term.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Preference {
    /// As summands or as lifted factors, whichever costs that term less.
    Cheapest,
    /// As summands, so that one slot of each value serves every term.
    Summands,
}

/// A product of wires that is added to a value.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Product {
    pub(super) level: Level,
    pub(super) target: Target,
    pub(super) powers: Powers,
    pub(super) lookups: Vec<(WireId, TableId)>,
    /// It counts only where this wire is less than this number.
    pub(super) below: Option<(WireId, BigInt)>,
}

impl Product {
    pub(super) fn constant(target: Target, level: Level) -> Self {
        Self { level, target, powers: Vec::new(), lookups: Vec::new(), below: None }
    }

    /// Where its wires are.
    pub(super) fn wiring<'w, F>(&self, wirings: &'w mut [[Wiring<F>; 2]]) -> &'w mut Wiring<F> {
        &mut wirings[self.target.round.index()][self.level as usize]
    }
}

pub(crate) struct Monomials<'a, F> {
    pub(super) builder: Builder<'a, F>,
    pub(super) preference: Preference,
    /// Whether the other preference could have made a difference.
    pub(crate) had_a_choice: bool,
    pub(super) slots: BTreeMap<(Holder, Register, Masking), Source>,
    /// By round and [`Level`].
    pub(super) wirings: Vec<[Wiring<F>; 2]>,
    /// By [`Level`], as is the next.
    pub(super) weight_counts: [u64; 2],
    /// The comparison keys of both nodes, in elements.
    pub(super) key_elements: [u64; 2],
    /// The weight of each product of padded wires, as a polynomial in the pads.
    weights: BTreeMap<Product, BTreeMap<Powers, F>>,
    /// The terms of those polynomials: outside keys, and in them.
    pad_terms: [usize; 2],
}

impl<'a, F: PrimeField> Monomials<'a, F> {
    pub(in crate::compile::back) fn new(builder: Builder<'a, F>, preference: Preference) -> Self {
        Self {
            wirings: (0..=builder.targets.yields.len()).map(|_| Default::default()).collect(),
            builder,
            preference,
            had_a_choice: false,
            slots: BTreeMap::new(),
            weight_counts: [0, 0],
            key_elements: [0, 0],
            weights: BTreeMap::new(),
            pad_terms: [0, 0],
        }
    }

    /// Adds `coefficient × product`, writing each sum `X` as `(X + R) − R` and multiplying out.
    pub(super) fn substitute(&mut self, mut product: Product, coefficient: F) -> Lowered<()> {
        let mut exponents = BTreeMap::<WireId, u32>::new();
        for (wire, exponent) in std::mem::take(&mut product.powers) {
            check_degree(exponent)?;
            *exponents.entry(wire).or_default() += exponent;
        }
        let (builder, gated) = (&self.builder, product.below.is_some());
        let wiring = product.wiring(&mut self.wirings);
        let pad_terms = &mut self.pad_terms[usize::from(gated)];
        let most = if gated { MAX_GATE_TERMS } else { MAX_TERMS };
        let mut expansion = vec![(Powers::new(), Powers::new(), coefficient)];
        for (wire, exponent) in exponents {
            if wiring.is_product(wire) {
                for (powers, ..) in &mut expansion {
                    powers.push((wire, exponent));
                }
                continue;
            }
            if *pad_terms + expansion.len() * (exponent as usize + 1) > most {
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
            product.lookups.iter().map(|(_, table)| builder.tables[table.index()].bits).sum();
        let level = product.level as usize;
        let count = &mut self.weight_counts[level];
        for (powers, pads, coefficient) in expansion {
            if let Some((wire, _)) = product.below {
                self.key_elements[level] +=
                    (2 * wiring.carry(wire, &powers, &pads)? / F::BYTES) as u64;
            }
            let weight = self.weights.entry(Product { powers, ..product.clone() }).or_default();
            *count += u64::from(weight.is_empty() && !gated) << bits;
            *pad_terms += usize::from(!weight.contains_key(&pads));
            *weight.entry(pads).or_default() += coefficient;
        }
        if *count + builder.opens.len() as u64 > MAX_WEIGHTS {
            return Err(Obstacle::Costly(format!(
                "it needs more than the limit of {MAX_WEIGHTS} weights at a time"
            )));
        }
        if *pad_terms > most { Err(Obstacle::too_many_terms()) } else { Ok(()) }
    }

    pub(super) fn rounds(&mut self) -> Vec<Round<F>> {
        let builder = &mut self.builder;
        // Every value has a constant weight, even where it is zero.
        let one_round = builder.targets.yields.is_empty();
        for &(target, ..) in &builder.targets.list {
            let once = builder.sums_ahead(target) || !(one_round || target.per_row);
            let level = if once { Level::Once } else { Level::Rows };
            self.weights.entry(Product::constant(target, level)).or_default();
        }
        for (product, weight) in std::mem::take(&mut self.weights) {
            let wiring = product.wiring(&mut self.wirings);
            let Product { target: Target { open, .. }, powers, lookups, below, .. } = product;
            let weight = weight.into_iter().filter(|&(_, coefficient)| coefficient != F::ZERO);
            if let Some(below) = below {
                weight.for_each(|term| wiring.add_gated(&below, open, &powers, term));
            } else {
                let weight = weight.map(|(pads, coefficient)| PadTerm { coefficient, pads });
                wiring.add_monomial(Monomial { open, powers, lookups, weight: weight.collect() });
            }
        }
        let yields = std::mem::take(&mut builder.targets.yields).into_iter().chain([Vec::new()]);
        let rounds = yields.zip(std::mem::take(&mut self.wirings)).map(|(padded, wirings)| {
            let [rows, once] = wirings.map(|wiring| wiring.finish(&builder.modulus));
            Round::new(padded, rows, once)
        });
        rounds.collect()
    }
}
