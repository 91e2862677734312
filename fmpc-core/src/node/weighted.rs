//! A node's work under `weighted`: `Σ weight × monomial`.

use alloc::vec::Vec;

use fmpc_field::{PrimeField, column};

use super::sums::Sums;
use crate::error::expect_len;
use crate::plan::{Monomial, Plan, powers};
use crate::{Domain, Draw, Elements, Error, NodeId, Purpose, Step, Stream};

/// Draws a node's shares of the weights of `step`, laid out as
/// [`Blueprint::weights_len`](crate::plan::Blueprint::weights_len) says.
///
/// # Errors
/// If the step is past the end of the source.
#[doc(hidden)] // For `fmpc-dealer` alone.
pub fn draw_weights<F: PrimeField>(
    plan: &Plan<F>,
    source: &impl Draw<F>,
    step: Step,
) -> Result<Elements<F>, Error> {
    let mut weights = Elements::zeros(plan.weights_len(step));
    let mut rest = &mut *weights;
    for (index, (_, monomial)) in each_weight(plan, step).enumerate() {
        let len = plan.series_len(monomial);
        let (run, after) = rest.split_at_mut(len * step.size());
        let stream = Stream::new(Purpose::Weight, step, index)?;
        source.fill(stream, Domain::Any, step.position() * len as u64, run)?;
        rest = after;
    }
    Ok(weights)
}

/// Every monomial, and with `verify` every monomial again for its tag.
fn each_weight<F>(plan: &Plan<F>, step: Step) -> impl Iterator<Item = (bool, &Monomial<F>)> {
    let copies = [false, true].into_iter().take(plan.copies());
    copies.flat_map(move |tag| plan.layer(step).monomials.iter().map(move |it| (tag, it)))
}

/// A node, as far as its weights go.
pub(super) struct Weigher<'a, F, D> {
    pub(super) plan: &'a Plan<F>,
    pub(super) id: NodeId,
    /// What it draws its shares of the weights from, unless it takes them.
    pub(super) source: Option<&'a D>,
}

impl<F: PrimeField, D: Draw<F>> Weigher<'_, F, D> {
    pub(super) fn add_monomials(
        &self,
        step: Step,
        wires: &[impl AsRef<[F]>],
        given: &[F],
        sums: &mut Sums<'_, F>,
    ) -> Result<(), Error> {
        let plan = self.plan;
        let given_len = if plan.takes_weights(self.id) { plan.weights_len(step) } else { 0 };
        expect_len(given, given_len, "the dealer's material")?;
        let drawn = self.source.map(|source| draw_weights(plan, source, step));
        let drawn = drawn.transpose()?;
        let mut rest = drawn.as_deref().unwrap_or(given);

        for (tag, monomial) in each_weight(plan, step) {
            let (weights, after) = rest.split_at(plan.series_len(monomial) * step.size());
            rest = after;
            let series = self.sum_series(monomial, wires, weights)?;
            let raised: Vec<_> = (monomial.powers.iter())
                .map(|&(wire, exponent)| (wires[wire.index()].as_ref(), exponent))
                .map(|(wire, exponent)| (wire, (exponent != 1).then(|| raise(wire, exponent))))
                .collect();
            let factors = raised.iter().map(|(wire, power)| power.as_deref().unwrap_or(wire));
            let weight = series.as_deref().unwrap_or(weights);
            sums.add(monomial.open, tag, factors.chain([weight]).collect())?;
        }
        Ok(())
    }

    /// For a monomial with lookups, `Σₖ weightₖ × wireᵏ` in each row.
    fn sum_series(
        &self,
        monomial: &Monomial<F>,
        wires: &[impl AsRef<[F]>],
        weights: &[F],
    ) -> Result<Option<Elements<F>>, Error> {
        if monomial.lookups.is_empty() {
            return Ok(None);
        }
        let len = self.plan.series_len(monomial);
        let mut sums = Elements::zeros(weights.len() / len);
        for (row, (sum, weights)) in sums.iter_mut().zip(weights.chunks(len)).enumerate() {
            let bases: Vec<_> = (monomial.lookups.iter())
                .map(|&(wire, table)| {
                    (wires[wire.index()].as_ref()[row], self.plan.tables[table.index()].bits)
                })
                .collect();
            *sum = column::dot(weights, &powers(F::ONE, &bases)?)?;
        }
        Ok(Some(sums))
    }
}

fn raise<F: PrimeField>(values: &[F], exponent: u32) -> Elements<F> {
    let mut raised = Elements::from(values);
    for value in raised.iter_mut() {
        *value = value.pow_vartime(exponent.into());
    }
    raised
}
