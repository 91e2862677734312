//! Sorts an expansion into terms for each row and terms that occur once.

use fmpc_core::plan::Round;
use fmpc_field::PrimeField;

use super::builder::{Builder, Level};
use super::factors::Factors;
use super::obstacle::{Lowered, Obstacle};
use super::polynomial::{Monomial, Polynomial, monomial};
use super::targets::Target;
use crate::compile::algebra::{Graph, Kind, NodeId};
use crate::compile::limits::MAX_TERMS;
use crate::compile::refusals::needs_rounds;

pub(super) struct Term<F> {
    pub(super) target: Target,
    pub(super) level: Level,
    pub(super) coefficient: F,
    pub(super) factors: Factors<F>,
}

/// What a scheme makes of the terms.
pub(super) trait Circuit<'a, F> {
    fn builder(&mut self) -> &mut Builder<'a, F>;

    fn add_all(&mut self, terms: Vec<Term<F>>) -> Lowered<()>;

    /// How many elements the offline phase makes so far: for each row, and once.
    fn offline(&self) -> [u64; 2];

    fn finish(&mut self) -> Lowered<Vec<Round<F>>>;
}

impl<F: PrimeField> Builder<'_, F> {
    /// The terms whose sum is the value `node`.
    pub(super) fn terms(&mut self, target: Target, node: NodeId) -> Lowered<Vec<Term<F>>> {
        // With `min_rows` and one round the value is a sum over rows, and not even a constant
        // leaves its row.
        let node = if self.graph.counts_in_the_clear() { self.graph.summand(node)? } else { node };
        let mut pending = (*self.expand(node)?).clone();
        let (mut rows, mut once) = (Polynomial::default(), Polynomial::default());
        if self.graph[node].per_row {
            rows = std::mem::take(&mut pending);
            let mut atoms = rows.terms().flat_map(|(atoms, _)| atoms);
            if !atoms.all(|&(atom, _)| fits_a_row(&self.graph, atom)) {
                let why = "a value per row depends on an aggregate over a fleet, or of a product across parties";
                return Err(needs_rounds(why).into());
            }
        }
        while pending.terms().len() > 0 {
            let mut unrolled = Polynomial::default();
            for (atoms, coefficient) in pending.terms() {
                let graph = &self.graph;
                let Some((row, rest)) = self.take_total(atoms) else {
                    once.add_term(atoms.clone(), coefficient)?;
                    continue;
                };
                if rest.iter().all(|&(atom, _)| fits_a_row(graph, atom)) {
                    rows.add_term(monomial(&row, &rest)?, coefficient)?;
                    continue;
                }
                if row.iter().any(|&(atom, _)| graph[atom].pooled) {
                    let why = "it multiplies totals that the nodes take over a pool";
                    return Err(needs_rounds(why).into());
                }
                if rest.iter().any(|(atom, _)| {
                    self.totals.contains_key(atom) || matches!(graph[*atom].kind, Kind::Branch(..))
                }) {
                    self.admit_square()?;
                }
                let graph = &mut self.graph;
                self.budget.spend(graph.rows.get() as usize * (1 + rest.len()))?;
                for each in graph.each_row() {
                    let picked = graph.pick_each(row.clone(), each)?;
                    unrolled.add_term(monomial(&picked, &rest)?, coefficient)?;
                }
            }
            pending = unrolled;
        }

        if rows.terms().len() + once.terms().len() > MAX_TERMS {
            return Err(Obstacle::too_many_terms());
        }
        let mut terms = Vec::new();
        for (level, polynomial) in [(Level::Rows, rows), (Level::Once, once)] {
            for (atoms, coefficient) in polynomial.terms() {
                let factors = self.factors(level, atoms)?;
                terms.push(Term { target, level, coefficient, factors });
            }
        }
        Ok(terms)
    }

    /// What each row adds to one of the totals among `atoms`, and the other atoms.
    ///
    /// A product of totals must be written out row by row for all but one of them. Totals of
    /// tables go first, since a table can repeat the rows picked from them in the last.
    fn take_total(&self, atoms: &Monomial) -> Option<(Monomial, Monomial)> {
        let totals = atoms.iter().filter_map(|&(atom, _)| Some((atom, self.totals.get(&atom)?)));
        let (total, row) =
            totals.min_by_key(|(_, row)| !row.iter().all(|&(it, _)| self.graph.is_tables(it)))?;
        let rest =
            atoms.iter().map(|&(atom, exponent)| (atom, exponent - u32::from(atom == total)));
        Some((row.clone(), rest.filter(|&(_, exponent)| exponent > 0).collect()))
    }
}

/// Whether a term for each row can hold `atom`. A table repeats its totals in every row, and that
/// goes for its part of a sum or lookup too.
fn fits_a_row(graph: &Graph<'_>, atom: NodeId) -> bool {
    match &graph[atom].kind {
        _ if graph[atom].per_row || graph.is_tables(atom) => true,
        Kind::Linear(terms, _) => terms.iter().all(|&(term, _)| graph.is_tables(term)),
        Kind::Branch(sum, _) => fits_a_row(graph, *sum),
        Kind::Padded(..) => true,
        _ => false,
    }
}
