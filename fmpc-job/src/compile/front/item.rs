//! The value of an expression: partly under masks, partly known to the collector.
//!
//! Hidden parts stay together for as long as they can, so `sum(a) + sd(x) + sum(b)` opens
//! `sum(a) + sum(b)` and neither sum.

use std::sync::Arc;

use num_rational::BigRational;

use super::formulas::{alike, constant, join, negative};
use super::text::{Binding, Text};
use crate::compile::algebra::Value;
use crate::compile::limits::MAX_PARTS;
use crate::exact::Formula;
use crate::{Error, Result};

/// How many values an expression has. Combining two gives the greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Shape {
    Constant,
    Aggregate,
    PerRow,
}

/// `scale × value`, where the collector knows the scale.
#[derive(Clone, Debug)]
pub(super) struct Hidden {
    pub(super) scale: Option<Arc<Formula>>,
    pub(super) value: Value,
    pub(super) text: Text,
}

/// `Σ hidden + clear`. No two hidden parts have one scale.
#[derive(Clone, Debug)]
pub(super) struct Item {
    pub(super) shape: Shape,
    pub(super) hidden: Vec<Hidden>,
    pub(super) clear: Option<Arc<Formula>>,
}

impl Item {
    pub(super) fn hidden(shape: Shape, value: Value, text: Text) -> Self {
        Self { shape, hidden: vec![Hidden { scale: None, value, text }], clear: None }
    }

    pub(super) fn clear(shape: Shape, formula: Arc<Formula>) -> Self {
        Self { shape, hidden: Vec::new(), clear: Some(formula) }
    }

    /// The value, if all of it is under masks or constant.
    pub(super) fn pure(&self) -> Option<&Hidden> {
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
        self.hidden.iter().all(|hidden| hidden.value.as_constant().is_some())
    }

    pub(super) fn plus(self, other: Self) -> Result<Self> {
        self.merge(other, false)
    }

    pub(super) fn minus(self, other: Self) -> Result<Self> {
        self.merge(other, true)
    }

    fn merge(mut self, other: Self, subtract: bool) -> Result<Self> {
        self.shape = self.shape.max(other.shape);
        for Hidden { scale, value, text } in other.hidden {
            let value = if subtract { Value::integer(0).minus(&value)? } else { value };
            let same_scale = |hidden: &Hidden| match (&hidden.scale, &scale) {
                (Some(ours), Some(theirs)) => alike(ours, theirs),
                (ours, theirs) => ours.is_none() && theirs.is_none(),
            };
            let merged = match self.hidden.iter().position(same_scale) {
                Some(index) => {
                    let left = self.hidden.remove(index);
                    let text =
                        left.text.infix(if subtract { " - " } else { " + " }, Binding::Sum, &text);
                    Hidden { scale, value: left.value.plus(&value)?, text }
                }
                None => Hidden { scale, value, text: if subtract { text.negated() } else { text } },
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

    pub(super) fn negated(self) -> Result<Self> {
        Self { shape: self.shape, hidden: Vec::new(), clear: None }.minus(self)
    }

    /// This times a public constant, which `describe` adds to the name of each part.
    pub(super) fn times(
        mut self,
        factor: &BigRational,
        describe: impl Fn(Text) -> Text,
    ) -> Result<Self> {
        let parts = self.hidden.into_iter().map(|Hidden { scale, value, text }| {
            Ok(Hidden { scale, value: value.times(factor)?, text: describe(text) })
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
