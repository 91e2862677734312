//! Gives each form of the language its meaning.

use std::sync::Arc;

use fmpc_core::plan::Combine;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Zero;

use super::Front;
use super::formulas::{constant, negative, product, sum};
use super::item::{Hidden, Item, Shape};
use super::opens::Reason;
use super::text::{Binding, Text};
use crate::compile::algebra::{Interval, Value};
use crate::compile::not_a_row_sum;
use crate::error::Span;
use crate::exact::Formula;
use crate::expr::{Comparison, Expr, Form, Function, Operator};
use crate::{Error, Result};

impl Front<'_> {
    pub(super) fn translate(&mut self, expr: &Expr) -> Result<Item> {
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
            Form::Call(function, arguments) => {
                let arguments = self.translate_all(arguments)?;
                self.call(*function, &arguments, span)
            }
        }
    }

    pub(super) fn translate_all(&mut self, exprs: &[Expr]) -> Result<Vec<Item>> {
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

    fn divide(&mut self, dividend: Item, divisor: Item, span: &Span) -> Result<Item> {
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

    fn compare(&mut self, comparison: Comparison, a: Item, b: Item, span: &Span) -> Result<Item> {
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

    fn call(&mut self, function: Function, arguments: &[Item], span: &Span) -> Result<Item> {
        let sqrt = |formula| Arc::new(Formula::Sqrt(formula));
        let aggregate = |formula| Item::clear(Shape::Aggregate, formula);
        Ok(match (function, arguments) {
            (Function::Abs, [x]) => match x.pure() {
                Some(hidden) => Item::hidden(
                    x.shape,
                    self.graph.abs(&hidden.value)?,
                    Text::call("abs", &[&hidden.text]),
                ),
                None => Item::clear(
                    x.shape,
                    Arc::new(Formula::Abs(self.open(x.clone(), Reason::Borrowed, span)?)),
                ),
            },
            (Function::Min | Function::Max, [first, rest @ ..]) => {
                let greater = function == Function::Max;
                rest.iter()
                    .try_fold(first.clone(), |a, b| self.extreme(greater, a, b.clone(), span))?
            }
            (Function::Sum, [x]) => self.over_rows(Combine::Sum, x)?,
            (Function::Prod, [x]) => self.over_rows(Combine::Product, x)?,
            (Function::Mean, [x]) => self.mean(x)?,
            (Function::Count, []) => self.count(),
            (Function::Sqrt, [x]) => {
                Item::clear(x.shape, sqrt(self.open(x.clone(), Reason::Asked, span)?))
            }
            (Function::Var, [x]) => aggregate(self.covariance(x, x, span)?),
            (Function::Sd, [x]) => aggregate(sqrt(self.covariance(x, x, span)?)),
            (Function::Cov, [x, y]) => aggregate(self.covariance(x, y, span)?),
            (Function::Corr, [x, y]) => aggregate(self.correlation(x, y, span)?),
            (Function::Linreg, _) => {
                return Err(Error::invalid(
                    "`linreg` gives a list, so it must be the whole of an output",
                )
                .help("move it to an output of its own"));
            }
            _ => return Err(Error::invalid("this function takes another number of arguments")),
        })
    }

    fn extreme(&mut self, greater: bool, a: Item, b: Item, span: &Span) -> Result<Item> {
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
        let [a, b] = self.borrow([a, b], span)?;
        let distance = Arc::new(Formula::Abs(sum([Arc::clone(&a), negative(Arc::clone(&b))])));
        let twice = sum([a, b, if greater { distance } else { negative(distance) }]);
        Ok(Item::clear(shape, product([constant(BigRational::new(1.into(), 2.into())), twice])))
    }

    fn count(&self) -> Item {
        match self.graph.job.min_rows {
            Some(_) => Item::clear(Shape::Aggregate, Arc::new(Formula::Count)),
            None => Item::hidden(
                Shape::Aggregate,
                Value::integer(self.graph.rows.get()),
                Text::atom("count()"),
            ),
        }
    }

    fn mean(&mut self, x: &Item) -> Result<Item> {
        let total = self.over_rows(Combine::Sum, x)?;
        if self.graph.job.min_rows.is_some() {
            return Ok(total.scaled(&Arc::new(Formula::Reciprocal(
                Arc::new(Formula::Count),
                "there are no rows",
            ))));
        }
        let text = Text::call("mean", &[&under_masks(x)?.text]);
        total.times(&BigRational::new(1.into(), self.graph.rows.get().into()), |_| text.clone())
    }

    pub(super) fn over_rows(&mut self, combine: Combine, x: &Item) -> Result<Item> {
        let Hidden { value, text, .. } = under_masks(x)?;
        let counted = self.graph.job.min_rows.is_some();
        let total = |value, name| Item::hidden(Shape::Aggregate, value, Text::call(name, &[text]));
        match combine {
            Combine::Sum if !counted => Ok(total(self.graph.sum(value)?, "sum")),
            Combine::Product if !counted => Ok(total(self.graph.prod(value)?, "prod")),
            Combine::Sum if value.nodes().all(|node| self.graph[node].per_row) => {
                let (varying, each) = value.clone().take_constant();
                let counted =
                    (!each.is_zero()).then(|| product([constant(each), Arc::new(Formula::Count)]));
                Ok(Item { clear: counted, ..total(self.graph.sum(&varying)?, "sum") })
            }
            _ => Err(not_a_row_sum("a product over rows, or an aggregate of aggregates,")),
        }
    }
}

fn under_masks(x: &Item) -> Result<&Hidden> {
    x.pure().ok_or_else(|| {
        Error::invalid("what only the collector can work out, such as a quotient, a root or a statistic, cannot go back under masks into an aggregate")
            .help("take it outside, as in `sum(a) / sum(b)` for `sum(a / sum(b))`")
    })
}
