//! Counts, sums, means and products over the rows.

use std::sync::Arc;

use num_rational::BigRational;
use num_traits::{One, Zero};

use super::item::{Hidden, Item, Per, Shape};
use super::sample::{Lane, Operand, Sample, X};
use super::sampling::Reading;
use super::state::Front;
use super::text::Text;
use crate::compile::algebra::{Interval, Value};
use crate::compile::formulas::{constant, product, reciprocal};
use crate::compile::refusals::{needs_every_row, not_a_row_sum};
use crate::exact::Formula;
use crate::expr::Expr;
use crate::{Error, Result};

impl<'a> Front<'a> {
    /// The rows that the epoch closes over.
    pub(super) fn count_of_all(&mut self) -> Result<Item> {
        Ok(if self.graph.counts_in_the_clear() {
            Item::clear(Shape::Aggregate, Arc::new(Formula::Count))
        } else {
            let rows = self.graph.repeated(&Value::integer(1))?;
            Item::hidden(Shape::Aggregate, rows, Text::atom("count()"))
        })
    }

    /// A count that the nodes can compute with.
    pub(super) fn hidden_count(count: &Item) -> Result<Per> {
        let Hidden { value, text, .. } =
            count.pure().ok_or_else(|| not_a_row_sum("a lookup of the count"))?;
        Ok(Per { value: value.clone(), text: text.clone() })
    }

    pub(super) fn count(&mut self, operands: &'a [Expr]) -> Result<Item> {
        let operands: Vec<_> = operands.iter().map(|expr| (expr, Reading::Presence)).collect();
        Ok(self.sample(&operands)?.count)
    }

    pub(super) fn sum(&mut self, x: &'a Expr) -> Result<Item> {
        let sample = self.sample_of_numbers([x])?;
        self.total(&sample, |front, lane| lane.column(&mut front.graph, X))
    }

    pub(super) fn mean(&mut self, x: &'a Expr) -> Result<Item> {
        let sample = self.sample_of_numbers([x])?;
        self.average(&sample)
    }

    pub(super) fn mean_of_all(&mut self, x: &Item) -> Result<Item> {
        let (weight, group) = (Value::integer(1), Value::integer(1));
        let operands = vec![Operand::Number(x.clone())];
        let lanes = vec![Lane { weight, group, key: None, repeats: false, operands }];
        let count = self.count_of_all()?;
        self.average(&Sample { lanes, count, whole: true, filter: None })
    }

    fn average(&mut self, sample: &Sample) -> Result<Item> {
        let mut total = self.total(sample, |front, lane| lane.column(&mut front.graph, X))?;
        let Some(count) = sample.count.pure() else {
            return Ok(total.scaled(&reciprocal(Arc::new(Formula::Count), "there are no rows")));
        };
        if let Some(rows) = count.value.as_constant().filter(|rows| !rows.is_zero()) {
            let x = sample.lanes[0].column(&mut self.graph, X)?;
            let x = under_masks(&x)?;
            let text = x.per.is_none().then(|| sample.text("mean", &[&x.text]));
            let mean = |sum: Text| text.clone().unwrap_or(sum);
            return total.times(&rows.recip(), mean);
        }
        let count = Per { value: count.value.clone(), text: count.text.clone() };
        for hidden in &mut total.hidden {
            hidden.per = Per::product(&mut self.graph, hidden.per.as_ref(), Some(&count))?;
        }
        Ok(total)
    }

    /// The sum over the sample of what `row` gives.
    pub(super) fn total(
        &mut self,
        sample: &Sample,
        mut row: impl FnMut(&mut Self, &Lane) -> Result<Item>,
    ) -> Result<Item> {
        let mut total = Item::hidden(Shape::Aggregate, Value::integer(0), Text::atom("0"));
        self.spend(4 * sample.lanes.len())?;
        for lane in &sample.lanes {
            let row = row(self, lane)?;
            let Hidden { value, per, text, .. } = under_masks(&row)?;
            let mut value = value.clone();
            if self.graph.counts_in_the_clear() {
                if !value.nodes().all(|node| self.graph[node].per_row) {
                    return Err(not_a_row_sum("an aggregate of aggregates"));
                }
                if sample.whole {
                    let each;
                    (value, each) = value.take_constant();
                    total.clear = (!each.is_zero())
                        .then(|| product([constant(each), Arc::new(Formula::Count)]));
                }
            }
            let sum = std::mem::replace(&mut total.hidden[0].value, Value::integer(0));
            let value = sum.plus(&lane.sum(&mut self.graph, &value)?)?;
            total.hidden[0] =
                Hidden { scale: None, value, per: per.clone(), text: sample.text("sum", &[text]) };
        }
        Ok(total)
    }

    pub(super) fn product(&mut self, x: &'a Expr) -> Result<Item> {
        let sample = self.sample_of_numbers([x])?;
        let mut product = Item::hidden(Shape::Aggregate, Value::integer(1), Text::atom("1"));
        for lane in &sample.lanes {
            if lane.repeats {
                return Err(Error::invalid(
                    "under `repeats` rows are added up by key, so `prod` cannot see them",
                )
                .help("add logarithms, as in `exp(sum(round(log(x), 9)))`"));
            }
            let row = lane.column(&mut self.graph, X)?;
            let Hidden { value, text, .. } = row.pure().ok_or_else(not_under_masks)?;
            let takes_part = lane.takes_part(&mut self.graph)?;
            let mut factor = value.clone();
            if !sample.whole {
                let range = value.range.clone().hull(Interval::point(BigRational::one()));
                let less = self.graph.multiply(&takes_part, &value.complement()?)?;
                factor = less.complement()?.within(range);
            }
            if self.graph.job.min_rows.is_some() && !(self.graph.means.rounds && factor.is_flag()) {
                return Err(needs_every_row("a product over rows"));
            }
            let factor = self.graph.prod(&factor)?;
            let value = self.graph.multiply(&product.hidden[0].value, &factor)?;
            product = Item::hidden(Shape::Aggregate, value, sample.text("prod", &[text]));
        }
        Ok(product)
    }
}

pub(super) fn under_masks(x: &Item) -> Result<&Hidden> {
    x.masked().ok_or_else(not_under_masks)
}

fn not_under_masks() -> Error {
    Error::invalid("what only the collector can work out, such as a quotient, a root or a statistic, cannot go back under masks into an aggregate")
        .help("take it outside, as in `sum(a) / sum(b)` for `sum(a / sum(b))`; on a table's own columns, write `round(log(x), 6)`")
}
