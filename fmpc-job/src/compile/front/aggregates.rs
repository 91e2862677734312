//! Sums and products over the rows.

use std::sync::Arc;

use fmpc_core::plan::Combine;
use num_rational::BigRational;
use num_traits::Zero;

use super::formulas::{constant, product};
use super::item::{Hidden, Item, Shape};
use super::state::Front;
use super::text::Text;
use crate::compile::algebra::Value;
use crate::compile::refusals::not_a_row_sum;
use crate::exact::Formula;
use crate::{Error, Result};

impl Front<'_> {
    pub(super) fn count(&self) -> Item {
        match self.graph.job.min_rows {
            Some(_) => Item::clear(Shape::Aggregate, Arc::new(Formula::Count)),
            None => Item::hidden(
                Shape::Aggregate,
                Value::integer(self.graph.rows.get()),
                Text::atom("count()"),
            ),
        }
    }

    pub(super) fn mean(&mut self, x: &Item) -> Result<Item> {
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
