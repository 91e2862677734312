//! A node's work under `weighted`: `Σ weight × monomial`.

use alloc::vec::Vec;

use fmpc_field::{PrimeField, column};

use super::sums::Sums;
use crate::plan::{Monomial, Plan, RoundPlan, powers};
use crate::{Draw, Elements, Error, Step, draws};

/// Draws a node's shares of the weights of `step`, laid out as
/// [`Blueprint::weights_len`](crate::plan::Blueprint::weights_len) says.
///
/// # Errors
/// If the plan is not plain, or the step is past the end of the source.
#[doc(hidden)] // For tests of dealing.
pub fn draw_weights<F: PrimeField>(
    plan: &Plan<F>,
    source: &impl Draw<F>,
    step: Step,
) -> Result<Elements<F>, Error> {
    draws::weights(plan.plain_round()?, source, step)
}

/// Adds every monomial, and with `verify` every monomial again for its tag.
pub(super) fn add_monomials<F: PrimeField>(
    round: RoundPlan<'_, F>,
    step: Step,
    wires: &[Elements<F>],
    mut weights: &[F],
    sums: &mut Sums<F>,
) -> Result<(), Error> {
    let plan = round.plan();
    for tag in [false, true].into_iter().take(plan.copies()) {
        for monomial in &round.layer(step).monomials {
            let (own, rest) = weights.split_at(plan.series_len(monomial) * step.size());
            weights = rest;
            let series = sum_series(plan, monomial, wires, own)?;
            let weight = series.as_deref().unwrap_or(own);
            sums.add_weighted(monomial.open, tag, weight, &monomial.powers, wires)?;
        }
    }
    Ok(())
}

/// For a monomial with lookups, `Σₖ weightₖ × wireᵏ` in each row.
fn sum_series<F: PrimeField>(
    plan: &Plan<F>,
    monomial: &Monomial<F>,
    wires: &[Elements<F>],
    weights: &[F],
) -> Result<Option<Elements<F>>, Error> {
    if monomial.lookups.is_empty() {
        return Ok(None);
    }
    let len = plan.series_len(monomial);
    let mut sums = Elements::zeros(weights.len() / len);
    for (row, (sum, weights)) in sums.iter_mut().zip(weights.chunks(len)).enumerate() {
        let bases: Vec<_> = (monomial.lookups.iter())
            .map(|&(wire, table)| (wires[wire.index()][row], plan.tables[table.index()].bits))
            .collect();
        *sum = column::dot(weights, &powers(F::ONE, &bases)?)?;
    }
    Ok(Some(sums))
}
