//! The one way in which a value is opened.

use std::collections::BTreeSet;
use std::sync::Arc;

use fmpc_core::plan::Combine;
use num_traits::{One, Zero};

use super::guard::Guard;
use super::item::{Hidden, Item, Shape};
use super::opens::{Claim, Guarded, Open, Reason};
use super::state::Front;
use super::text::Text;
use crate::Result;
use crate::compile::algebra::{Kind, Value};
use crate::compile::formulas::{constant, is_gate, product, reciprocal};
use crate::compile::refusals::{needs_every_row, not_a_row_sum};
use crate::error::Span;
use crate::exact::Formula;
use crate::expr::Comparison;

impl Front<'_> {
    /// Opens the hidden parts of `item`, and returns it as the collector works it out. Where a
    /// guard fails, that is some number that shows nothing.
    pub(super) fn open(&mut self, item: Item, reason: Reason, span: &Span) -> Result<Arc<Formula>> {
        let mut claim =
            Claim { opens: BTreeSet::new(), reason, output: self.output, span: span.clone() };
        let mut terms = Vec::from_iter(item.clear);
        for Hidden { scale, value, per, text } in item.hidden {
            let (value, text, hides) = self.behind_guards(value, &text)?;
            let (varying, offset) = value.take_constant();
            let mut parts = Vec::new();
            if varying.as_constant().is_none() {
                self.check_min_rows(&varying, &text)?;
                let (unit, node) = self.graph.seal(&varying)?;
                let opened = Arc::new(if self.graph[node].kind == Kind::Count {
                    Formula::Count
                } else {
                    let (output, cell, unit) = (self.output, self.cell, unit.clone());
                    let id = self.opens.id(Open { node, text, output, cell, unit, hides })?;
                    if self.public.contains(&node) {
                        // The job is known to ask for it.
                    } else if scale.as_ref().is_some_and(is_gate) {
                        let (opens, reason, span) = ([id].into(), Reason::Borrowed, span.clone());
                        self.opens.claims.push(Claim { opens, reason, span, ..claim });
                    } else {
                        claim.opens.insert(id);
                    }
                    Formula::Opened(id)
                });
                parts.push(if unit.is_one() { opened } else { product([constant(unit), opened]) });
            }
            if parts.is_empty() || !offset.is_zero() {
                parts.push(constant(offset));
            }
            let mut factors = Vec::from_iter(scale);
            if let Some(per) = per {
                let count = Item::hidden(Shape::Aggregate, per.value, per.text);
                let gated = factors.iter().any(is_gate);
                let count =
                    self.open(count, if gated { Reason::Borrowed } else { reason }, span)?;
                let why = "the noisy count is not above zero";
                let count = self.unless_noisy(count, Comparison::Greater, why);
                factors.push(reciprocal(count, "there are no rows"));
            }
            terms.extend(parts.into_iter().map(|part| {
                factors.iter().fold(part, |part, factor| product([Arc::clone(factor), part]))
            }));
        }
        self.opens.claims.push(claim);
        Ok(if terms.len() == 1 { terms.remove(0) } else { Arc::new(Formula::Sum(terms)) })
    }

    /// `number`, which exactly would compare so to zero. Where noise has made it otherwise, it is undefined.
    pub(super) fn unless_noisy(
        &self,
        number: Arc<Formula>,
        comparison: Comparison,
        why: &'static str,
    ) -> Arc<Formula> {
        match self.noise_check(Arc::clone(&number), comparison, why) {
            Some(check) => product([check, number]),
            None => number,
        }
    }

    /// Under `epsilon`, a factor that is 1 if `number` compares so to zero, and else undefined.
    pub(super) fn noise_check(
        &self,
        number: Arc<Formula>,
        comparison: Comparison,
        why: &'static str,
    ) -> Option<Arc<Formula>> {
        self.graph.job.epsilon.map(|_| reciprocal(Arc::new(Formula::Sign(comparison, number)), why))
    }

    /// `value` times each guard that bears on it; its name; and what that hides, if anything.
    fn behind_guards(
        &mut self,
        value: Value,
        text: &Text,
    ) -> Result<(Value, String, Option<Guarded>)> {
        let name = self.label.as_ref().unwrap_or(text);
        let name = format!("{name}{}", self.grouped_by.as_deref().unwrap_or_default());
        let per_row = self.graph.varies_by_row(&value);
        let provided = self.provided.iter().filter(|it| it.settles.as_ref() != Some(&value));
        let guards = self.guards.iter().chain(provided.map(|it| &it.guard));
        let guards: Vec<Guard> = guards.filter(|it| per_row || !it.per_row).cloned().collect();
        if guards.is_empty() || value.as_constant().is_some() {
            return Ok((value, name, None));
        }
        let (_, node) = self.graph.seal(&value.clone().take_constant().0)?;
        if self.public.contains(&node) || self.graph[node].kind == Kind::Count {
            return Ok((value, name, None));
        }
        let (mut guarded, mut conditions) = (value, Vec::new());
        for Guard { holds, text, .. } in guards {
            let restricted = self.graph.restrict(&guarded, &holds)?;
            conditions.extend((restricted != guarded).then_some(text));
            guarded = restricted;
        }
        if guarded.as_constant().is_some() {
            // The condition can never hold, so nothing will be opened that could name it.
            self.findings.guarded.insert(name.clone());
        }
        Ok(match Text::all(conditions) {
            Some(conditions) => {
                (guarded, format!("{name}, if {conditions}"), Some(Guarded { node, text: name }))
            }
            None => (guarded, name, None),
        })
    }

    fn check_min_rows(&self, value: &Value, text: &str) -> Result<()> {
        let graph = &self.graph;
        let is_row_sum = |node| matches!(graph[node].kind, Kind::Fold(Combine::Sum, row) if graph[row].depth == 0);
        if graph.job.min_rows.is_none() {
            Ok(())
        } else if graph.varies_by_row(value) {
            Err(needs_every_row(&format!("`{text}`")))
        } else if graph.means.rounds || value.nodes().all(is_row_sum) {
            Ok(())
        } else {
            Err(not_a_row_sum(&format!("`{text}`")))
        }
    }
}
