//! Groups a term's atoms by who uploads them.

use std::collections::BTreeMap;

use fmpc_core::Scheme;
use fmpc_core::plan::{Combine, Source};
use fmpc_field::PrimeField;

use super::builder::{Builder, Level};
use super::lookups::{Compared, Held, Lookup, Sum, lookups_too_wide};
use super::obstacle::{Lowered, Obstacle};
use super::polynomial::Monomial;
use crate::compile::algebra::{Branch, Holder, Kind, NodeId};
use crate::compile::limits::MAX_PARSEVAL_LOOKUP_BITS;

#[derive(Default)]
pub(super) struct Factors<F> {
    /// One factor for each holder.
    pub(super) held: Vec<Held>,
    /// Sums across users, and their exponents. Only `weighted` has them.
    pub(super) sums: Vec<(Sum, u32)>,
    /// The bits of devices, in order.
    pub(super) signs: Vec<Source>,
    pub(super) lookups: Vec<Lookup<F>>,
    /// A term with a comparison key has no lookup beside it.
    pub(super) compared: Option<Compared<F>>,
}

impl<F> Factors<F> {
    /// The logarithm of the number of values that the lookups span together.
    pub(super) fn lookup_bits(&self) -> u32 {
        self.lookups.iter().map(|lookup| u32::from(lookup.table.bits)).sum()
    }
}

impl<F: PrimeField> Builder<'_, F> {
    pub(super) fn factors(&mut self, level: Level, atoms: &Monomial) -> Lowered<Factors<F>> {
        let cramped = self.graph.job.max_rows > Some(self.graph.rows);
        if cramped && atoms.iter().any(|&(atom, _)| self.graph[atom].pooled) {
            return Err(Obstacle::Room);
        }
        let mut own = BTreeMap::<Holder, Monomial>::new();
        let mut branches = BTreeMap::<NodeId, Vec<(Branch, u32)>>::new();
        let mut factors = Factors::default();
        for &(atom, exponent) in atoms {
            if let Some(part) = self.graph.part(atom, Combine::Product) {
                own.entry(self.holder(level, part)?).or_default().push((part.node, exponent));
            } else if let Kind::Sign(fleet, slot) = self.graph[atom].kind {
                factors.signs.extend((exponent % 2 == 1).then_some(Source::Rows(fleet, slot)));
            } else if let Kind::Branch(sum, branch) = &self.graph[atom].kind {
                branches.entry(*sum).or_default().push(((**branch).clone(), exponent));
            } else {
                factors.sums.push((self.sum(level, atom)?, exponent));
            }
        }
        factors.signs.sort_unstable();
        for (holder, powers) in own {
            factors.held.push((holder, self.graph.product(&powers)?));
        }
        let has_keys = self.attempt.scheme == Scheme::Weighted && self.graph.job.can_use_keys();
        // A table that can give way to a key never grows far.
        let keyed = has_keys && branches.len() == 1;
        let (mut growth, mut many) = (0_u32, false);
        // Functions of one sum multiply into one table.
        for (node, branches) in branches {
            let sum = self.sum(level, node)?;
            let beside = factors.sums.iter().map(|&(_, exponent)| exponent as usize + 1);
            let beside = beside.fold(factors.held.len() + 1, usize::saturating_mul);
            if keyed && self.prefers_key(level, node, &sum, &branches, beside) {
                factors.compared = Some(self.compared(node, sum, &branches)?);
                continue;
            }
            growth = growth.saturating_add(if keyed { 0 } else { self.graph[node].growth });
            many |= sum.parts.iter().any(|&(holder, _)| self.is_crowd(level, holder));
            factors.lookups.push(self.lookup(level, sum, &branches)?);
        }

        // Under `parseval` every user of a table uploads a slot for each of its entries.
        let uploads = self.attempt.scheme == Scheme::Parseval && many && growth > 0;
        let lifts = |&(holder, node): &Held| self.users(level, holder) > 1 && self.may_vanish(node);
        if growth > u32::from(level == Level::Once) || uploads || factors.held.iter().any(lifts) {
            self.admit_square()?;
        }
        // A median has thousands of such terms, and the first settles it.
        let bits = factors.lookup_bits();
        if self.attempt.scheme == Scheme::Parseval && bits > MAX_PARSEVAL_LOOKUP_BITS {
            return Err(lookups_too_wide(bits.into(), MAX_PARSEVAL_LOOKUP_BITS));
        }
        Ok(factors)
    }

    /// Whether `holder` is a whole fleet, or a member whose upload must not grow with its rows.
    fn is_crowd(&self, level: Level, holder: Holder) -> bool {
        self.users(level, holder) > 1 || self.graph.is_member(holder.party())
    }
}
