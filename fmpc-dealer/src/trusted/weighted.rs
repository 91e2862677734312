//! Works out the weights from the pads, and shares them among the nodes.

use fmpc_core::plan::{Combine, PaddedId, RoundPlan, powers};
use fmpc_core::{Collector, Elements, Error, Step, draws};
use fmpc_field::{PrimeField, column};
use zeroize::Zeroizing;

use super::gates;
use crate::pads::{Pads, multiply_by_power};
use crate::spectra::Spectra;
use crate::{Dealt, Keys};

/// All that the nodes cannot draw themselves for one step.
pub(super) fn deal<F: PrimeField>(
    round: RoundPlan<'_, F>,
    keys: &impl Keys<F>,
    spectra: &Spectra<F>,
    step: Step,
) -> Result<Dealt<F>, Error> {
    let (plan, last) = (round.plan(), round.plan().layout.nodes.last());
    let pad_of = |value| draws::pad(plan, &keys.pads()?, value, step);
    let pads = Pads { plan, source_of: |user| keys.user(user) }.in_round(round, step, pad_of)?;
    let tag_key = plan.verify.then(|| Collector::tag_key(&keys.tags()?)).transpose()?;
    let others =
        || plan.layout.nodes.ids().filter(|&node| node != last).map(|node| keys.node(node));

    let mut shares = Elements::zeros(round.weights_len(step));
    let len = shares.len() / plan.copies();
    let (weights, tags) = shares.split_at_mut(len);
    weigh(round, &pads, spectra, step, weights)?;
    add_pads(round, step, pad_of, weights)?;
    if let Some(key) = &tag_key {
        column::add_scaled(tags, weights, **key)?;
    }
    for source in others() {
        column::sub(&mut shares, &draws::weights(round, &source?, step)?)?;
    }

    let mut dealt: Dealt<F> = [(last.into(), shares)].into_iter().collect();
    if !round.gates(step).is_empty() {
        dealt.keys =
            gates::keys(round, step, &pads, tag_key.as_deref(), &keys.comparisons()?)?.into();
    }
    if let Some(key) =
        tag_key.filter(|_| round.is_checked() && plan.layout.steps().next() == Some(step))
    {
        let mut share = Elements::filled(*key, 1);
        for source in others() {
            column::sub(&mut share, &draws::tag_key_share(round.id(), &source?)?)?;
        }
        dealt.tag_key_share = Some((last, share));
    }
    Ok(dealt)
}

/// Adds each padded value's `R` to its constant weight, so that the nodes' shares give `X + R`.
fn add_pads<F: PrimeField>(
    round: RoundPlan<'_, F>,
    step: Step,
    pad_of: impl Fn(PaddedId) -> Result<Elements<F>, Error>,
    mut weights: &mut [F],
) -> Result<(), Error> {
    let carriers = round.pad_carriers(step);
    for (place, monomial) in round.layer(step).monomials.iter().enumerate() {
        let (run, rest) = weights.split_at_mut(round.plan().series_len(monomial) * step.size());
        weights = rest;
        if carriers.get(monomial.open.index()) == Some(&Some(place)) {
            column::add(run, &pad_of(PaddedId { round: round.id(), index: monomial.open.0 })?)?;
        }
    }
    Ok(())
}

fn weigh<F: PrimeField>(
    round: RoundPlan<'_, F>,
    pads: &[Elements<F>],
    spectra: &Spectra<F>,
    step: Step,
    mut weights: &mut [F],
) -> Result<(), Error> {
    let (plan, layer) = (round.plan(), round.layer(step));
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
