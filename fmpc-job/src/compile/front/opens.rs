//! The list of what is opened.

use std::collections::{BTreeMap, BTreeSet};

use fmpc_core::OpenId;
use num_rational::BigRational;

use crate::compile::algebra::{Graph, NodeId};
use crate::compile::refusals::blame;
use crate::error::Span;
use crate::{Error, Job, Result};

/// An integer that the collector learns.
#[derive(Debug)]
pub(crate) struct Open {
    pub(crate) node: NodeId,
    /// What it amounts to, in the job's language.
    pub(crate) text: String,
    /// The first output that needs it.
    pub(crate) output: usize,
    /// Which of its groups does, by a number that no other has.
    pub(super) cell: usize,
    /// What the text counts for each step of the integer.
    pub(super) unit: BigRational,
    pub(super) hides: Option<Guarded>,
}

/// A value that is opened only times a condition.
#[derive(Clone, Debug)]
pub(super) struct Guarded {
    pub(super) node: NodeId,
    pub(super) text: String,
}

/// How much was opened at some point of the translation.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    opens: usize,
    pub(super) claims: usize,
}

/// Why a value goes to the collector.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reason {
    /// It is an output, or the operand of an opening form. That justifies opening one number.
    Asked,
    /// It meets a number that only the collector knows. That justifies opening nothing.
    Borrowed,
}

/// Values that are opened together, and why.
pub(super) struct Claim {
    pub(super) opens: BTreeSet<OpenId>,
    pub(super) reason: Reason,
    pub(super) output: usize,
    pub(super) span: Span,
}

#[derive(Default)]
pub(super) struct Opens {
    pub(super) list: Vec<Open>,
    ids: BTreeMap<NodeId, OpenId>,
    pub(super) claims: Vec<Claim>,
}

impl Opens {
    pub(super) fn id(&mut self, open: Open) -> Result<OpenId> {
        let next = u32::try_from(self.list.len())
            .map_err(|_| Error::invalid("too many values are opened"))?;
        Ok(*self.ids.entry(open.node).or_insert_with(|| {
            self.list.push(open);
            OpenId(next)
        }))
    }

    pub(super) fn mark(&self) -> Mark {
        Mark { opens: self.list.len(), claims: self.claims.len() }
    }

    /// Whether a value for each row was claimed after `mark`, even one that was open before.
    pub(super) fn has_rows_since(&self, mark: Mark, graph: &Graph<'_>) -> bool {
        let mut claimed = self.claims[mark.claims..].iter().flat_map(|claim| &claim.opens);
        claimed.any(|id| graph[self.list[id.index()].node].per_row)
    }

    /// Takes back all that was opened after `mark`.
    pub(super) fn undo(&mut self, mark: Mark) {
        for open in self.list.drain(mark.opens..) {
            self.ids.remove(&open.node);
        }
        self.claims.truncate(mark.claims);
    }

    /// Refuses a job that opens more than it asks for.
    pub(super) fn check(&self, job: &Job) -> Result<()> {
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
        let Some(claim) = pending.first() else { return Ok(()) };
        let extra = claim.opens.difference(&justified);
        let extra = extra.map(|id| format!("`{}`", self.list[id.index()].text));
        let extra = extra.collect::<Vec<_>>().join(" and ");
        let error = Error::invalid(format!(
            "the collector would have to open {extra}, which is more than the output itself shows"
        ))
        .help("if that may be opened, say so by making it an output of its own")
        .at(&job.source, claim.span.clone());
        Err(blame(error, job, claim.output))
    }
}
