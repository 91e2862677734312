//! Statistics, as formulas in opened sums.

use std::sync::Arc;

use fmpc_core::plan::Combine;
use num_rational::BigRational;
use num_traits::One;

use super::Front;
use super::formulas::{constant, negative, product, sum};
use super::item::Item;
use super::opens::Reason;
use crate::error::Span;
use crate::exact::{Finish, Formula};
use crate::expr::Expr;
use crate::{Error, Result};

/// The normal equations grow with the square of this, and solving them with the cube.
const MAX_REGRESSORS: usize = 64;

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

    pub(super) fn covariance(&mut self, x: &Item, y: &Item, span: &Span) -> Result<Arc<Formula>> {
        let count = Arc::new(Formula::Count);
        let pairs = product([Arc::clone(&count), sum([count, constant(-BigRational::one())])]);
        let per_pair = Arc::new(Formula::Reciprocal(pairs, "one row has no spread"));
        Ok(product([self.scatter(x, y, span)?, per_pair]))
    }

    pub(super) fn correlation(&mut self, x: &Item, y: &Item, span: &Span) -> Result<Arc<Formula>> {
        let spreads = product([self.scatter(x, x, span)?, self.scatter(y, y, span)?]);
        let per_spread =
            Formula::Reciprocal(Arc::new(Formula::Sqrt(spreads)), "a constant has no correlation");
        Ok(product([self.scatter(x, y, span)?, Arc::new(per_spread)]))
    }

    pub(super) fn regression(&mut self, arguments: &[Expr], span: &Span) -> Result<Finish> {
        if arguments.len() > MAX_REGRESSORS + 1 {
            return Err(Error::invalid(format!(
                "`linreg` is past the limit of {MAX_REGRESSORS} regressors"
            ))
            .help("leave some out"));
        }
        let arguments = self.translate_all(arguments)?;
        let (y, xs) = (arguments.first(), arguments.iter().skip(1).map(Some));
        // The intercept is the coefficient of a column of ones.
        let columns: Vec<_> = [None].into_iter().chain(xs).collect();
        let equations = columns.iter().map(|&row| {
            columns.iter().chain([&y]).map(|&column| self.moment(row, column, span)).collect()
        });
        Ok(Finish::Regression(equations.collect::<Result<_>>()?))
    }
}
