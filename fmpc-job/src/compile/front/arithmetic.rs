//! Operators, and the functions of single values: under masks where their operands are.

use std::sync::Arc;

use num_rational::BigRational;
use num_traits::Zero;

use super::formulas::{constant, join, negative, product, sum};
use super::item::{Hidden, Item, Shape};
use super::opens::Reason;
use super::state::Front;
use super::text::{Binding, Text};
use crate::error::Span;
use crate::exact::Formula;
use crate::expr::Comparison;
use crate::{Error, Result};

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
        if divisor.shape == Shape::PerRow {
            return Err(Error::invalid(
                "a division by a row's value cannot be done under masks, and would open each row",
            )
            .help("divide by a constant, or divide aggregates, as in `sum(a) / sum(b)`"));
        }
        let divisor = self.open(divisor, Reason::Asked, span)?;
        let reciprocal = Arc::new(Formula::Reciprocal(divisor, "the divisor is zero"));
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
        let (Some(left), Some(right)) = (a.pure(), b.pure()) else {
            let [a, b] = self.borrow([a, b], span)?;
            return Ok(Item::clear(
                shape,
                Arc::new(Formula::Sign(comparison, sum([a, negative(b)]))),
            ));
        };
        let symbol = format!(" {} ", comparison.symbol());
        let value = self.graph.compare(comparison, &left.value, &right.value)?;
        Ok(Item::hidden(
            shape,
            value,
            left.text.clone().infix(&symbol, Binding::Comparison, &right.text),
        ))
    }

    fn borrow(&mut self, [a, b]: [Item; 2], span: &Span) -> Result<[Arc<Formula>; 2]> {
        Ok([self.open(a, Reason::Borrowed, span)?, self.open(b, Reason::Borrowed, span)?])
    }

    pub(super) fn extreme(
        &mut self,
        greater: bool,
        a: &Item,
        b: &Item,
        span: &Span,
    ) -> Result<Item> {
        let shape = a.shape.max(b.shape);
        if let (Some(a), Some(b)) = (a.pure(), b.pure()) {
            let value = if greater {
                self.graph.max(&a.value, &b.value)
            } else {
                self.graph.min(&a.value, &b.value)
            };
            return Ok(Item::hidden(
                shape,
                value?,
                Text::call(if greater { "max" } else { "min" }, &[&a.text, &b.text]),
            ));
        }
        let [a, b] = self.borrow([a.clone(), b.clone()], span)?;
        let distance = Arc::new(Formula::Abs(sum([Arc::clone(&a), negative(Arc::clone(&b))])));
        let twice = sum([a, b, if greater { distance } else { negative(distance) }]);
        Ok(Item::clear(shape, product([constant(BigRational::new(1.into(), 2.into())), twice])))
    }

    pub(super) fn abs(&mut self, x: &Item, span: &Span) -> Result<Item> {
        Ok(if let Some(Hidden { value, text, .. }) = x.pure() {
            Item::hidden(x.shape, self.graph.abs(value)?, Text::call("abs", &[text]))
        } else {
            let opened = self.open(x.clone(), Reason::Borrowed, span)?;
            Item::clear(x.shape, Arc::new(Formula::Abs(opened)))
        })
    }

    pub(super) fn sqrt(&mut self, x: Item, span: &Span) -> Result<Item> {
        Ok(Item::clear(x.shape, Arc::new(Formula::Sqrt(self.open(x, Reason::Asked, span)?))))
    }
}
