//! Multiplies a node out, down to the atoms that a scheme can mask.
//!
//! An atom is what one user computes, a lookup, a product over a fleet, a total over the rows of
//! other atoms, or, under `weighted`, a sum across users, a padded value or a device's sign.

use std::collections::BTreeMap;
use std::rc::Rc;

use fmpc_core::plan::{Combine, bit_count};
use fmpc_core::{PartyId, Scheme};
use fmpc_field::PrimeField;
use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::builder::Builder;
use super::obstacle::{Lowered, Obstacle, index};
use super::polynomial::{Budget, Monomial, Polynomial, monomial};
use crate::compile::algebra::{Graph, Kind, NodeId, Owner, Part};

/// The products of bits in one product that are still not worth a round.
const FEW_PAIRS: usize = 64;

pub(super) struct Expander<F> {
    /// Whether nodes can add across users before they multiply.
    composes: bool,
    known: BTreeMap<NodeId, Rc<Polynomial<F>>>,
    /// For each atom that is a total over the rows, what each row adds.
    pub(super) totals: BTreeMap<NodeId, Monomial>,
    pub(super) budget: Budget,
}

impl<F: PrimeField> Expander<F> {
    pub(super) fn new(scheme: Scheme) -> Self {
        let composes = scheme == Scheme::Weighted;
        Self { composes, known: BTreeMap::new(), totals: BTreeMap::new(), budget: Budget::new() }
    }

    pub(super) fn expand(
        &mut self,
        builder: &mut Builder<'_, F>,
        node: NodeId,
    ) -> Lowered<Rc<Polynomial<F>>> {
        if let Some(known) = self.known.get(&node) {
            return Ok(Rc::clone(known));
        }
        let polynomial = Rc::new(match builder.graph[node].kind.clone() {
            _ if builder.graph[node].owner != Owner::Nobody => Polynomial::atom(node),
            Kind::Linear(..) => self.linear(builder, node)?,
            Kind::Product(factors) => self.product(builder, factors)?,
            Kind::Enforced(fleet, column) => Self::in_signs(builder, fleet, column)?,
            Kind::Fold(Combine::Sum, row) => self.total(builder, row)?,
            Kind::Count => {
                self.totals.insert(node, Monomial::new());
                Polynomial::atom(node)
            }
            _ => Polynomial::atom(node),
        });
        self.known.insert(node, Rc::clone(&polynomial));
        Ok(polynomial)
    }

    fn product(
        &mut self,
        builder: &mut Builder<'_, F>,
        factors: Monomial,
    ) -> Lowered<Polynomial<F>> {
        let (job, mut product) = (builder.graph.job, Polynomial::one());
        for (factor, exponent) in factors {
            let power = self.expand(builder, factor)?.pow(exponent, &mut self.budget)?;
            product = product.mul(&power, &mut self.budget)?;
        }
        // Each pair of bits would take a weight, where a value that is padded again takes a few.
        let may_wait = !builder.attempt.rounds && job.rounds.is_none_or(|rounds| rounds.get() > 1);
        let is_sign = |&&(atom, _): &&_| matches!(builder.graph[atom].kind, Kind::Sign(..));
        let pairs =
            product.terms().filter(|(atoms, _)| atoms.iter().filter(is_sign).count() > 1).count();
        if may_wait && pairs > FEW_PAIRS {
            return Err(Obstacle::too_many_terms());
        }
        Ok(product)
    }

    /// `min + Σ wⱼ·(1 − sⱼ)/2`, where each sign `sⱼ` is −1 for a bit that is set.
    fn in_signs(
        builder: &mut Builder<'_, F>,
        fleet: PartyId,
        column: u32,
    ) -> Lowered<Polynomial<F>> {
        let (before, own) = builder.graph.columns[fleet.index()].bounds.split_at(column as usize);
        let (first, bounds) = (index(bit_count(before))?, own[0]);
        let (half, mut sum) = (F::from_u64(2).invert().unwrap_or(F::ZERO), Polynomial::default());
        sum.add_term(Vec::new(), builder.modulus.element(&bounds.min.into()))?;
        for (slot, weight) in (first..).zip(bounds.weights()) {
            let share = builder.modulus.element(&weight.into()) * half;
            sum.add_term(Vec::new(), share)?;
            sum.add_term(vec![(builder.graph.sign(fleet, slot)?, 1)], -share)?;
        }
        Ok(sum)
    }

    fn linear(&mut self, builder: &mut Builder<'_, F>, node: NodeId) -> Lowered<Polynomial<F>> {
        let graph = &mut builder.graph;
        let (per_row, split) = (graph[node].per_row, graph.split(node)?);
        let mut sum = Polynomial::default();
        // Totals stay apart from a member's rows, which it can then add up by itself.
        let apart = |graph: &Graph<'_>, part: Part| graph[node].pooled && !graph[part.node].per_row;
        let (mut terms, mut composed) = (split.rest, [Vec::new(), Vec::new()]);
        for part in split.parts {
            let term = (joined(graph, part)?, BigInt::one());
            if self.composes && (!per_row || part.fits_a_row(graph)) {
                composed[usize::from(apart(graph, part))].push(term);
            } else {
                terms.push(term);
            }
        }
        for composed in composed.into_iter().filter(|composed| !composed.is_empty()) {
            sum.add_term(vec![(graph.linear(composed, BigInt::zero())?, 1)], F::ONE)?;
        }
        sum.add_term(Vec::new(), builder.modulus.element(&split.constant))?;
        for (term, coefficient) in terms {
            let term = self.expand(builder, term)?;
            sum.add_scaled(&term, builder.modulus.element(&coefficient), &mut self.budget)?;
        }
        Ok(sum)
    }

    /// The sum over the rows: what does not vary with the row moves out in front.
    fn total(&mut self, builder: &mut Builder<'_, F>, row: NodeId) -> Lowered<Polynomial<F>> {
        let mut sum = Polynomial::default();
        for (atoms, coefficient) in self.expand(builder, row)?.terms() {
            let graph = &mut builder.graph;
            let (varying, fixed): (Vec<_>, Vec<_>) =
                atoms.iter().partition(|&&(atom, _)| graph[atom].per_row);
            if varying.is_empty() && graph.job.min_rows.is_some() {
                let count = graph.closed_rows()?;
                self.totals.insert(count, varying);
                sum.add_term(monomial(fixed.iter().chain([&(count, 1)]))?, coefficient)?;
                continue;
            }
            if varying.is_empty() {
                sum.add_term(fixed, coefficient * F::from_u64(graph.rows.get().into()))?;
                continue;
            }
            let product = graph.product(&varying)?;
            let total = graph.fold(Combine::Sum, product)?;
            let is_atom =
                graph.part(total, Combine::Sum).is_some_and(|part| self.composes || !part.spans);
            if !is_atom {
                self.totals.insert(total, varying);
            }
            sum.add_term(monomial(fixed.iter().chain([&(total, 1)]))?, coefficient)?;
        }
        Ok(sum)
    }
}

/// The node that a part adds to its sum.
fn joined(graph: &mut Graph<'_>, part: Part) -> Lowered<NodeId> {
    Ok(if part.spans { graph.fold(Combine::Sum, part.node)? } else { part.node })
}
