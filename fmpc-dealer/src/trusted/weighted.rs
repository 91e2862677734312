//! Works out the weights from the pads, and shares them among the nodes.

use std::collections::btree_map::{BTreeMap, Entry};

use fmpc_core::node::draw_weights;
use fmpc_core::plan::{Combine, Monomial, Plan, TableId, powers};
use fmpc_core::{Collector, Elements, Error, NodeId, Step};
use fmpc_field::{PrimeField, column};
use zeroize::Zeroizing;

use super::Dealer;
use crate::Keys;
use crate::pads::invert;

/// For each set of lookups that a monomial has, the products of their tables' coefficients.
pub(crate) struct Spectra<F>(BTreeMap<Vec<TableId>, Vec<F>>);

impl<F: PrimeField> Spectra<F> {
    pub(crate) fn new(plan: &Plan<F>) -> Result<Self, Error> {
        let mut spectra = BTreeMap::new();
        for monomial in plan.rows.monomials.iter().chain(&plan.once.monomials) {
            let tables = tables_of(monomial);
            if let Entry::Vacant(entry) = spectra.entry(tables) {
                let mut joint = vec![F::ONE];
                for table in entry.key() {
                    let spectrum = plan.tables[table.index()].spectrum()?;
                    joint =
                        spectrum.iter().flat_map(|&c| joint.iter().map(move |&d| c * d)).collect();
                }
                entry.insert(joint);
            }
        }
        Ok(Self(spectra))
    }

    pub(crate) fn of(&self, monomial: &Monomial<F>) -> &[F] {
        self.0.get(&tables_of(monomial)).map_or(&[], Vec::as_slice)
    }
}

fn tables_of<F>(monomial: &Monomial<F>) -> Vec<TableId> {
    monomial.lookups.iter().map(|&(_, table)| table).collect()
}

impl<F: PrimeField, K: Keys<F>> Dealer<'_, F, K> {
    /// The weights and their tags, less the shares that all other nodes draw.
    pub(super) fn last_shares(&self, step: Step) -> Result<Elements<F>, Error> {
        let plan = self.plan;
        let mut shares = Elements::zeros(plan.weights_len(step));
        let len = shares.len() / plan.copies();
        let (weights, tags) = shares.split_at_mut(len);
        self.weigh(step, weights)?;
        if plan.verify {
            column::add_scaled(tags, weights, *Collector::tag_key(&self.keys.tags()?)?)?;
        }
        for node in plan.layout.nodes.ids().filter(|&node| !plan.takes_weights(node)) {
            column::sub(&mut shares, &draw_weights(plan, &self.keys.node(node)?, step)?)?;
        }
        Ok(shares)
    }

    fn weigh(&self, step: Step, mut weights: &mut [F]) -> Result<(), Error> {
        let (plan, layer) = (self.plan, self.plan.layer(step));
        // `R` for each wire of summands, and `1/U` for each wire of factors.
        let mut pads = Vec::with_capacity(layer.wires.len());
        for wire in &layer.wires {
            let mut pad = self.pads().wire(wire, step, NodeId(0), false)?;
            if wire.combine == Combine::Product {
                invert(&mut pad)?;
            }
            pads.push(pad);
        }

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
            let spectrum = self.spectra.of(monomial);
            for (row, series) in run.chunks_mut(len).enumerate() {
                let bases = monomial.lookups.iter();
                let bases = bases.map(|&(wire, table)| {
                    (pads[wire.index()][row], plan.tables[table.index()].bits)
                });
                series.copy_from_slice(&powers(
                    weight[row],
                    &Zeroizing::new(bases.collect::<Vec<_>>()),
                )?);
                column::mul(series, spectrum)?;
            }
        }
        Ok(())
    }
}

/// Square and multiply, a column at a time. The exponent is public.
pub(crate) fn multiply_by_power<F: PrimeField>(
    product: &mut [F],
    base: &[F],
    exponent: u32,
) -> Result<(), Error> {
    if exponent % 2 == 1 {
        column::mul(product, base)?;
    }
    if exponent < 2 {
        return Ok(());
    }
    let mut square = Elements::from(base);
    column::mul(&mut square, base)?;
    multiply_by_power(product, &square, exponent / 2)
}
