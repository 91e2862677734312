//! Works out the weights from the pads, and shares them among the nodes.

use fmpc_core::node::draw_weights;
use fmpc_core::plan::{Combine, powers};
use fmpc_core::{Collector, Elements, Error, Step};
use fmpc_field::{PrimeField, column};
use zeroize::Zeroizing;

use super::Dealer;
use crate::Keys;
use crate::pads::multiply_by_power;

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
        let pads = self.pads().for_weights(step)?;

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
