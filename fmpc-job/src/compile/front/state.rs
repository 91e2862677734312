//! What the translation of a job has built so far, and the one way in which it opens a value.

use std::collections::BTreeSet;
use std::sync::Arc;

use fmpc_core::plan::Combine;
use num_traits::{One, Zero};

use super::formulas::{constant, is_gate, product};
use super::item::{Hidden, Item};
use super::opens::{Claim, Open, Opens, Reason};
use crate::Result;
use crate::compile::algebra::{Graph, Kind, Value};
use crate::compile::columns::Place;
use crate::compile::refusals::not_a_row_sum;
use crate::error::Span;
use crate::exact::Formula;

pub(super) struct Front<'a> {
    pub(super) graph: Graph<'a>,
    pub(super) opens: Opens,
    /// By input.
    pub(super) places: Vec<Place>,
    /// The output in hand.
    pub(super) output: usize,
}

impl Front<'_> {
    /// Opens the hidden parts of `item`, and returns it as the collector works it out.
    pub(super) fn open(&mut self, item: Item, reason: Reason, span: &Span) -> Result<Arc<Formula>> {
        let mut claim =
            Claim { opens: BTreeSet::new(), reason, output: self.output, span: span.clone() };
        let mut terms = Vec::from_iter(item.clear);
        for Hidden { scale, value, text } in item.hidden {
            let scaled = |formula| match &scale {
                Some(scale) => product([Arc::clone(scale), formula]),
                None => formula,
            };
            let (varying, offset) = value.take_constant();
            let varies = varying.as_constant().is_none();
            if varies {
                self.check_min_rows(&varying, &text.to_string())?;
                let (unit, node) = self.graph.seal(&varying)?;
                let id =
                    self.opens.id(Open { node, text: text.to_string(), output: self.output })?;
                if scale.as_ref().is_some_and(is_gate) {
                    self.opens.claims.push(Claim {
                        opens: [id].into(),
                        reason: Reason::Borrowed,
                        span: span.clone(),
                        ..claim
                    });
                } else {
                    claim.opens.insert(id);
                }
                let opened = Arc::new(Formula::Opened(id));
                terms.push(scaled(if unit.is_one() {
                    opened
                } else {
                    product([constant(unit), opened])
                }));
            }
            if !varies || !offset.is_zero() {
                terms.push(scaled(constant(offset)));
            }
        }
        self.opens.claims.push(claim);
        Ok(if terms.len() == 1 { terms.remove(0) } else { Arc::new(Formula::Sum(terms)) })
    }

    fn check_min_rows(&self, value: &Value, text: &str) -> Result<()> {
        let is_row_sum = |node| matches!(self.graph[node].kind, Kind::Fold(Combine::Sum, row) if self.graph[row].depth == 0);
        if self.graph.job.min_rows.is_none() || value.nodes().all(is_row_sum) {
            return Ok(());
        }
        Err(not_a_row_sum(&format!("`{text}`")))
    }
}
