//! Conditions guard what they multiply: `(n >= 4) * (total / n)` opens `total` times its condition.
//!
//! A product is translated once to see what it opens, and which of its factors are conditions. If
//! it has both, it is taken back and translated again behind them, so their order does not matter.

use std::sync::Arc;

use num_rational::BigRational;
use num_traits::One;

use super::guard::{Condition, Guard, Origin, Twin};
use super::item::{Hidden, Item, Shape};
use super::opens::{Mark, Reason};
use super::state::Front;
use super::text::{Binding, Text};
use super::uses::is_of_conditions;
use crate::Result;
use crate::compile::algebra::{Interval, Value};
use crate::compile::formulas::is_gate;
use crate::error::Span;
use crate::exact::Formula;
use crate::expr::Expr;
use crate::job::Edition;

type Body<'b, 'a> = &'b dyn Fn(&mut Front<'a>) -> Result<Item>;

/// The order in which conditions take effect. Each kind guards those after it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Plain,
    /// It can be undefined itself.
    Partial,
    /// The collector works it out from opened values.
    Clear,
}

impl Condition {
    fn rank(&self) -> Rank {
        match (self.item.pure(), self.requirements.is_empty()) {
            (None, _) => Rank::Clear,
            (_, false) => Rank::Partial,
            (_, true) => Rank::Plain,
        }
    }
}

impl<'a> Front<'a> {
    /// Translates `expr` as a factor, or its negation, and notes it if it is a condition.
    pub(super) fn noting_conditions(
        &mut self,
        (expr, negated): (&'a Expr, bool),
        body: impl FnOnce(&mut Self) -> Result<Item>,
    ) -> Result<Item> {
        let (job, before) = (self.graph.job, self.conditions.len());
        let (claims, requirements) = (self.opens.claims.len(), self.requirements.len());
        let twin = self.twins.iter().find(|(origin, _)| *origin == self.origin(expr, negated));
        let item = match twin.map(|(_, twin)| twin.clone()) {
            Some(twin) => self.adopt(twin, expr, negated)?,
            None => body(self)?,
        };
        let is_one = match item.pure() {
            _ if job.edition == Edition::First => false,
            Some(Hidden { value, .. }) if value.is_flag() => *value != Value::integer(1),
            Some(Hidden { value, .. }) => {
                value.as_constant().is_none() && is_of_conditions(job, expr)
            }
            None => {
                let innermost = self.conditions.len() == before;
                innermost && item.hides_nothing() && item.clear.as_ref().is_some_and(is_logical)
            }
        };
        if is_one {
            self.conditions.push(Condition {
                item: item.clone(),
                origin: self.origin(expr, negated),
                claims: claims..self.opens.claims.len(),
                requirements: self.requirements[requirements..].to_vec(),
            });
        }
        Ok(item)
    }

    pub(super) fn origin(&self, expr: &Expr, negated: bool) -> Origin {
        let exprs = self.selectors.iter().map(|selector| selector.expr).chain([expr]);
        Origin { exprs: exprs.map(std::ptr::from_ref).collect(), negated }
    }

    pub(super) fn adopt(&mut self, twin: Twin, expr: &Expr, negated: bool) -> Result<Item> {
        let Twin { value, shape, requirements } = twin;
        requirements.into_iter().try_for_each(|requirement| self.require(requirement))?;
        let text = Text::source(self.graph.job, &expr.span, Binding::Logic);
        Ok(Item::hidden(shape, value, self.filtered(if negated { text.denied() } else { text })))
    }

    /// Translates a product behind the conditions among its factors.
    pub(super) fn guarding(&mut self, span: &Span, body: Body<'_, 'a>) -> Result<Item> {
        self.guarding_from(&[Rank::Plain, Rank::Partial, Rank::Clear], span, body)
    }

    fn guarding_from(&mut self, ranks: &[Rank], span: &Span, body: Body<'_, 'a>) -> Result<Item> {
        let (mark, before, required) =
            (self.opens.mark(), self.conditions.len(), self.requirements.len());
        let item = body(self)?;
        let at_stake = self.opens.claims.len() > mark.claims
            || self.requirements.len() > required
            || item.hidden.iter().any(|hidden| hidden.per.is_some());
        if !at_stake || self.rows.local {
            return Ok(item);
        }
        let rows_at_stake = self.opens.has_rows_since(mark, &self.graph);
        let found = self.conditions[before..].to_vec();
        for (place, &rank) in ranks.iter().enumerate() {
            let ranked = found.iter().filter(|it| it.rank() == rank);
            let ranked: Vec<_> =
                ranked.filter(|it| rows_at_stake || it.item.shape != Shape::PerRow).collect();
            if rank == Rank::Clear {
                let Some(twins) = self.twins_of(&ranked, &item, mark) else { break };
                self.requirements.truncate(required);
                self.opens.undo(mark);
                self.conditions.truncate(before);
                let outer = self.twins.len();
                self.twins.extend(twins);
                let item = self.guarding_from(&[Rank::Plain, Rank::Partial], span, body);
                self.twins.truncate(outer);
                return item;
            }
            let guards = self.guards_of(&ranked)?;
            if guards.is_empty() {
                continue;
            }
            // What a condition requires must hold whether or not the condition does.
            self.requirements.truncate(required);
            self.requirements.extend(ranked.iter().flat_map(|it| &it.requirements).cloned());
            self.opens.undo(mark);
            self.conditions.truncate(before);
            let later = &ranks[place + 1..];
            let item = self.behind(guards, span, |front| front.guarding_from(later, span, body))?;
            // A product around this one must keep them too.
            self.conditions.extend(ranked.into_iter().filter(|_| rank == Rank::Partial).cloned());
            return Ok(item);
        }
        Ok(item)
    }

    /// The guards for hidden conditions, apart from those that are in force.
    fn guards_of(&mut self, conditions: &[&Condition]) -> Result<Vec<Guard>> {
        let mut guards = Vec::<Guard>::new();
        for Hidden { value, text, .. } in conditions.iter().filter_map(|it| it.item.pure()) {
            let holds = self.graph.is_not_zero(value)?;
            let known = self.guards.iter().chain(&guards).any(|guard| guard.holds == holds);
            if !known && holds != Value::integer(1) {
                guards.push(self.guard(holds, text.clone()));
            }
        }
        Ok(guards)
    }

    /// Hidden twins for the conditions in the clear, if `product` has anything for them to hide. If
    /// one has no twin, nothing that the other factors open is justified.
    fn twins_of(
        &mut self,
        conditions: &[&Condition],
        product: &Item,
        mark: Mark,
    ) -> Option<Vec<(Origin, Twin)>> {
        let claims = mark.claims..self.opens.claims.len();
        let others = claims.filter(|at| !conditions.iter().any(|it| it.claims.contains(at)));
        let others: Vec<_> = others.filter(|&at| !self.opens.claims[at].opens.is_empty()).collect();
        if conditions.is_empty() || (others.is_empty() && product.hides_nothing()) {
            return None;
        }
        let twins = conditions.iter().map(|condition| {
            let mut twin = self.twin(&condition.item)?;
            twin.requirements.extend(condition.requirements.iter().cloned());
            Some((condition.origin.clone(), twin))
        });
        let twins: Option<Vec<_>> = twins.collect();
        for &claim in others.iter().filter(|_| twins.is_none()) {
            self.opens.claims[claim].reason = Reason::Borrowed;
        }
        twins
    }

    pub(super) fn guard(&self, holds: Value, text: Text) -> Guard {
        Guard { per_row: self.graph.varies_by_row(&holds), holds, text }
    }

    /// Whether `item` is a guard in force, which the collector learns anyway.
    pub(super) fn is_guard(&self, item: &Item) -> bool {
        item.pure().is_some_and(|it| self.guards.iter().any(|guard| guard.holds == it.value))
    }

    /// `body` where the guards hold, and 0 elsewhere, even if it is undefined there.
    pub(super) fn behind(
        &mut self,
        guards: Vec<Guard>,
        span: &Span,
        body: impl FnOnce(&mut Self) -> Result<Item>,
    ) -> Result<Item> {
        let (outer, mark) = (self.guards.len(), self.opens.mark());
        self.guards.extend(guards.iter().cloned());
        let mut item = body(self)?;
        let opens_rows = self.opens.has_rows_since(mark, &self.graph);
        for guard in &guards {
            item = self.restrict(item, guard, opens_rows)?;
        }
        // Rows that open nothing need not open their condition either.
        let shown = guards.into_iter().filter(|guard| opens_rows || !guard.per_row).collect();
        let has_formula = item.clear.is_some() || item.hidden.iter().any(|it| it.scale.is_some());
        if let Some(Guard { holds, text, .. }) = self.all_of(shown)?.filter(|_| has_formula) {
            let holds = self.open(Item::hidden(item.shape, holds, text), Reason::Asked, span)?;
            let scales = item.hidden.iter_mut().map(|hidden| &mut hidden.scale);
            for formula in scales.chain([&mut item.clear]).flatten() {
                *formula = Arc::new(Formula::Guarded([Arc::clone(&holds), Arc::clone(formula)]));
            }
        }
        self.guards.truncate(outer);
        Ok(item)
    }

    /// Multiplies the hidden parts of `item` by `guard`.
    fn restrict(&mut self, mut item: Item, guard: &Guard, opens_rows: bool) -> Result<Item> {
        if guard.per_row {
            item.shape = Shape::PerRow;
            let scale = item.clear.take_if(|_| !opens_rows);
            let (value, text) = (Value::integer(1), Text::atom("1"));
            item.hidden.extend(scale.is_some().then_some(Hidden { scale, value, per: None, text }));
        }
        for Hidden { value, per, text, .. } in &mut item.hidden {
            let restricted = self.graph.restrict(value, &guard.holds)?;
            if restricted != *value {
                (*value, *text) = (restricted, guard.text.clone().times(text));
            }
            if let Some(per) = per.as_mut().filter(|_| !guard.per_row) {
                let range = per.value.range.clone().hull(Interval::point(BigRational::one()));
                let count = self.graph.restrict(&per.value, &guard.holds)?;
                per.value = count.plus(&guard.holds.complement()?)?.within(range);
                per.text = Text::call("if", &[&guard.text, &per.text, &Text::atom("1")]);
            }
        }
        Ok(item)
    }

    /// One guard that holds where all of these do.
    pub(super) fn all_of(&mut self, guards: Vec<Guard>) -> Result<Option<Guard>> {
        let (mut holds, mut texts) = (Value::integer(1), Vec::new());
        for guard in guards {
            let both = self.graph.restrict(&holds, &guard.holds)?;
            texts.extend((both != holds || texts.is_empty()).then_some(guard.text));
            holds = both;
        }
        Ok(Text::all(texts).map(|text| self.guard(holds, text)))
    }
}

/// Whether a formula in the clear is made of comparisons and constants alone.
fn is_logical(formula: &Arc<Formula>) -> bool {
    fn plain(formula: &Arc<Formula>) -> bool {
        match &**formula {
            Formula::Sign(..) | Formula::Constant(_) => true,
            Formula::Sum(all) | Formula::Product(all) => all.iter().all(plain),
            Formula::Guarded([_, inner]) => plain(inner),
            _ => false,
        }
    }
    plain(formula) && is_gate(formula)
}
