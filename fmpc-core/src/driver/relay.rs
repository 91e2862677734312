//! What passes between nodes, and the collector while it carries that.

use core::fmt;

use fmpc_field::{PrimeField, column};
use subtle::Choice;

use super::collector::CollectorDriver;
use crate::error::expect_len;
use crate::plan::{Plan, RoundPlan};
use crate::{Collector, Draw, Elements, Error, RoundId, RowCount, Step};

/// The padded values `X + R` of `step`, from every node's share of them. Only nodes may see these:
/// the dealer knows `R`.
///
/// # Errors
/// If a share is missing, or a length does not match the plan.
pub fn join<F: PrimeField>(
    round: RoundPlan<'_, F>,
    step: Step,
    shares: &[impl AsRef<[F]>],
) -> Result<Elements<F>, Error> {
    expect_len(shares, round.plan().layout.nodes.get(), "the set of shares")?;
    let mut sums = Elements::zeros(round.values_len(step));
    for share in shares {
        expect_len(share.as_ref(), sums.len(), "a share")?;
        column::add(&mut sums, share.as_ref())?;
    }
    Ok(sums)
}

/// The collector, in the round that it may ask the nodes for. The only way to a later round, and
/// to the opened values, leads through the checks of each earlier one.
#[derive(Debug)]
pub enum Collecting<'a, F: PrimeField> {
    /// A round that yields padded values.
    Relay(Relay<'a, F>),
    /// The round that yields the opened values.
    Last(CollectorDriver<'a, F>),
}

impl<'a, F: PrimeField> Collecting<'a, F> {
    /// The collector in the first round of an epoch that closed over `rows` rows.
    ///
    /// # Errors
    /// As [`Collector::new`], but for any number of rounds.
    pub fn new(
        plan: &'a Plan<F>,
        rows: RowCount,
        tags: Option<&impl Draw<F>>,
    ) -> Result<Self, Error> {
        let last = CollectorDriver::with(plan, Collector::of_last_round(plan, rows, tags)?);
        Ok(Self::at(plan.round(RoundId::FIRST)?, last))
    }

    fn at(round: RoundPlan<'a, F>, last: CollectorDriver<'a, F>) -> Self {
        if round.is_last() {
            return Self::Last(last);
        }
        let next = round.plan().layout.steps().next().filter(|_| round.is_checked());
        Self::Relay(Relay { round, next: Ok(next), last })
    }
}

/// The collector in a round whose shares it carries from node to node, sealed.
pub struct Relay<'a, F: PrimeField> {
    round: RoundPlan<'a, F>,
    /// `None` if no step is left to check, and an error for good after a step that failed.
    next: Result<Option<Step>, Error>,
    last: CollectorDriver<'a, F>,
}

impl<'a, F: PrimeField> Relay<'a, F> {
    /// The round.
    pub fn round(&self) -> RoundPlan<'a, F> {
        self.round
    }

    /// Checks the next step from every node's [answers](super::CheckDriver) for it. Each value is
    /// checked alone, since opposite shifts of two would cancel in a total.
    ///
    /// # Errors
    /// [`Error::Tampered`] if a value was shifted, or another if an answer is missing or no step is
    /// left to check. After a step has failed, so does every call.
    pub fn check(&mut self, answers: &[impl AsRef<[F]>]) -> Result<(), Error> {
        let step = self.next?.ok_or(Error::Order)?;
        self.next = join(self.round, step, answers).and_then(|sums| {
            let zero = sums.iter().fold(Choice::from(1), |all, sum| all & sum.is_zero());
            let next = self.round.plan().layout.next_step(step);
            bool::from(zero).then_some(next).ok_or(Error::Tampered)
        });
        self.next.map(drop)
    }

    /// Goes on to the next round.
    ///
    /// # Errors
    /// If the round is [checked](RoundPlan::is_checked), and a step is missing or has failed.
    pub fn finish(self) -> Result<Collecting<'a, F>, Error> {
        if self.next?.is_some() {
            return Err(Error::Order);
        }
        Ok(Collecting::at(self.round.plan().round(RoundId(self.round.id().0 + 1))?, self.last))
    }
}

impl<F: PrimeField> fmt::Debug for Relay<'_, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut debug = f.debug_struct("Relay");
        debug.field("round", &self.round.id()).field("next", &self.next).finish_non_exhaustive()
    }
}
