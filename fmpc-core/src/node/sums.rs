//! The sum of products that both schemes come down to.

use alloc::vec::Vec;

use fmpc_field::{PrimeField, column};

use crate::error::expect_len;
use crate::plan::{RoundPlan, WireId};
use crate::{Elements, Error, OpenId, Step};

/// A node's shares from one step, laid out as [`RoundPlan::shares_len`] says.
pub(super) struct Sums<F: PrimeField> {
    rows: usize,
    /// For each value, whether every row has one, and its place among those of its kind.
    places: Vec<(bool, usize)>,
    /// 1 for each row that counts and 0 for the others, unless all count.
    filter: Option<Vec<F>>,
    pub(super) counted: usize,
    pub(super) per_row: Elements<F>,
    pub(super) summed: Elements<F>,
}

impl<F: PrimeField> Sums<F> {
    pub(super) fn new(
        round: RoundPlan<'_, F>,
        step: Step,
        present: Option<&[bool]>,
    ) -> Result<Self, Error> {
        let rows = step.size();
        present.map_or(Ok(()), |present| expect_len(present, rows, "the set of rows"))?;
        let counted = present.map_or(rows, |present| present.iter().filter(|&&row| row).count());
        if counted < rows && round.plan().min_rows.is_none() {
            return Err(Error::TooFewRows);
        }
        let filter = present.filter(|_| counted < rows);
        let filter = filter.map(|rows| rows.iter().map(|&row| F::from_u64(row.into())).collect());

        Ok(Self {
            rows,
            places: round.yields().zip(round.places()).collect(),
            filter,
            counted,
            per_row: Elements::zeros(if step == Step::Once { 0 } else { round.shares_len(step) }),
            summed: Elements::zeros(round.shares_len(Step::Once)),
        })
    }

    /// As [`Self::add`], for `weight × Π wireᵉ`.
    pub(super) fn add_weighted(
        &mut self,
        open: OpenId,
        tag: bool,
        weight: &[F],
        powers: &[(WireId, u32)],
        wires: &[Elements<F>],
    ) -> Result<(), Error> {
        let raised: Vec<_> = (powers.iter())
            .map(|&(wire, exponent)| (&*wires[wire.index()], exponent))
            .map(|(wire, exponent)| (wire, (exponent != 1).then(|| raise(wire, exponent))))
            .collect();
        let factors = raised.iter().map(|(wire, power)| power.as_deref().unwrap_or(wire));
        self.add(open, tag, factors.chain([weight]).collect())
    }

    /// Adds the row-by-row product of `factors` to the share of `open`, or to that of its tag.
    pub(super) fn add(&mut self, open: OpenId, tag: bool, factors: Vec<&[F]>) -> Result<(), Error> {
        let mut factors = factors.into_iter().chain(self.filter.as_deref());
        let (per_row, place) = self.places[open.index()];
        let first = factors.next().ok_or(Error::Plan("a wire is empty"))?;
        let multiply = |rest: &mut dyn Iterator<Item = &[F]>| {
            let mut product = Elements::from(first);
            for factor in rest {
                column::mul(&mut product, factor)?;
            }
            Ok::<_, Error>(product)
        };

        if per_row {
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

fn raise<F: PrimeField>(values: &[F], exponent: u32) -> Elements<F> {
    let mut raised = Elements::from(values);
    for value in raised.iter_mut() {
        *value = value.pow_vartime(exponent.into());
    }
    raised
}
