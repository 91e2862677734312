//! Works out the weights from the pads, and shares them among the nodes.

use fmpc_core::node::draw_weights;
use fmpc_core::plan::{Combine, Plan, powers};
use fmpc_core::{Collector, Elements, Error, Step};
use fmpc_field::{PrimeField, column};
use zeroize::Zeroizing;

use crate::Keys;
use crate::pads::{Pads, multiply_by_power};
use crate::spectra::Spectra;

/// The weights and their tags, less the shares that all other nodes draw.
pub(super) fn last_shares<F: PrimeField>(
    plan: &Plan<F>,
    keys: &impl Keys<F>,
    spectra: &Spectra<F>,
    step: Step,
) -> Result<Elements<F>, Error> {
    let mut shares = Elements::zeros(plan.weights_len(step));
    let len = shares.len() / plan.copies();
    let (weights, tags) = shares.split_at_mut(len);
    let pads = Pads { plan, source_of: |user| keys.user(user) }.for_weights(step)?;
    weigh(plan, &pads, spectra, step, weights)?;
    if plan.verify {
        column::add_scaled(tags, weights, *Collector::tag_key(&keys.tags()?)?)?;
    }
    for node in plan.layout.nodes.ids().filter(|&node| !plan.takes_weights(node)) {
        column::sub(&mut shares, &draw_weights(plan, &keys.node(node)?, step)?)?;
    }
    Ok(shares)
}

fn weigh<F: PrimeField>(
    plan: &Plan<F>,
    pads: &[Elements<F>],
    spectra: &Spectra<F>,
    step: Step,
    mut weights: &mut [F],
) -> Result<(), Error> {
    let layer = plan.layer(step);
    for monomial in &layer.monomials {
        let mut weight = Elements::zeros(step.size());
        for term in &monomial.weight {
            let mut product = Elements::filled(term.coefficient, step.size());
            for &(wire, exponent) in &term.pads {
                multiply_by_power(&mut product, &pads[wire.index()], exponent)?;
            }
            column::add(&mut weight, &product)?;
        }
        for &(wire, exponent) in &monomial.powers {
            if layer.wires[wire.index()].combine == Combine::Product {
                multiply_by_power(&mut weight, &pads[wire.index()], exponent)?;
            }
        }

        let len = plan.series_len(monomial);
        let (run, rest) = weights.split_at_mut(len * step.size());
        weights = rest;
        if monomial.lookups.is_empty() {
            run.copy_from_slice(&weight);
            continue;
        }
        let spectrum = spectra.of(monomial);
        for (row, series) in run.chunks_mut(len).enumerate() {
            let bases = monomial.lookups.iter();
            let bases = bases
                .map(|&(wire, table)| (pads[wire.index()][row], plan.tables[table.index()].bits));
            series
                .copy_from_slice(&powers(weight[row], &Zeroizing::new(bases.collect::<Vec<_>>()))?);
            column::mul(series, spectrum)?;
        }
    }
    Ok(())
}
