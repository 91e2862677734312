//! Multiplies a node out, down to the atoms that a scheme can mask.
//!
//! An atom is what one user computes, a lookup, a product over a fleet, a total over the rows of
//! other atoms, or, under `weighted`, a sum across users, a padded value or a device's sign.

use std::rc::Rc;

use fmpc_core::plan::{Combine, bit_count};
use fmpc_core::{PartyId, Scheme};
use fmpc_field::PrimeField;
use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::builder::Builder;
use super::obstacle::{Lowered, Obstacle, index};
use super::polynomial::{Monomial, Polynomial, monomial};
use crate::compile::algebra::{Kind, NodeId, Owner};

/// The products of bits in one product that are still not worth a round.
const FEW_PAIRS: usize = 64;

impl<F: PrimeField> Builder<'_, F> {
    pub(super) fn expand(&mut self, node: NodeId) -> Lowered<Rc<Polynomial<F>>> {
        if let Some(known) = self.expansions.get(&node) {
            return Ok(Rc::clone(known));
        }
        let atom = || Polynomial::of(vec![(node, 1)]);
        let polynomial = Rc::new(match self.graph[node].kind.clone() {
            _ if self.graph[node].owner != Owner::Nobody => atom(),
            Kind::Linear(..) => self.expand_linear(node)?,
            Kind::Product(factors) => self.expand_product(factors)?,
            Kind::Enforced(fleet, column) => self.in_signs(fleet, column)?,
            Kind::Fold(Combine::Sum, row) => self.expand_total(row)?,
            Kind::Count => {
                self.totals.insert(node, Monomial::new());
                atom()
            }
            _ => atom(),
        });
        self.expansions.insert(node, Rc::clone(&polynomial));
        Ok(polynomial)
    }

    /// Whether nodes can add across users before they multiply.
    fn composes(&self) -> bool {
        self.attempt.scheme == Scheme::Weighted
    }

    fn expand_product(&mut self, factors: Monomial) -> Lowered<Polynomial<F>> {
        let (job, mut product) = (self.graph.job, Polynomial::of(Monomial::new()));
        for (factor, exponent) in factors {
            let power = self.expand(factor)?.pow(exponent, &mut self.budget)?;
            product = product.mul(&power, &mut self.budget)?;
        }
        // Each pair of bits would take a weight, where a value that is padded again takes a few.
        let may_wait = !self.graph.means.rounds && job.rounds.is_none_or(|rounds| rounds.get() > 1);
        let is_sign = |&&(atom, _): &&_| matches!(self.graph[atom].kind, Kind::Sign(..));
        let pairs =
            product.terms().filter(|(atoms, _)| atoms.iter().filter(is_sign).count() > 1).count();
        if may_wait && pairs > FEW_PAIRS {
            return Err(Obstacle::too_many_terms());
        }
        Ok(product)
    }

    /// `min + Σ wⱼ·(1 − sⱼ)/2`, where each sign `sⱼ` is −1 for a bit that is set.
    fn in_signs(&mut self, fleet: PartyId, column: u32) -> Lowered<Polynomial<F>> {
        let (before, own) = self.graph.columns[fleet.index()].bounds.split_at(column as usize);
        let (first, bounds) = (index(bit_count(before))?, own[0]);
        let (half, mut sum) = (F::from_u64(2).invert().unwrap_or(F::ZERO), Polynomial::default());
        sum.add_term(Vec::new(), self.modulus.element(&bounds.min.into()))?;
        for (slot, weight) in (first..).zip(bounds.weights()) {
            let share = self.modulus.element(&weight.into()) * half;
            sum.add_term(Vec::new(), share)?;
            sum.add_term(vec![(self.graph.sign(fleet, slot)?, 1)], -share)?;
        }
        Ok(sum)
    }

    fn expand_linear(&mut self, node: NodeId) -> Lowered<Polynomial<F>> {
        let (composes, graph) = (self.composes(), &mut self.graph);
        let (per_row, split) = (graph[node].per_row, graph.split(node)?);
        let mut sum = Polynomial::default();
        let (mut terms, mut composed) = (split.rest, [Vec::new(), Vec::new()]);
        for part in split.parts {
            let joined = if part.spans { graph.fold(Combine::Sum, part.node)? } else { part.node };
            if composes && (!per_row || part.fits_a_row(graph)) {
                // Totals stay apart from a member's rows, which it can then add up by itself.
                let apart = graph[node].pooled && !graph[part.node].per_row;
                composed[usize::from(apart)].push((joined, BigInt::one()));
            } else {
                terms.push((joined, BigInt::one()));
            }
        }
        for composed in composed.into_iter().filter(|composed| !composed.is_empty()) {
            sum.add_term(vec![(graph.linear(composed, BigInt::zero())?, 1)], F::ONE)?;
        }
        sum.add_term(Vec::new(), self.modulus.element(&split.constant))?;
        for (term, coefficient) in terms {
            let (term, scale) = (self.expand(term)?, self.modulus.element(&coefficient));
            self.budget.spend(term.terms().len())?;
            term.terms().try_for_each(|(atoms, by)| sum.add_term(atoms.clone(), by * scale))?;
        }
        Ok(sum)
    }

    /// The sum over the rows: what does not vary with the row moves out in front.
    fn expand_total(&mut self, row: NodeId) -> Lowered<Polynomial<F>> {
        let mut sum = Polynomial::default();
        for (atoms, coefficient) in self.expand(row)?.terms() {
            let (composes, graph) = (self.composes(), &mut self.graph);
            let (varying, fixed): (Vec<_>, Vec<_>) =
                atoms.iter().partition(|&&(atom, _)| graph[atom].per_row);
            let total = if !varying.is_empty() {
                let product = graph.product(&varying)?;
                graph.fold(Combine::Sum, product)?
            } else if graph.job.min_rows.is_some() {
                graph.closed_rows()?
            } else {
                sum.add_term(fixed, coefficient * F::from_u64(graph.rows.get().into()))?;
                continue;
            };
            let is_atom = graph.part(total, Combine::Sum).is_some_and(|it| composes || !it.spans);
            if !is_atom {
                self.totals.insert(total, varying);
            }
            sum.add_term(monomial(&fixed, &[(total, 1)])?, coefficient)?;
        }
        Ok(sum)
    }
}
