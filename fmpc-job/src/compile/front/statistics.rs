//! Statistics, as formulas in opened sums.

use std::sync::Arc;

use fmpc_core::plan::Combine;
use num_rational::BigRational;
use num_traits::One;

use super::formulas::{constant, negative, product, sum};
use super::item::{Item, Shape};
use super::opens::Reason;
use super::state::Front;
use crate::Result;
use crate::error::Span;
use crate::exact::{Finish, Formula};

impl Front<'_> {
    /// The sum over the rows of a product of up to two values, opened.
    fn moment(&mut self, x: Option<&Item>, y: Option<&Item>, span: &Span) -> Result<Arc<Formula>> {
        let row = match (x, y) {
            (None, None) => return Ok(Arc::new(Formula::Count)),
            (Some(x), None) | (None, Some(x)) => x.clone(),
            (Some(x), Some(y)) => self.multiply(x.clone(), y.clone(), span)?,
        };
        let total = self.over_rows(Combine::Sum, &row)?;
        self.open(total, Reason::Asked, span)
    }

    /// `n·Σxy − Σx·Σy`.
    fn scatter(&mut self, x: &Item, y: &Item, span: &Span) -> Result<Arc<Formula>> {
        let apart = product([self.moment(Some(x), None, span)?, self.moment(Some(y), None, span)?]);
        let together = product([Arc::new(Formula::Count), self.moment(Some(x), Some(y), span)?]);
        Ok(sum([together, negative(apart)]))
    }

    pub(super) fn covariance(&mut self, x: &Item, y: &Item, span: &Span) -> Result<Item> {
        let count = Arc::new(Formula::Count);
        let pairs = product([Arc::clone(&count), sum([count, constant(-BigRational::one())])]);
        let per_pair = Arc::new(Formula::Reciprocal(pairs, "one row has no spread"));
        Ok(Item::clear(Shape::Aggregate, product([self.scatter(x, y, span)?, per_pair])))
    }

    pub(super) fn deviation(&mut self, x: &Item, span: &Span) -> Result<Item> {
        let variance = self.covariance(x, x, span)?;
        self.sqrt(variance, span)
    }

    pub(super) fn correlation(&mut self, x: &Item, y: &Item, span: &Span) -> Result<Item> {
        let spreads = product([self.scatter(x, x, span)?, self.scatter(y, y, span)?]);
        let per_spread =
            Formula::Reciprocal(Arc::new(Formula::Sqrt(spreads)), "a constant has no correlation");
        Ok(Item::clear(
            Shape::Aggregate,
            product([self.scatter(x, y, span)?, Arc::new(per_spread)]),
        ))
    }

    pub(super) fn regression(&mut self, y: &Item, xs: &[Item], span: &Span) -> Result<Finish> {
        let (y, xs) = (Some(y), xs.iter().map(Some));
        // The intercept is the coefficient of a column of ones.
        let columns: Vec<_> = [None].into_iter().chain(xs).collect();
        let equations = columns.iter().map(|&row| {
            columns.iter().chain([&y]).map(|&column| self.moment(row, column, span)).collect()
        });
        Ok(Finish::Regression(equations.collect::<Result<_>>()?))
    }
}
