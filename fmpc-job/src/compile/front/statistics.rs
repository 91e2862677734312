//! Statistics, as formulas in opened sums.

use std::sync::Arc;

use num_rational::BigRational;
use num_traits::One;

use super::item::{Item, Outcome, Shape};
use super::opens::Reason;
use super::sample::{Column, Sample, X, Y};
use super::state::Front;
use super::text::{Binding, Text};
use crate::compile::formulas::{constant, negative, product, reciprocal, sum};
use crate::error::Span;
use crate::exact::{Finish, Formula};
use crate::expr::{Comparison, Expr};
use crate::{Error, Result};

/// A statistic of two operands.
type Pairwise<'a> = fn(&mut Front<'a>, [&'a Expr; 2], &Span) -> Result<Item>;

impl<'a> Front<'a> {
    /// Opens the sum over a sample of the product of some columns.
    pub(super) fn moment(
        &mut self,
        sample: &Sample,
        columns: &[Column],
        span: &Span,
    ) -> Result<Arc<Formula>> {
        let total = match columns {
            [] if sample.whole => return Ok(Arc::new(Formula::Count)),
            [] => sample.count.clone(),
            [first, others @ ..] => self.total(sample, |front, lane| {
                let first = lane.column(&mut front.graph, *first)?;
                others.iter().try_fold(first, |product, &column| {
                    let factor = lane.column(&mut front.graph, column)?;
                    front.multiply(product, factor, span)
                })
            })?,
        };
        self.open(total, Reason::Asked, span)
    }

    /// `n·Σxy − Σx·Σy`.
    fn scatter(
        &mut self,
        sample: &Sample,
        [x, y]: [Column; 2],
        span: &Span,
    ) -> Result<Arc<Formula>> {
        let apart = product([self.moment(sample, &[x], span)?, self.moment(sample, &[y], span)?]);
        let together =
            product([self.moment(sample, &[], span)?, self.moment(sample, &[x, y], span)?]);
        let scatter = sum([together, negative(apart)]);
        Ok(if x == y {
            self.unless_noisy(scatter, Comparison::AtLeast, "the noisy variance is below zero")
        } else {
            scatter
        })
    }

    fn spread(&mut self, sample: &Sample, columns: [Column; 2], span: &Span) -> Result<Item> {
        let scatter = self.scatter(sample, columns, span)?;
        let count = self.moment(sample, &[], span)?;
        let others = sum([Arc::clone(&count), constant(-BigRational::one())]);
        let others = self.unless_noisy(others, Comparison::AtLeast, "the noisy count is below two");
        let pairs = product([count, others]);
        let why = if sample.whole {
            "one row has no spread"
        } else {
            "fewer than two rows have no spread"
        };
        Ok(Item::clear(Shape::Aggregate, product([scatter, reciprocal(pairs, why)])))
    }

    pub(super) fn variance(&mut self, x: &'a Expr, span: &Span) -> Result<Item> {
        let sample = self.sample_of_numbers([x])?;
        self.spread(&sample, [X, X], span)
    }

    pub(super) fn deviation(&mut self, x: &'a Expr, span: &Span) -> Result<Item> {
        let variance = self.variance(x, span)?;
        self.sqrt(variance, span)
    }

    pub(super) fn covariance(&mut self, operands: [&'a Expr; 2], span: &Span) -> Result<Item> {
        let sample = self.sample_of_numbers(operands)?;
        self.spread(&sample, [X, Y], span)
    }

    pub(super) fn correlation(&mut self, operands: [&'a Expr; 2], span: &Span) -> Result<Item> {
        let sample = &self.sample_of_numbers(operands)?;
        let spreads =
            product([self.scatter(sample, [X, X], span)?, self.scatter(sample, [Y, Y], span)?]);
        let together = self.scatter(sample, [X, Y], span)?;
        let square = product([Arc::clone(&together), Arc::clone(&together)]);
        let slack = sum([Arc::clone(&spreads), negative(square)]);
        let per_spread =
            reciprocal(Arc::new(Formula::Sqrt(spreads)), "a constant has no correlation");
        let mut correlation = product([together, per_spread]);
        let why = "the noisy correlation is beyond ±1";
        if let Some(check) = self.noise_check(slack, Comparison::AtLeast, why) {
            correlation = product([correlation, check]);
        }
        Ok(Item::clear(Shape::Aggregate, correlation))
    }

    /// A statistic of each pair of operands. Each entry stands alone, over its own complete pairs.
    pub(super) fn matrix(
        &mut self,
        statistic: Pairwise<'a>,
        operands: &'a [Expr],
        span: &Span,
    ) -> Result<Finish> {
        let names = self.names(operands)?;
        let label = self.label_of("the count, sums and sums of products of each pair of", &names);
        let mut rows = Vec::<Vec<(String, Finish)>>::new();
        for (i, a) in operands.iter().enumerate() {
            let mut row = Vec::new();
            for (j, b) in operands.iter().enumerate() {
                let entry = match rows.get(j) {
                    Some(mirror) => mirror[i].1.clone(),
                    None => self.defined(span, &|front| {
                        let item =
                            front.labelled(&label, |front| statistic(front, [a, b], span))?;
                        Ok(Outcome::Value(item))
                    })?,
                };
                row.push((names[j].clone(), entry));
            }
            rows.push(row);
        }
        let keyed = |entries| Finish::Keyed { heading: String::new(), entries };
        Ok(keyed(names.into_iter().zip(rows.into_iter().map(keyed)).collect()))
    }

    /// What the job calls each operand. They become keys, so no two may be the same.
    pub(super) fn names(&self, operands: &[Expr]) -> Result<Vec<String>> {
        let (job, mut names) = (self.graph.job, Vec::new());
        for operand in operands {
            let name = Text::source(job, &operand.span, Binding::Atom).to_string();
            if names.contains(&name) {
                let error = Error::invalid("this operand stands twice").help("name it once");
                return Err(error.at(&job.source, operand.span.clone()));
            }
            names.push(name);
        }
        Ok(names)
    }

    pub(super) fn label_of(&self, what: &str, names: &[String]) -> Text {
        self.filtered(Text::atom(format!("{what} {}", names.join(", "))))
    }

    /// Each `where` in force.
    pub(super) fn filters(&self) -> impl Iterator<Item = Text> {
        let filters = self.selectors.iter().filter(|selector| selector.level.is_none());
        filters.map(|selector| Text::condition(self.graph.job, selector.expr))
    }

    /// `text`, followed by each `where` in force.
    pub(super) fn filtered(&self, text: Text) -> Text {
        text.filtered(Text::all(self.filters()).as_ref())
    }

    /// Runs `body`, with one name for all that it opens.
    pub(super) fn labelled<T>(&mut self, label: &Text, body: impl FnOnce(&mut Self) -> T) -> T {
        self.label = Some(label.clone());
        let result = body(self);
        self.label = None;
        result
    }
}
