//! The rows that an aggregate runs over, and its operands in them.

use std::rc::Rc;

use num_traits::Zero;

use super::categories::Categories;
use super::item::Item;
use super::text::Text;
use crate::Result;
use crate::compile::algebra::{Graph, NodeId, Tally, Value};

/// An operand of a sample, and which of its levels if it has them.
pub(super) type Column = (usize, usize);

pub(super) const X: Column = (0, 0);
pub(super) const Y: Column = (1, 0);

pub(super) struct Sample {
    /// One for each member of a pool, or one for the rows that line up.
    pub(super) lanes: Vec<Lane>,
    /// How many rows take part.
    pub(super) count: Item,
    /// Whether they are all the rows that the epoch closes over.
    pub(super) whole: bool,
    /// Which rows take part, where the operands do not say.
    pub(super) filter: Option<Text>,
}

pub(super) struct Lane {
    /// 1 in the rows that take part in any group.
    pub(super) weight: Value,
    /// 1 in the rows of the group in hand.
    pub(super) group: Value,
    /// A table's own column that tells the groups apart, and its value in this one.
    pub(super) key: Option<(NodeId, u16)>,
    /// Whether several of its rows may share a key, and so a row of the plan.
    pub(super) repeats: bool,
    pub(super) operands: Vec<Operand>,
}

pub(super) enum Operand {
    Number(Item),
    Levels(Rc<Categories>),
}

impl Operand {
    /// 1 in the rows of each level. A number with two values has two levels, since its sums tell
    /// their rows apart just as well. Any other has none.
    pub(super) fn indicators(&self, graph: &mut Graph<'_>) -> Result<Vec<Value>> {
        let value = match self {
            Self::Levels(it) => {
                return (0..it.labels.len()).map(|at| it.indicator(graph, at)).collect();
            }
            Self::Number(item) => item.pure().map(|hidden| &hidden.value),
        };
        let Some(value) = value.filter(|value| !value.range.width().is_zero()) else {
            return Ok(Vec::new());
        };
        let above = value.clone().minus(&Value::constant(value.range.min.clone()))?;
        let flag = above.times(&value.range.width().recip())?;
        Ok(if flag.is_flag() { vec![flag.complement()?, flag] } else { Vec::new() })
    }
}

impl Lane {
    /// 1 in the rows that take part.
    pub(super) fn takes_part(&self, graph: &mut Graph<'_>) -> Result<Value> {
        graph.multiply(&self.weight, &self.group)
    }

    /// The sum of `value` over the rows that take part.
    pub(super) fn sum(&self, graph: &mut Graph<'_>, value: &Value) -> Result<Value> {
        let value = graph.multiply(&self.weight, value)?;
        if self.repeats {
            let value = graph.multiply(&self.group, &value)?;
            let value = graph.by_key(&value)?;
            return graph.sum(&value);
        }
        if let Some((key, at)) = self.key {
            let tally = |value| Tally { value, key, from: at, to: at };
            if let Some(each) = value.as_constant() {
                return graph.tally(tally(None))?.times(each);
            }
            if graph.table_of(&value) == Some(graph[key].owner) {
                let (scale, node) = graph.seal(&value)?;
                return graph.tally(tally(Some(node)))?.times(&scale);
            }
        }
        let mut value = graph.multiply(&self.group, &value)?;
        if graph.counts_in_the_clear() && value.as_constant().is_none() && value.has_constant() {
            // As one node it needs no count, which one round would not have.
            value = graph.sealed(&value)?;
        }
        graph.sum(&value)
    }

    /// How many rows take part and have `flag`, with those of one key as one.
    pub(super) fn count_keys(&self, graph: &mut Graph<'_>, flag: &Value) -> Result<Value> {
        if !self.repeats {
            return self.sum(graph, flag);
        }
        let takes_part = self.takes_part(graph)?;
        let flag = graph.multiply(&takes_part, flag)?;
        let any = graph.any_by_key(&flag)?;
        graph.sum(&any)
    }

    /// An operand as a number, or the indicator of one of its levels.
    pub(super) fn column(&self, graph: &mut Graph<'_>, (operand, level): Column) -> Result<Item> {
        Ok(match &self.operands[operand] {
            Operand::Number(item) => item.clone(),
            Operand::Levels(it) => Item::per_row(it.indicator(graph, level)?, it.text.clone()),
        })
    }
}

impl Sample {
    /// The levels of an operand that has them.
    pub(super) fn labels(&self, operand: usize) -> Option<&[String]> {
        match &self.lanes.first()?.operands[operand] {
            Operand::Levels(categories) => Some(&categories.labels),
            Operand::Number(_) => None,
        }
    }

    pub(super) fn text(&self, function: &str, operands: &[&Text]) -> Text {
        Text::call(function, operands).filtered(self.filter.as_ref())
    }
}
