//! The collector: it adds the nodes' shares, and checks their tags.

use alloc::vec::Vec;
use core::fmt;

use fmpc_field::{PrimeField, column};
use subtle::ConstantTimeEq;
use zeroize::Zeroizing;

use crate::error::expect_len;
use crate::plan::Plan;
use crate::{Domain, Draw, Elements, Error, Purpose, RowCount, Step, Stream};

/// The collector of one epoch.
pub struct Collector<'a, F: PrimeField> {
    plan: &'a Plan<F>,
    rows: RowCount,
    tag_key: Option<Zeroizing<F>>,
}

impl<'a, F: PrimeField> Collector<'a, F> {
    /// The collector of an epoch that closed over `rows` rows. With `verify`, it needs the
    /// dealer's source of the tag key.
    ///
    /// # Errors
    /// If the plan does not allow that many rows, or the tag key is missing or not called for. A
    /// plan of several rounds needs [`Collecting`](crate::driver::Collecting).
    pub fn new(
        plan: &'a Plan<F>,
        rows: RowCount,
        tags: Option<&impl Draw<F>>,
    ) -> Result<Self, Error> {
        if plan.round_count() > 1 {
            return Err(Error::Plan("it has several rounds, and this collector takes one"));
        }
        Self::of_last_round(plan, rows, tags)
    }

    /// The caller sees to the checks of earlier rounds.
    pub(crate) fn of_last_round(
        plan: &'a Plan<F>,
        rows: RowCount,
        tags: Option<&impl Draw<F>>,
    ) -> Result<Self, Error> {
        if rows < plan.min_rows.unwrap_or(plan.layout.rows) {
            return Err(Error::TooFewRows);
        }
        if rows > plan.layout.rows || tags.is_some() != plan.verify {
            return Err(Error::Shape("the collector"));
        }
        Ok(Self { plan, rows, tag_key: tags.map(Self::tag_key).transpose()? })
    }

    /// The key `α` that `source` holds: a tag is `α` times its value.
    ///
    /// # Errors
    /// If the source fails.
    pub fn tag_key(source: &impl Draw<F>) -> Result<Zeroizing<F>, Error> {
        let mut key = Zeroizing::new(F::ZERO);
        let stream = Stream::new(Purpose::TagKey, Step::Once, 0)?;
        source.fill(stream, Domain::NonZero, 0, core::slice::from_mut(&mut key))?;
        Ok(key)
    }

    /// The values that `step` opens, a column for each, from every node's shares of that step.
    ///
    /// # Errors
    /// [`Error::Tampered`] if a tag does not match. Nothing of the epoch may then be shown, not
    /// even what earlier steps opened. [`Error::Shape`] if a share is missing.
    pub fn open(&self, step: Step, shares: &[impl AsRef<[F]>]) -> Result<Vec<F>, Error> {
        expect_len(shares, self.plan.layout.nodes.get(), "the set of shares")?;
        let mut sums = Elements::zeros(self.plan.shares_len(step));
        for share in shares {
            expect_len(share.as_ref(), sums.len(), "a share")?;
            column::add(&mut sums, share.as_ref())?;
        }

        let (values, tags) = sums.split_at(sums.len() / self.plan.copies());
        if let Some(key) = &self.tag_key {
            let mut expected = Elements::from(values);
            column::scale(&mut expected, **key);
            if !bool::from(expected.ct_eq(tags)) {
                return Err(Error::Tampered);
            }
        }

        let rows = F::from_u64(if step == Step::Once { self.rows.get().into() } else { 1 });
        let mut values = values.to_vec();
        for ((_, opening), column) in self.plan.opened_in(step).zip(values.chunks_mut(step.size()))
        {
            column::shift(column, opening.constant + rows * opening.constant_per_row);
        }
        Ok(values)
    }
}

impl<F: PrimeField> fmt::Debug for Collector<'_, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Collector").field("rows", &self.rows).finish_non_exhaustive()
    }
}
