//! A value that sorts rows into levels.

use num_rational::BigRational;

use super::text::Text;
use crate::Result;
use crate::compile::algebra::{Graph, Interval, NodeId, Value};
use crate::expr::Comparison;

pub(super) struct Categories {
    pub(super) text: Text,
    pub(super) labels: Vec<String>,
    /// The place of a row's level; or, with `edges`, what is binned.
    pub(super) value: Value,
    /// The ends of the bins. A row outside them has no level.
    pub(super) edges: Option<Vec<BigRational>>,
    /// If a table can tally by it: a node that is a row's level plus the code of the first.
    code: Option<NodeId>,
}

impl Categories {
    pub(super) fn new(
        graph: &mut Graph<'_>,
        text: Text,
        labels: Vec<String>,
        value: Value,
        edges: Option<Vec<BigRational>>,
    ) -> Result<Self> {
        let mut new = Self { text, labels, value, edges, code: None };
        if graph.table_of(&new.value).is_some() {
            let code = match &new.edges {
                None => new.value.clone(),
                Some(edges) => Value::sum((0..edges.len()).map(|edge| new.reaches(graph, edge)))?,
            };
            new.code = code.as_constant().is_none().then(|| graph.whole(&code)).transpose()?;
        }
        Ok(new)
    }

    /// The node of the codes, the code of `level`, and how many there are. Bins have a code for the
    /// rows below them, and one for those above.
    pub(super) fn code_of(&self, level: usize) -> Option<(NodeId, usize, usize)> {
        let first = usize::from(self.edges.is_some());
        Some((self.code?, first + level, self.labels.len() + 2 * first))
    }

    /// 1 in the rows of `level`.
    pub(super) fn indicator(&self, graph: &mut Graph<'_>, level: usize) -> Result<Value> {
        match (&self.edges, level) {
            (Some(_), _) => self.between(graph, level, level + 1),
            (None, 0) if self.value.is_flag() => self.value.complement(),
            (None, 1) if self.value.is_flag() => Ok(self.value.clone()),
            (None, _) => graph.compare(Comparison::Equal, &self.value, &Value::integer(level)),
        }
    }

    /// 1 in the rows that have a level.
    pub(super) fn included(&self, graph: &mut Graph<'_>) -> Result<Value> {
        match self.edges {
            Some(_) => self.between(graph, 0, self.labels.len()),
            None => Ok(Value::integer(1)),
        }
    }

    fn between(&self, graph: &mut Graph<'_>, from: usize, to: usize) -> Result<Value> {
        let inside = self.reaches(graph, from)?.minus(&self.reaches(graph, to)?)?;
        Ok(inside.within(Interval::between(0.into(), 1.into()).to_rational()))
    }

    /// 1 in the rows from an edge up. The last edge belongs to the bin below it.
    fn reaches(&self, graph: &mut Graph<'_>, edge: usize) -> Result<Value> {
        let edges = self.edges.as_deref().unwrap_or_default();
        let last = edge + 1 == edges.len();
        let comparison = if last { Comparison::Greater } else { Comparison::AtLeast };
        graph.compare(comparison, &self.value, &Value::constant(edges[edge].clone()))
    }
}
