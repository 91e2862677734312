//! The value of an expression: partly under masks, partly known to the collector.
//!
//! Hidden parts stay together for as long as they can, so `sum(a) + sd(x) + sum(b)` opens
//! `sum(a) + sum(b)` and neither sum.

use std::sync::Arc;

use num_rational::BigRational;

use super::text::{Binding, Text};
use crate::compile::algebra::{Graph, Value};
use crate::compile::formulas::{alike, constant, join, negative};
use crate::compile::limits::MAX_PARTS;
use crate::exact::{Finish, Formula};
use crate::{Error, Result};

/// How many values an expression has. Combining two gives the greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Shape {
    Constant,
    Aggregate,
    PerRow,
}

/// A hidden number of rows, or a product of such numbers, that a value is divided by.
#[derive(Clone, Debug)]
pub(super) struct Per {
    pub(super) value: Value,
    pub(super) text: Text,
}

/// `scale × value / per`, where the collector knows the scale.
#[derive(Clone, Debug)]
pub(super) struct Hidden {
    pub(super) scale: Option<Arc<Formula>>,
    pub(super) value: Value,
    pub(super) per: Option<Per>,
    /// The name of `value`.
    pub(super) text: Text,
}

impl Per {
    pub(super) fn product(
        graph: &mut Graph<'_>,
        a: Option<&Self>,
        b: Option<&Self>,
    ) -> Result<Option<Self>> {
        let (Some(a), Some(b)) = (a, b) else { return Ok(a.or(b).cloned()) };
        let value = graph.multiply(&a.value, &b.value)?;
        Ok(Some(Self { value, text: a.text.clone().times(&b.text) }))
    }
}

impl Hidden {
    /// Brings two values to one denominator.
    pub(super) fn align(&mut self, other: &mut Self, graph: &mut Graph<'_>) -> Result<()> {
        let (ours, theirs) = (self.per.take(), other.per.take());
        let per = if ours.as_ref().map(|it| &it.value) == theirs.as_ref().map(|it| &it.value) {
            ours
        } else {
            self.expand(theirs.as_ref(), graph)?;
            other.expand(ours.as_ref(), graph)?;
            Per::product(graph, ours.as_ref(), theirs.as_ref())?
        };
        (self.per, other.per) = (per.clone(), per);
        Ok(())
    }

    fn expand(&mut self, by: Option<&Per>, graph: &mut Graph<'_>) -> Result<()> {
        if let Some(by) = by {
            self.value = graph.multiply(&self.value, &by.value)?;
            self.text = self.text.clone().times(&by.text);
        }
        Ok(())
    }
}

/// `Σ hidden + clear`. No two hidden parts have one scale.
#[derive(Clone, Debug)]
pub(super) struct Item {
    pub(super) shape: Shape,
    pub(super) hidden: Vec<Hidden>,
    pub(super) clear: Option<Arc<Formula>>,
}

/// What an output comes to: a value that is still to be opened, or a model.
pub(super) enum Outcome {
    Value(Item),
    Finish(Finish),
}

impl Item {
    pub(super) fn hidden(shape: Shape, value: Value, text: Text) -> Self {
        Self { shape, hidden: vec![Hidden { scale: None, value, per: None, text }], clear: None }
    }

    pub(super) fn per_row(value: Value, text: Text) -> Self {
        Self::hidden(Shape::PerRow, value, text)
    }

    pub(super) fn of(shape: Shape, hidden: Hidden) -> Self {
        Self { shape, hidden: vec![hidden], clear: None }
    }

    pub(super) fn clear(shape: Shape, formula: Arc<Formula>) -> Self {
        Self { shape, hidden: Vec::new(), clear: Some(formula) }
    }

    /// The value, if all of it is under masks or constant.
    pub(super) fn pure(&self) -> Option<&Hidden> {
        self.masked().filter(|hidden| hidden.per.is_none())
    }

    /// The same, but it may be divided by a hidden count.
    pub(super) fn masked(&self) -> Option<&Hidden> {
        self.single().filter(|hidden| hidden.scale.is_none())
    }

    pub(super) fn as_constant(&self) -> Option<&BigRational> {
        self.pure()?.value.as_constant()
    }

    pub(super) fn single(&self) -> Option<&Hidden> {
        match (&self.hidden[..], &self.clear) {
            ([hidden], None) => Some(hidden),
            _ => None,
        }
    }

    pub(super) fn hides_nothing(&self) -> bool {
        self.hidden
            .iter()
            .all(|hidden| hidden.value.as_constant().is_some() && hidden.per.is_none())
    }

    pub(super) fn plus(self, other: Self, graph: &mut Graph<'_>) -> Result<Self> {
        self.merge(other, false, graph)
    }

    pub(super) fn minus(self, other: Self, graph: &mut Graph<'_>) -> Result<Self> {
        self.merge(other, true, graph)
    }

    fn merge(mut self, other: Self, subtract: bool, graph: &mut Graph<'_>) -> Result<Self> {
        self.shape = self.shape.max(other.shape);
        for mut right in other.hidden {
            if subtract {
                right.value = Value::integer(0).minus(&right.value)?;
            }
            let same_scale = |hidden: &Hidden| match (&hidden.scale, &right.scale) {
                (Some(ours), Some(theirs)) => alike(ours, theirs),
                (ours, theirs) => ours.is_none() && theirs.is_none(),
            };
            let merged = match self.hidden.iter().position(same_scale) {
                Some(index) => {
                    let mut left = self.hidden.remove(index);
                    left.align(&mut right, graph)?;
                    let sign = if subtract { " - " } else { " + " };
                    let text = left.text.infix(sign, Binding::Sum, &right.text);
                    Hidden { value: left.value.plus(&right.value)?, text, ..right }
                }
                None if subtract => Hidden { text: right.text.negated(), ..right },
                None => right,
            };
            self.hidden.push(merged);
            if self.hidden.len() > MAX_PARTS {
                let message = format!(
                    "this adds more than the limit of {MAX_PARTS} hidden values that are scaled in the clear"
                );
                return Err(Error::invalid(message).help("split it over several outputs"));
            }
        }
        let clear = if subtract { other.clear.map(negative) } else { other.clear };
        self.clear = join(self.clear, clear, true);
        Ok(self)
    }

    pub(super) fn negated(self, graph: &mut Graph<'_>) -> Result<Self> {
        Self { shape: self.shape, hidden: Vec::new(), clear: None }.minus(self, graph)
    }

    /// This times a public constant, which `describe` adds to the name of each part.
    pub(super) fn times(
        mut self,
        factor: &BigRational,
        describe: impl Fn(Text) -> Text,
    ) -> Result<Self> {
        let parts = self.hidden.into_iter().map(|Hidden { scale, value, per, text }| {
            Ok(Hidden { scale, value: value.times(factor)?, per, text: describe(text) })
        });
        self.hidden = parts.collect::<Result<_>>()?;
        self.clear =
            self.clear.and_then(|clear| join(Some(clear), Some(constant(factor.clone())), false));
        Ok(self)
    }

    /// This times a number that the collector knows.
    pub(super) fn scaled(mut self, factor: &Arc<Formula>) -> Self {
        for hidden in &mut self.hidden {
            hidden.scale = join(hidden.scale.take(), Some(Arc::clone(factor)), false);
        }
        self.clear =
            self.clear.and_then(|clear| join(Some(clear), Some(Arc::clone(factor)), false));
        self
    }
}
