//! Splits a sum into what each user contributes.

use std::collections::BTreeMap;

use fmpc_core::plan::Combine;
use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::{Graph, Kind, NodeId, Owner};
use crate::Result;

/// One party's contribution to a sum or a product.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Part {
    pub(crate) node: NodeId,
    /// Whether every device of a fleet contributes its own `node`.
    pub(crate) spans: bool,
}

/// `Σ parts + Σ coefficient × rest + constant`.
#[derive(Debug, Default)]
pub(crate) struct Split {
    pub(crate) parts: Vec<Part>,
    /// What no user computes alone, nor is a plain sum over a fleet.
    pub(crate) rest: Vec<(NodeId, BigInt)>,
    pub(crate) constant: BigInt,
}

impl Part {
    /// Whether the users of a row know this part. A table can repeat a total in every row.
    pub(crate) fn fits_a_row(self, graph: &Graph<'_>) -> bool {
        !self.spans && (graph[self.node].per_row || graph.is_tables(self.node))
    }
}

impl Graph<'_> {
    /// `node` as one party's contribution to a sum or product, if it is one.
    pub(crate) fn part(&self, node: NodeId, combine: Combine) -> Option<Part> {
        match self[node].kind {
            _ if self[node].owner != Owner::Nobody => Some(Part { node, spans: false }),
            Kind::Fold(fold, node) if fold == combine && self.job.min_rows.is_none() => {
                self.is_fleets(node).then_some(Part { node, spans: true })
            }
            _ => None,
        }
    }

    /// Groups the terms of `node` by who can compute them.
    pub(crate) fn split(&mut self, node: NodeId) -> Result<Split> {
        let (terms, constant) = match self[node].owner {
            Owner::Nobody => self.terms(node),
            _ => (vec![(node, BigInt::one())], BigInt::zero()),
        };
        let mut split = Split { constant, ..Split::default() };
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for (node, coefficient) in terms {
            match self.part(node, Combine::Sum) {
                Some(Part { node, spans }) => {
                    groups.entry((spans, self[node].owner)).or_default().push((node, coefficient));
                }
                None => split.rest.push((node, coefficient)),
            }
        }
        for ((spans, _), terms) in groups {
            // The first user takes the constant along, which saves terms in a product.
            let constant = if spans { BigInt::zero() } else { std::mem::take(&mut split.constant) };
            split.parts.push(Part { node: self.linear(terms, constant)?, spans });
        }
        Ok(split)
    }
}
