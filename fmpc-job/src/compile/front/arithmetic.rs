//! Operators, and the functions of single values: under masks where their operands are.

use std::sync::Arc;

use num_traits::Zero;

use super::item::{Hidden, Item, Per, Shape};
use super::opens::Reason;
use super::state::Front;
use super::text::{Binding, Text};
use crate::compile::algebra::{Graph, Value};
use crate::compile::formulas::{join, negative, reciprocal, sum};
use crate::error::Span;
use crate::exact::{Formula, Function};
use crate::expr::Comparison;
use crate::{Error, Result};

impl Front<'_> {
    pub(super) fn multiply(&mut self, a: Item, b: Item, span: &Span) -> Result<Item> {
        let shape = a.shape.max(b.shape);
        let product = if let (Some(a), Some(b)) = (a.single(), b.single()) {
            let hidden = Hidden {
                scale: join(a.scale.clone(), b.scale.clone(), false),
                value: self.graph.multiply(&a.value, &b.value)?,
                per: Per::product(&mut self.graph, a.per.as_ref(), b.per.as_ref())?,
                text: a.text.clone().times(&b.text),
            };
            Item::of(shape, hidden)
        } else if let (Some(factor), Some(b)) = (b.as_constant(), b.pure()) {
            a.times(factor, |text| text.times(&b.text))?
        } else if let (Some(factor), Some(a)) = (a.as_constant(), a.pure()) {
            b.times(factor, |text| a.text.clone().times(&text))?
        } else {
            // One side has to be in the clear. Take the one that hides nothing, else a mixed one.
            let free = |item: &Item| item.hides_nothing() || self.is_guard(item);
            let open_a = free(&a) || (!free(&b) && a.single().is_none());
            let (opened, kept) = if open_a { (a, b) } else { (b, a) };
            kept.scaled(&self.open(opened, Reason::Borrowed, span)?)
        };
        Ok(Item { shape, ..product })
    }

    pub(super) fn power(&mut self, base: Item, exponent: u32, span: &Span) -> Result<Item> {
        let raise = |formula| Arc::new(Formula::Power(formula, exponent));
        let Some(Hidden { scale, value, per, text }) = base.single().cloned() else {
            return Ok(Item::clear(base.shape, raise(self.open(base, Reason::Borrowed, span)?)));
        };
        let mut power = |value, text: Text| -> Result<_> {
            let text = text.infix("^", Binding::Power, &Text::atom(exponent.to_string()));
            Ok(Per { value: self.graph.power(&value, exponent)?, text })
        };
        let Per { value, text } = power(value, text)?;
        let per = per.map(|per| power(per.value, per.text)).transpose()?;
        Ok(Item::of(base.shape, Hidden { scale: scale.map(raise), value, per, text }))
    }

    pub(super) fn divide(&mut self, dividend: Item, divisor: Item, span: &Span) -> Result<Item> {
        let shape = dividend.shape.max(divisor.shape);
        if let (Some(number), Some(hidden)) = (divisor.as_constant(), divisor.pure()) {
            if number.is_zero() {
                return Err(Error::invalid("this divides by zero").help("change the divisor"));
            }
            let quotient = dividend
                .times(&number.recip(), |text| text.infix(" / ", Binding::Product, &hidden.text))?;
            return Ok(Item { shape, ..quotient });
        }
        if divisor.shape == Shape::PerRow && !self.rows.local {
            return Err(Error::invalid(
                "a division by a row's value cannot be done under masks, and would open each row",
            )
            .help("divide aggregates, as in `sum(a) / sum(b)`; or, if one table holds both, write `round(a / b, 4)`"));
        }
        let divisor = self.open(divisor, Reason::Asked, span)?;
        let reciprocal = reciprocal(divisor, "the divisor is zero");
        Ok(if shape == Shape::PerRow {
            dividend.scaled(&reciprocal)
        } else {
            Item::clear(shape, self.open(dividend, Reason::Asked, span)?).scaled(&reciprocal)
        })
    }

    pub(super) fn compare(
        &mut self,
        comparison: Comparison,
        a: Item,
        b: Item,
        span: &Span,
    ) -> Result<Item> {
        let shape = a.shape.max(b.shape);
        let Some([left, right]) = self.aligned(&a, &b)? else {
            let [a, b] = self.borrow([a, b], span)?;
            let sign = Formula::Sign(comparison, sum([a, negative(b)]));
            return Ok(Item::clear(shape, Arc::new(sign)));
        };
        if let Some(per) = &left.per {
            self.require_rows(per, None)?;
        }
        let symbol = format!(" {} ", comparison.symbol());
        let value = self.graph.compare(comparison, &left.value, &right.value)?;
        Ok(Item::hidden(shape, value, left.text.infix(&symbol, Binding::Comparison, &right.text)))
    }

    /// Two values over one denominator, if both are under masks.
    fn aligned(&mut self, a: &Item, b: &Item) -> Result<Option<[Hidden; 2]>> {
        let (Some(a), Some(b)) = (a.masked(), b.masked()) else { return Ok(None) };
        let (mut a, mut b) = (a.clone(), b.clone());
        a.align(&mut b, &mut self.graph)?;
        Ok(Some([a, b]))
    }

    fn borrow(&mut self, [a, b]: [Item; 2], span: &Span) -> Result<[Arc<Formula>; 2]> {
        Ok([self.open(a, Reason::Borrowed, span)?, self.open(b, Reason::Borrowed, span)?])
    }

    /// The greatest or least of several values, in pairs so that it takes few rounds.
    pub(super) fn extreme(&mut self, greater: bool, items: &[Item], span: &Span) -> Result<Item> {
        if let [only] = items {
            return Ok(only.clone());
        }
        let (a, b) = items.split_at(items.len() / 2);
        let (a, b) = (self.extreme(greater, a, span)?, self.extreme(greater, b, span)?);
        let shape = a.shape.max(b.shape);
        if let Some([a, b]) = self.aligned(&a, &b)? {
            let extreme = if greater { Graph::max } else { Graph::min };
            let value = extreme(&mut self.graph, &a.value, &b.value)?;
            let text = Text::call(if greater { "max" } else { "min" }, &[&a.text, &b.text]);
            return Ok(Item::of(shape, Hidden { value, text, ..a }));
        }
        let turn = |formula| if greater { formula } else { negative(formula) };
        let larger = Formula::Larger(self.borrow([a, b], span)?.map(turn));
        Ok(Item::clear(shape, turn(Arc::new(larger))))
    }

    pub(super) fn abs(&mut self, x: &Item, span: &Span) -> Result<Item> {
        Ok(if let Some(hidden) = x.masked() {
            let (value, text) =
                (self.graph.abs(&hidden.value)?, Text::call("abs", &[&hidden.text]));
            Item::of(x.shape, Hidden { value, text, ..hidden.clone() })
        } else {
            let opened = self.open(x.clone(), Reason::Borrowed, span)?;
            Item::clear(x.shape, Arc::new(Formula::Abs(opened)))
        })
    }

    pub(super) fn sqrt(&mut self, x: Item, span: &Span) -> Result<Item> {
        Ok(Item::clear(x.shape, Arc::new(Formula::Sqrt(self.open(x, Reason::Asked, span)?))))
    }

    /// A function that only the collector can apply, or a table to its own row.
    pub(super) fn apply(&mut self, function: Function, x: Item, span: &Span) -> Result<Item> {
        let (shape, x) = (x.shape, self.open(x, Reason::Asked, span)?);
        Ok(Item::clear(shape, Arc::new(Formula::Apply(function, x))))
    }

    /// `1 − x`.
    pub(super) fn complement(&mut self, x: Item) -> Result<Item> {
        Item::hidden(Shape::Constant, Value::integer(1), Text::atom("1")).minus(x, &mut self.graph)
    }
}
