//! Gives each form of the language its meaning.

use num_bigint::BigInt;
use num_rational::BigRational;

use super::functions::{Meaning, meaning};
use super::item::{Item, Shape};
use super::opens::Reason;
use super::state::Front;
use super::text::Text;
use crate::compile::algebra::{Interval, Value};
use crate::error::Span;
use crate::exact::Finish;
use crate::expr::{Expr, Form, Operator};
use crate::{Error, Result};

impl Front<'_> {
    /// How the collector works out the output `expr`.
    pub(super) fn finish(&mut self, Expr { form, span }: &Expr) -> Result<Finish> {
        if let Form::Call(name, arguments) = form
            && let Meaning::Output(finish) = meaning(name)?
        {
            let arguments = self.translate_all(arguments)?;
            return finish(self, &arguments, span);
        }
        let item = self.form(form, span)?;
        let finish = if item.shape == Shape::Aggregate { Finish::Scalar } else { Finish::PerRow };
        Ok(finish(self.open(item, Reason::Asked, span)?))
    }

    fn translate(&mut self, expr: &Expr) -> Result<Item> {
        self.form(&expr.form, &expr.span)
            .map_err(|error| error.at(&self.graph.job.source, expr.span.clone()))
    }

    fn form(&mut self, form: &Form, span: &Span) -> Result<Item> {
        match form {
            Form::Number(number) => {
                let text = Text::atom(crate::Number::from_rational(number).to_string());
                Ok(Item::hidden(Shape::Constant, Value::constant(number.clone()), text))
            }
            Form::Input(index) => self.input(*index),
            Form::Present(index) => self.presence(*index),
            Form::Negate(operand) => self.translate(operand)?.negated(),
            Form::Chain(first, rest) => {
                rest.iter().try_fold(self.translate(first)?, |left, (operator, right)| {
                    let right = self.translate(right)?;
                    match operator {
                        Operator::Add => left.plus(right),
                        Operator::Subtract => left.minus(right),
                        Operator::Multiply => self.multiply(left, right, span),
                        Operator::Divide => self.divide(left, right, span),
                    }
                })
            }
            Form::Power(base, exponent) => {
                let base = self.translate(base)?;
                self.power(base, *exponent, span)
            }
            Form::Compare(comparison, left, right) => {
                let (left, right) = (self.translate(left)?, self.translate(right)?);
                self.compare(*comparison, left, right, span)
            }
            Form::Call(name, arguments) => {
                let Meaning::Value(apply) = meaning(name)? else {
                    let message =
                        format!("`{name}` gives a list, so it must be the whole of an output");
                    return Err(Error::invalid(message).help("move it to an output of its own"));
                };
                let arguments = self.translate_all(arguments)?;
                apply(self, &arguments, span)
            }
        }
    }

    fn translate_all(&mut self, exprs: &[Expr]) -> Result<Vec<Item>> {
        exprs.iter().map(|expr| self.translate(expr)).collect()
    }

    fn input(&mut self, index: usize) -> Result<Item> {
        let job = self.graph.job;
        let input = &job.inputs[index];
        let range = Interval::between(input.min.into(), input.max.into());
        let node = self.graph.column(input.party, self.places[index].value, range)?;
        let unit = BigRational::new(1.into(), BigInt::from(10).pow(input.decimals.into()));
        Ok(Item::hidden(
            Shape::PerRow,
            self.graph.value(node).times(&unit)?,
            Text::atom(&input.name),
        ))
    }

    fn presence(&mut self, index: usize) -> Result<Item> {
        let job = self.graph.job;
        let input = &job.inputs[index];
        let value = match self.places[index].presence {
            Some(column) => {
                let node = self.graph.column(
                    input.party,
                    column,
                    Interval::between(0.into(), 1.into()),
                )?;
                self.graph.value(node)
            }
            None => Value::integer(1),
        };
        Ok(Item::hidden(Shape::PerRow, value, Text::call("present", &[&Text::atom(&input.name)])))
    }
}
