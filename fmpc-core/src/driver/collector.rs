//! The collector through the round that yields the opened values.

use alloc::vec;
use alloc::vec::Vec;
use core::fmt;

use fmpc_field::PrimeField;

use crate::plan::Plan;
use crate::{Collector, Draw, Error, RowCount, Step};

/// The collector in the [last round](super::Collecting::Last) of an epoch. It shows nothing until every step has passed its checks.
pub struct CollectorDriver<'a, F: PrimeField> {
    plan: &'a Plan<F>,
    collector: Collector<'a, F>,
    /// `None` after the last step, and an error for good after a step that failed.
    next: Result<Option<Step>, Error>,
    columns: Vec<Vec<F>>,
}

impl<'a, F: PrimeField> CollectorDriver<'a, F> {
    /// The collector of an epoch of one round that closed over `rows` rows.
    ///
    /// # Errors
    /// As [`Collector::new`].
    pub fn new(
        plan: &'a Plan<F>,
        rows: RowCount,
        tags: Option<&impl Draw<F>>,
    ) -> Result<Self, Error> {
        Ok(Self::with(plan, Collector::new(plan, rows, tags)?))
    }

    pub(super) fn with(plan: &'a Plan<F>, collector: Collector<'a, F>) -> Self {
        let (next, columns) = (Ok(plan.layout.steps().next()), vec![Vec::new(); plan.opens.len()]);
        Self { plan, collector, next, columns }
    }

    /// Opens the next step from every node's shares of it.
    ///
    /// # Errors
    /// As [`Collector::open`], or if no step is left. A forger gets no second try: after a step
    /// has failed, so does every call.
    pub fn advance(&mut self, shares: &[impl AsRef<[F]>]) -> Result<(), Error> {
        let step = self.next?.ok_or(Error::Order)?;
        let values = self.collector.open(step, shares).inspect_err(|&it| self.next = Err(it))?;
        for ((id, _), column) in self.plan.opened_in(step).zip(values.chunks(step.size())) {
            self.columns[id.index()].extend_from_slice(column);
        }
        self.next = Ok(self.plan.layout.next_step(step));
        Ok(())
    }

    /// For each opened value of the plan, its one element or its element in each row.
    ///
    /// # Errors
    /// If a step is missing or has failed.
    pub fn finish(self) -> Result<Vec<Vec<F>>, Error> {
        if self.next?.is_none() { Ok(self.columns) } else { Err(Error::Order) }
    }
}

impl<F: PrimeField> fmt::Debug for CollectorDriver<'_, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CollectorDriver").field("next", &self.next).finish_non_exhaustive()
    }
}
