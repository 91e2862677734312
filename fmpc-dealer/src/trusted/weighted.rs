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
    weigh(round, step, &pads, pad_of, spectra, weights)?;
    if let Some(key) = &tag_key {
        column::add_scaled(tags, weights, **key)?;
    }
    for source in others() {
        column::sub(&mut shares, &draws::weights(round, &source?, step)?)?;
    }

    let mut dealt = Dealt::default();
    dealt.elements.insert(last.into(), shares);
    if !round.gates(step).is_empty() {
        dealt.keys =
            gates::keys(round, step, &pads, tag_key.as_deref(), &keys.comparisons()?)?.into();
    }
    let is_first = plan.layout.steps().next() == Some(step);
    if let Some(key) = tag_key.filter(|_| round.is_checked() && is_first) {
        let mut share = Elements::filled(*key, 1);
        for source in others() {
            column::sub(&mut share, &draws::tag_key_share(round.id(), &source?)?)?;
        }
        dealt.tag_key_share = Some((last, share));
    }
    Ok(dealt)
}

/// Each padded value's `R` goes into its constant weight, so that the nodes' shares give `X + R`.
fn weigh<F: PrimeField>(
    round: RoundPlan<'_, F>,
    step: Step,
    pads: &[Elements<F>],
    pad_of: impl Fn(PaddedId) -> Result<Elements<F>, Error>,
    spectra: &Spectra<F>,
    mut weights: &mut [F],
) -> Result<(), Error> {
    let (plan, layer, carriers) = (round.plan(), round.layer(step), round.pad_carriers(step));
    for (place, monomial) in layer.monomials.iter().enumerate() {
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
        if carriers.get(monomial.open.index()) == Some(&Some(place)) {
            let value = PaddedId { round: round.id(), index: monomial.open.0 };
            column::add(&mut weight, &pad_of(value)?)?;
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
            let bases: Vec<_> = (monomial.lookups.iter())
                .map(|&(wire, table)| (pads[wire.index()][row], plan.tables[table.index()].bits))
                .collect();
            series.copy_from_slice(&powers(weight[row], &Zeroizing::new(bases))?);
            column::mul(series, spectrum)?;
        }
    }
    Ok(())
}
