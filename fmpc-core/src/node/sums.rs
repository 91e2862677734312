//! The sum of products that both schemes come down to.

use alloc::vec::Vec;

use fmpc_field::{PrimeField, column};

use crate::error::expect_len;
use crate::plan::Plan;
use crate::{Elements, Error, OpenId, Step};

/// A node's shares from one step, laid out as [`Blueprint::shares_len`] says.
///
/// [`Blueprint::shares_len`]: crate::plan::Blueprint::shares_len
pub(super) struct Sums<'a, F: PrimeField> {
    plan: &'a Plan<F>,
    rows: usize,
    /// Each opened value's place among those of its kind.
    places: Vec<usize>,
    /// 1 for each row that counts and 0 for the others, unless all count.
    filter: Option<Vec<F>>,
    pub(super) counted: usize,
    pub(super) per_row: Elements<F>,
    pub(super) summed: Elements<F>,
}

impl<'a, F: PrimeField> Sums<'a, F> {
    pub(super) fn new(
        plan: &'a Plan<F>,
        step: Step,
        present: Option<&[bool]>,
    ) -> Result<Self, Error> {
        let rows = step.size();
        present.map_or(Ok(()), |present| expect_len(present, rows, "the set of rows"))?;
        let counted = present.map_or(rows, |present| present.iter().filter(|&&row| row).count());
        if counted < rows && plan.min_rows.is_none() {
            return Err(Error::TooFewRows);
        }
        let filter = present.filter(|_| counted < rows);
        let filter = filter.map(|rows| rows.iter().map(|&row| F::from_u64(row.into())).collect());

        let mut counts = [0, 0];
        let places = plan.opens.iter().map(|opening| {
            let count = &mut counts[usize::from(opening.per_row)];
            core::mem::replace(count, *count + 1)
        });
        Ok(Self {
            plan,
            rows,
            places: places.collect(),
            filter,
            counted,
            per_row: Elements::zeros(if step == Step::Once { 0 } else { plan.shares_len(step) }),
            summed: Elements::zeros(plan.shares_len(Step::Once)),
        })
    }

    /// Adds the row-by-row product of `factors` to the share of `open`, or to that of its tag.
    pub(super) fn add(&mut self, open: OpenId, tag: bool, factors: Vec<&[F]>) -> Result<(), Error> {
        let mut factors = factors.into_iter().chain(self.filter.as_deref());
        let place = self.places[open.index()];
        let first = factors.next().ok_or(Error::Plan("a wire is empty"))?;
        let multiply = |rest: &mut dyn Iterator<Item = &[F]>| {
            let mut product = Elements::from(first);
            for factor in rest {
                column::mul(&mut product, factor)?;
            }
            Ok::<_, Error>(product)
        };

        if self.plan.opens[open.index()].per_row {
            let start = usize::from(tag) * self.per_row.len() / 2 + place * self.rows;
            column::add(&mut self.per_row[start..][..self.rows], &multiply(&mut factors)?)?;
        } else {
            let place = usize::from(tag) * self.summed.len() / 2 + place;
            let mut factors = factors.peekable();
            self.summed[place] += match (factors.next(), factors.peek()) {
                (None, _) => column::sum(first),
                (Some(second), None) => column::dot(first, second)?,
                (Some(second), Some(_)) => column::dot(&multiply(&mut factors)?, second)?,
            };
        }
        Ok(())
    }
}
