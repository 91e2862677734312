//! The value of an expression: partly under masks, partly known to the collector.
//!
//! Hidden parts stay together for as long as they can, so `sum(a) + sd(x) + sum(b)` opens
//! `sum(a) + sum(b)` and neither sum.

use std::sync::Arc;

use num_rational::BigRational;

use super::Front;
use super::formulas::{alike, constant, join, negative};
use super::opens::Reason;
use super::text::{Binding, Text};
use crate::compile::algebra::Value;
use crate::compile::limits::MAX_PARTS;
use crate::error::Span;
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

    fn single(&self) -> Option<&Hidden> {
        match (&self.hidden[..], &self.clear) {
            ([hidden], None) => Some(hidden),
            _ => None,
        }
    }

    fn hides_nothing(&self) -> bool {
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

impl Front<'_> {
    pub(super) fn multiply(&mut self, a: Item, b: Item, span: &Span) -> Result<Item> {
        let shape = a.shape.max(b.shape);
        let times = |left: Text, right: &Text| left.infix(" * ", Binding::Product, right);
        let product = if let (Some(a), Some(b)) = (a.single(), b.single()) {
            let hidden = Hidden {
                scale: join(a.scale.clone(), b.scale.clone(), false),
                value: self.graph.multiply(&a.value, &b.value)?,
                text: times(a.text.clone(), &b.text),
            };
            Item { shape, hidden: vec![hidden], clear: None }
        } else if let (Some(factor), Some(b)) = (b.as_constant(), b.pure()) {
            a.times(factor, |text| times(text, &b.text))?
        } else if let (Some(factor), Some(a)) = (a.as_constant(), a.pure()) {
            b.times(factor, |text| times(a.text.clone(), &text))?
        } else {
            // One side has to be in the clear. Take the one that hides nothing, else a mixed one.
            let open_a = a.hides_nothing() || (!b.hides_nothing() && a.single().is_none());
            let (opened, kept) = if open_a { (a, b) } else { (b, a) };
            kept.scaled(&self.open(opened, Reason::Borrowed, span)?)
        };
        Ok(Item { shape, ..product })
    }

    pub(super) fn power(&mut self, base: Item, exponent: u32, span: &Span) -> Result<Item> {
        let raise = |formula| Arc::new(Formula::Power(formula, exponent));
        let Some(Hidden { scale, value, text }) = base.single().cloned() else {
            return Ok(Item::clear(base.shape, raise(self.open(base, Reason::Borrowed, span)?)));
        };
        let hidden = Hidden {
            scale: scale.map(raise),
            value: self.graph.power(&value, exponent)?,
            text: text.infix("^", Binding::Power, &Text::atom(exponent.to_string())),
        };
        Ok(Item { hidden: vec![hidden], ..base })
    }
}
