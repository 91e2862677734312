//! Joins the padded values of earlier rounds into a round's wires.

use alloc::vec::Vec;

use fmpc_field::PrimeField;

use crate::error::expect_len;
use crate::plan::RoundPlan;
use crate::{Elements, Error, Step};

/// What a node keeps of earlier rounds while it works through one.
pub(super) struct Earlier<'a, F: PrimeField> {
    round: RoundPlan<'a, F>,
    /// By round: each value's place among those of its kind.
    places: Vec<Vec<usize>>,
    /// By round: the values that occur once.
    once: Vec<Elements<F>>,
}

impl<'a, F: PrimeField> Earlier<'a, F> {
    pub(super) fn new(round: RoundPlan<'a, F>, once: Vec<Elements<F>>) -> Result<Self, Error> {
        expect_lens(round, Step::Once, &once)?;
        Ok(Self { round, places: round.earlier().map(RoundPlan::places).collect(), once })
    }

    /// `rows` has, for each earlier round, its padded values in the rows of `step`.
    pub(super) fn join(
        &self,
        step: Step,
        rows: &[&[F]],
        wires: &mut [Elements<F>],
    ) -> Result<(), Error> {
        if step != Step::Once {
            expect_lens(self.round, step, rows)?;
        }
        self.round.reads(step).iter().try_for_each(|read| {
            let round = read.value.round.index();
            let place = self.places[round][read.value.index as usize];
            let values = if self.round.plan().padded(read.value)?.per_row {
                &rows[round][place * step.size()..][..step.size()]
            } else {
                &self.once[round][place..=place]
            };
            read.join(&mut wires[read.wire.index()], values)
        })
    }
}

/// There is an entry for each earlier round, which is whole if `round` reads from it.
fn expect_lens<F: PrimeField>(
    round: RoundPlan<'_, F>,
    step: Step,
    values: &[impl AsRef<[F]>],
) -> Result<(), Error> {
    expect_len(values, round.id().index(), "the set of earlier rounds")?;
    let mut read = round.earlier().zip(values).filter(|(it, _)| round.reads_round(it.id(), step));
    read.try_for_each(|(it, values)| expect_len(values.as_ref(), it.values_len(step), "a share"))
}
