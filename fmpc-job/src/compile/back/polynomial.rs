//! Polynomials over the field, in the graph's nodes.

use std::collections::btree_map::{BTreeMap, Entry};

use fmpc_field::Field;

use super::obstacle::{Lowered, Obstacle};
use crate::compile::algebra::NodeId;
use crate::compile::limits::{MAX_FACTORS, MAX_TERMS, MAX_WORK};

/// Nodes and their exponents, in order.
pub(super) type Monomial = Vec<(NodeId, u32)>;

/// The product of two lists of powers of nodes, each in any order.
pub(super) fn monomial(a: &[(NodeId, u32)], b: &[(NodeId, u32)]) -> Lowered<Monomial> {
    let mut powers = [a, b].concat();
    powers.sort();
    let merged = powers.chunk_by(|a, b| a.0 == b.0).map(|run| {
        let exponent = run.iter().try_fold(0_u32, |sum, &(_, exponent)| sum.checked_add(exponent));
        Ok((run[0].0, exponent.ok_or_else(Obstacle::too_many_terms)?))
    });
    merged.collect()
}

/// How much of the compiler's patience is spent.
#[derive(Default)]
pub(super) struct Budget(usize);

impl Budget {
    pub(super) fn spend(&mut self, work: usize) -> Lowered<()> {
        self.0 = self.0.saturating_add(work);
        if self.0 > MAX_WORK { Err(Obstacle::too_many_terms()) } else { Ok(()) }
    }
}

/// No coefficient is zero.
#[derive(Clone, Default)]
pub(super) struct Polynomial<F> {
    terms: BTreeMap<Monomial, F>,
    factors: usize,
}

impl<F: Field> Polynomial<F> {
    pub(super) fn of(monomial: Monomial) -> Self {
        let (mut terms, factors) = (BTreeMap::new(), monomial.len());
        terms.insert(monomial, F::ONE);
        Self { terms, factors }
    }

    pub(super) fn terms(&self) -> impl ExactSizeIterator<Item = (&Monomial, F)> {
        self.terms.iter().map(|(monomial, &coefficient)| (monomial, coefficient))
    }

    pub(super) fn add_term(&mut self, monomial: Monomial, coefficient: F) -> Lowered<()> {
        match self.terms.entry(monomial) {
            _ if coefficient == F::ZERO => {}
            Entry::Occupied(term) if *term.get() == -coefficient => {
                self.factors -= term.remove_entry().0.len();
            }
            Entry::Occupied(mut term) => *term.get_mut() += coefficient,
            Entry::Vacant(term) => {
                self.factors += term.key().len();
                term.insert(coefficient);
            }
        }
        if self.terms.len() > MAX_TERMS || self.factors > MAX_FACTORS {
            return Err(Obstacle::too_many_terms());
        }
        Ok(())
    }

    pub(super) fn mul(&self, other: &Self, budget: &mut Budget) -> Lowered<Self> {
        budget.spend(self.terms.len() * other.terms.len())?;
        let mut product = Self::default();
        for (left, a) in self.terms() {
            for (right, b) in other.terms() {
                product.add_term(monomial(left, right)?, a * b)?;
            }
        }
        Ok(product)
    }

    pub(super) fn pow(&self, exponent: u32, budget: &mut Budget) -> Lowered<Self> {
        match exponent {
            0 => Ok(Self::of(Monomial::new())),
            1 => Ok(self.clone()),
            // Squaring pays only while there is one term: otherwise it multiplies two long sums.
            _ if self.terms.len() <= 1 => {
                let half = self.pow(exponent / 2, budget)?;
                half.mul(&half, budget)?.mul(&self.pow(exponent % 2, budget)?, budget)
            }
            _ if self.power_is_too_long(exponent) => Err(Obstacle::too_many_terms()),
            _ => (1..exponent).try_fold(self.clone(), |power, _| power.mul(self, budget)),
        }
    }

    /// Whether the power is sure to pass the limit. That of a sum of `k` distinct atoms has
    /// `C(exponent + k − 1, k − 1)` terms.
    fn power_is_too_long(&self, exponent: u32) -> bool {
        let linear = self.terms.keys().all(|atoms| matches!(atoms[..], [] | [(_, 1)]));
        let terms = (1..self.terms.len() as u64).try_fold(1, |terms, k| {
            Some(terms * (u64::from(exponent) + k) / k).filter(|&terms| terms <= MAX_TERMS as u64)
        });
        linear && terms.is_none()
    }
}
