//! `not`, `and`, `or` and `if`, as products that their conditions guard.

use num_rational::BigRational;
use num_traits::Zero;

use super::guard::Condition;
use super::item::{Hidden, Item, Shape};
use super::state::Front;
use super::text::{Binding, Text};
use super::uses::is_condition;
use crate::compile::algebra::Value;
use crate::error::Span;
use crate::expr::{Expr, Form};
use crate::{Error, Result};

impl<'a> Front<'a> {
    /// `not`, `and` and `or`. Each operand guards the others, as the factors of a product do.
    pub(super) fn logic(&mut self, Expr { form, span }: &'a Expr) -> Result<Item> {
        let (operands, negated) = match form {
            Form::Not(operand) => {
                let operand = self.condition(operand)?;
                return self.complement(operand);
            }
            Form::And(operands) => (&operands[..], false),
            Form::Or(operands) => (&operands[..], true),
            _ => (&[][..], false),
        };
        let before = self.conditions.len();
        let all = self.guarding(span, &|front| {
            let one = Item::hidden(Shape::Constant, Value::integer(1), Text::atom("1"));
            operands.iter().try_fold(one, |all, operand| {
                let operand = front.logical_factor(operand, negated)?;
                front.multiply(all, operand, span)
            })
        })?;
        if !negated {
            return Ok(all);
        }
        self.conditions.truncate(before);
        self.complement(all)
    }

    /// A condition or its negation, as a factor of the product in hand.
    fn logical_factor(&mut self, expr: &'a Expr, negated: bool) -> Result<Item> {
        self.noting_conditions((expr, negated), |front| {
            let holds = front.condition(expr)?;
            if negated { front.complement(holds) } else { Ok(holds) }
        })
    }

    /// Translates what must be true or false.
    pub(super) fn condition(&mut self, expr: &'a Expr) -> Result<Item> {
        let item = self.translate(expr)?;
        let fits = match item.pure() {
            Some(hidden) => hidden.value.is_flag(),
            None => is_condition(self.graph.job, expr) || self.is_flag_input(expr),
        };
        if fits {
            return Ok(item);
        }
        Err(Error::invalid("this is a number, and a condition is needed")
            .help("compare it with something, as in `x > 0` or `x == 1`")
            .at(&self.graph.job.source, expr.span.clone()))
    }

    /// `if(condition, then, otherwise)`.
    pub(super) fn choose(
        &mut self,
        [condition, then, otherwise]: [&'a Expr; 3],
        span: &Span,
    ) -> Result<Item> {
        let (before, mark) = (self.conditions.len(), self.opens.mark());
        let required = self.requirements.len();
        let mut first = self.condition(condition)?;
        if let Some(twin) = self.twin(&first) {
            self.opens.undo(mark);
            first = self.adopt(twin, condition, false)?;
        }
        let (own, mut ranges) = (self.requirements[required..].to_vec(), Vec::new());
        let (a, b) = if let Some(Hidden { value, text, .. }) = first.pure() {
            let mut branch = |holds: Value, text: Text, expr| {
                let guard = self.guard(holds, text);
                self.behind(vec![guard], span, |front| {
                    let item = front.translate(expr)?;
                    ranges.push(item.pure().map(|hidden| hidden.value.range.clone()));
                    Ok(item)
                })
            };
            let a = branch(value.clone(), text.clone(), then)?;
            (a, branch(value.complement()?, text.clone().denied(), otherwise)?)
        } else {
            self.opens.undo(mark);
            self.requirements.truncate(required);
            let mut branch = |holds: bool, expr| {
                let item = self.guarding(span, &|front| {
                    let condition = front.logical_factor(condition, !holds)?;
                    let value = front.translate(expr)?;
                    front.multiply(condition, value, span)
                });
                self.conditions.truncate(before);
                item
            };
            (branch(true, then)?, branch(false, otherwise)?)
        };
        // With one branch 0 it is a product, and its condition guards the factors beside it.
        let is_zero = |item: &Item| item.as_constant().is_some_and(BigRational::is_zero);
        if first.pure().is_some() && is_zero(&a) != is_zero(&b) {
            let item = if is_zero(&b) { first.clone() } else { self.complement(first.clone())? };
            let origin = self.origin(condition, is_zero(&a));
            self.conditions.push(Condition { item, origin, claims: 0..0, requirements: own });
        }
        let either = ranges.into_iter().reduce(|a, b| Some(a?.hull(b?))).flatten();
        let mut item = a.plus(b, &mut self.graph)?;
        item.shape = item.shape.max(first.shape);
        if let (Some(range), [only]) = (either, &mut item.hidden[..]) {
            only.value = only.value.clone().within(range);
            if item.shape != Shape::Aggregate {
                only.text = Text::source(self.graph.job, span, Binding::Atom);
            }
        }
        Ok(item)
    }
}
