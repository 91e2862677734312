//! Gives each form of the language its meaning.

use super::functions::{Meaning, meaning};
use super::item::{Item, Shape};
use super::state::{Front, Selector};
use super::text::{Binding, Text};
use super::uses::{Uses, is_condition};
use crate::compile::algebra::Value;
use crate::compile::refusals::not_an_aggregate;
use crate::expr::{Expr, Form, Operator};
use crate::job::Cells;
use crate::{Error, Number, Result};

impl<'a> Front<'a> {
    pub(super) fn translate(&mut self, expr: &'a Expr) -> Result<Item> {
        let before = self.conditions.len();
        let item = self.factor(expr);
        self.conditions.truncate(before);
        item
    }

    /// The same, but the conditions among its factors stay for the product that it stands in.
    pub(super) fn factor(&mut self, expr: &'a Expr) -> Result<Item> {
        let item = self
            .spend(1)
            .and_then(|()| self.noting_conditions((expr, false), |front| front.form(expr)));
        item.map_err(|error| error.at(&self.graph.job.source, expr.span.clone()))
    }

    fn form(&mut self, expr: &'a Expr) -> Result<Item> {
        let (job, span) = (self.graph.job, &expr.span);
        let constant = |value, text| Ok(Item::hidden(Shape::Constant, value, Text::atom(text)));
        match &expr.form {
            Form::Number(number) => {
                constant(Value::constant(number.clone()), Number::from_rational(number).to_string())
            }
            Form::Date(day) => constant(Value::integer(day.0), format!("date('{day}')")),
            Form::Text(_) => {
                Err(Error::invalid("text can only be compared with an input that has `levels`")
                    .help("write `species == 'Gentoo'`, or a date as `date('2020-01-31')`"))
            }
            Form::Input(index) => self.number(*index),
            Form::Present(index) => self.presence(*index),
            Form::Named(named) => {
                let item = self.factor(&named.expr)?;
                // A name says nothing of which rows its aggregates were taken over.
                let whole = item.shape != Shape::Aggregate;
                Ok(if whole { named_as(item, Text::atom(&named.name)) } else { item })
            }
            Form::Negate(operand) => self.factor(operand)?.negated(&mut self.graph),
            Form::Chain(first, rest) if matches!(rest[0].0, Operator::Add | Operator::Subtract) => {
                self.terms(first, rest)
            }
            Form::Chain(first, rest) => self.guarding(span, &|front| {
                rest.iter().try_fold(front.factor(first)?, |left, (operator, right)| {
                    if *operator == Operator::Multiply {
                        let right = front.factor(right)?;
                        front.multiply(left, right, span)
                    } else {
                        let right = front.translate(right)?;
                        front.divide(left, right, span)
                    }
                })
            }),
            Form::Power(base, exponent) => {
                let base = if *exponent > 0 { self.factor(base)? } else { self.translate(base)? };
                self.power(base, *exponent, span)
            }
            Form::Compare(comparison, left, right) => {
                if let Some(item) = self.compare_levels(*comparison, left, right, span)? {
                    return Ok(named_as(item, Text::source(job, span, Binding::Comparison)));
                }
                let (left, right) = (self.translate(left)?, self.translate(right)?);
                self.compare(*comparison, left, right, span)
            }
            Form::Not(_) | Form::And(_) | Form::Or(_) => {
                let (item, text) = (self.logic(expr)?, Text::source(job, span, Binding::Logic));
                Ok(named_as(item, if self.rows.in_aggregate { text } else { self.filtered(text) }))
            }
            Form::Where(value, condition) => {
                let selector = Selector { expr: condition, level: None };
                match self.selecting(selector, |front| front.factor(value))? {
                    item if item.shape == Shape::Aggregate => Ok(item),
                    _ => Err(not_an_aggregate("where")),
                }
            }
            Form::Call(name, arguments) => match meaning(name, arguments.len())? {
                Meaning::Value(apply) => {
                    let items = arguments.iter().map(|argument| self.translate(argument));
                    let items = items.collect::<Result<Vec<_>>>()?;
                    apply(self, &items, span)
                }
                Meaning::Form(apply) | Meaning::Aggregate(apply) => apply(self, arguments, span),
                Meaning::Output(_) => {
                    let message =
                        format!("`{name}` gives a list, so it must be the whole of an output");
                    Err(Error::invalid(message).help("move it to an output of its own"))
                }
            },
        }
    }

    /// A sum is zero by design where a condition of all its terms fails.
    fn terms(&mut self, first: &'a Expr, rest: &'a [(Operator, Expr)]) -> Result<Item> {
        let before = self.conditions.len();
        let mut sum = self.factor(first)?;
        for (operator, right) in rest {
            let mut common = self.conditions.split_off(before);
            let right = self.factor(right)?;
            let others = self.conditions.split_off(before);
            common.retain(|ours| others.iter().any(|theirs| ours.is(theirs)));
            self.conditions.extend(common);
            sum = match operator {
                Operator::Add => sum.plus(right, &mut self.graph)?,
                _ => sum.minus(right, &mut self.graph)?,
            };
        }
        Ok(sum)
    }

    pub(super) fn selecting<T>(
        &mut self,
        selector: Selector<'a>,
        body: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.selectors.push(selector);
        let result = body(self);
        self.selectors.pop();
        result
    }

    pub(super) fn uses(&mut self, mut pending: Vec<&'a Expr>) -> Result<Uses> {
        let mut uses = Uses::default();
        while let Some(expr) = pending.pop() {
            self.spend(1)?;
            match &expr.form {
                Form::Input(index) => {
                    let input = &self.graph.job.inputs[*index];
                    uses.has_flag |=
                        input.cells == Cells::Numbers && input.max.abs_diff(input.min) == 1;
                    uses.values.insert(*index);
                    uses.all.insert(*index);
                }
                Form::Present(index) => {
                    uses.presences.insert(*index);
                    uses.all.insert(*index);
                }
                Form::Where(value, _) => pending.push(value),
                Form::Call(name, all) if meaning(name, all.len())?.is_over_rows() => {
                    uses.has_aggregate = true;
                }
                _ => pending.extend(expr.operands()),
            }
            let plain = !matches!(expr.form, Form::Chain(..) | Form::Named(_));
            uses.has_condition |= plain && is_condition(self.graph.job, expr);
        }
        Ok(uses)
    }
}

/// `item` under another name, if it is one hidden value.
fn named_as(mut item: Item, text: Text) -> Item {
    if item.pure().is_some() {
        item.hidden[0].text = text;
    }
    item
}
