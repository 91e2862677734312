//! The list of what is opened. Nothing enters it but through [`Front::open`].

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use fmpc_core::OpenId;
use fmpc_core::plan::Combine;
use num_traits::{One, Zero};

use super::Front;
use super::formulas::{constant, is_gate, product};
use super::item::{Hidden, Item};
use crate::compile::algebra::{Kind, NodeId, Value};
use crate::compile::{blame, not_a_row_sum};
use crate::error::Span;
use crate::exact::Formula;
use crate::{Error, Job, Result};

/// An integer that the collector learns.
#[derive(Debug)]
pub(crate) struct Open {
    pub(crate) node: NodeId,
    /// What it amounts to, in the job's language.
    pub(crate) text: String,
    /// The first output that needs it.
    pub(crate) output: usize,
}

/// Why a value goes to the collector.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reason {
    /// It is an output, or the operand of an opening form. That justifies opening one number.
    Asked,
    /// It meets a number that only the collector knows. That justifies opening nothing.
    Borrowed,
}

struct Claim {
    opens: BTreeSet<OpenId>,
    reason: Reason,
    output: usize,
    span: Span,
}

#[derive(Default)]
pub(super) struct Opens {
    list: Vec<Open>,
    ids: BTreeMap<NodeId, OpenId>,
    claims: Vec<Claim>,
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

impl Opens {
    fn id(&mut self, open: Open) -> Result<OpenId> {
        let next = u32::try_from(self.list.len())
            .map_err(|_| Error::invalid("too many values are opened"))?;
        Ok(*self.ids.entry(open.node).or_insert_with(|| {
            self.list.push(open);
            OpenId(next)
        }))
    }

    /// The list, once it is clear that the job asks for all that it opens.
    pub(super) fn close(self, job: &Job) -> Result<Vec<Open>> {
        let mut justified = BTreeSet::new();
        let mut pending: Vec<_> = self.claims.iter().collect();
        loop {
            let before = pending.len();
            pending.retain(|claim| {
                let settled = claim.opens.difference(&justified).count()
                    <= usize::from(claim.reason == Reason::Asked);
                if settled {
                    justified.extend(&claim.opens);
                }
                !settled
            });
            if pending.len() == before {
                break;
            }
        }
        let Some(claim) = pending.first() else { return Ok(self.list) };
        let extra = claim
            .opens
            .difference(&justified)
            .map(|id| format!("`{}`", self.list[id.index()].text));
        let extra = extra.collect::<Vec<_>>().join(" and ");
        let counted = job.min_rows.map(
            |_| "with `min_rows` only the collector knows the number of rows, so remove it; or, ",
        );
        let error = Error::invalid(format!(
            "the collector would have to open {extra}, which is more than the output itself shows"
        ))
        .help(format!(
            "{}if that may be opened, say so by making it an output of its own",
            counted.unwrap_or_default()
        ))
        .at(&job.source, claim.span.clone());
        Err(blame(error, job, claim.output))
    }
}
