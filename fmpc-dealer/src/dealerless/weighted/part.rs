//! Turns a layer's monomials into circuits.

use std::collections::BTreeMap;

use fmpc_core::plan::{Combine, Layer, Monomial, Plan, WireId};
use fmpc_field::PrimeField;

use super::circuit::{Circuit, Input, Linear, Powers};

/// About how many elements a node holds for one batch of lanes.
const BATCH_ELEMENTS: usize = 1 << 18;

/// The wires of some lookups, and the logarithms of their lengths.
type Series = Vec<(WireId, u8)>;

/// A circuit that is evaluated in many lanes: for each row, and in it each power of `series`.
pub(super) struct Part<F> {
    pub(super) circuit: Circuit<F>,
    pub(super) series: Series,
    /// Monomials, and what goes in the place of their weights.
    pub(super) outputs: Vec<(usize, Linear<F>)>,
    /// How many lanes go in a batch: a power of two, and the same for every node.
    pub(super) batch_lanes: usize,
}

impl<F: PrimeField> Part<F> {
    /// First the part that has one lane a row, and then one for each distinct series. A monomial
    /// with lookups has its polynomial in the first, so that it is not made again for each power.
    pub(super) fn all(plan: &Plan<F>, layer: &Layer<F>) -> Vec<Self> {
        let part = |series| {
            let circuit = Circuit::new(plan.layout.nodes);
            Self { circuit, series, outputs: Vec::new(), batch_lanes: 1 }
        };
        let (mut first, mut others) = (part(Series::new()), BTreeMap::new());
        for (index, monomial) in layer.monomials.iter().enumerate() {
            let mut weight = polynomial(&mut first.circuit, monomial);
            let is_factor = |wire: WireId| layer.wires[wire.index()].combine == Combine::Product;
            let factors = ordered(monomial.powers.iter().filter(|&&(wire, _)| is_factor(wire)));
            let lookups = monomial.lookups.iter();
            let series: Series =
                lookups.map(|&(wire, table)| (wire, plan.tables[table.index()].bits)).collect();

            if series.is_empty() && factors.is_empty() {
                first.outputs.push((index, weight));
                continue;
            }
            let owner = if series.is_empty() {
                &mut first
            } else {
                let owner = others.entry(series.clone()).or_insert_with(|| part(series));
                if !weight.terms.is_empty() {
                    let terms = vec![(F::ONE, owner.circuit.input(Input::Earlier(index)))];
                    first.outputs.push((index, weight));
                    weight = Linear { constant: F::ZERO, terms };
                }
                owner
            };
            let factors = owner.circuit.factors(&factors);
            owner.outputs.push((index, owner.circuit.times(weight, factors)));
        }

        let mut parts: Vec<_> = [first].into_iter().chain(others.into_values()).collect();
        for Self { circuit, batch_lanes, .. } in &mut parts {
            let busiest = plan.layout.nodes.ids().map(|node| circuit.multiplications(node)).max();
            let per_lane = circuit.gates.len() + 2 * busiest.unwrap_or(0) + 1;
            *batch_lanes = 1 << (BATCH_ELEMENTS / per_lane).max(1).ilog2();
        }
        parts
    }

    pub(super) fn lanes_per_row(&self) -> usize {
        self.series.iter().map(|&(_, bits)| 1_usize << bits).product()
    }
}

fn polynomial<F: PrimeField>(circuit: &mut Circuit<F>, monomial: &Monomial<F>) -> Linear<F> {
    let mut linear = Linear { constant: F::ZERO, terms: Vec::new() };
    for term in &monomial.weight {
        match circuit.pads(&ordered(term.pads.iter())) {
            Some(gate) => linear.terms.push((term.coefficient, gate)),
            None => linear.constant += term.coefficient,
        }
    }
    linear
}

fn ordered<'a>(powers: impl Iterator<Item = &'a (WireId, u32)>) -> Powers {
    let mut powers: Powers = powers.copied().filter(|&(_, exponent)| exponent > 0).collect();
    powers.sort_unstable();
    powers
}
