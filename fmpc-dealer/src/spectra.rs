//! The public part of a lookup's weights.

use std::collections::btree_map::{BTreeMap, Entry};

use fmpc_core::Error;
use fmpc_core::plan::{Monomial, Plan, TableId};
use fmpc_field::PrimeField;

/// For each set of lookups that a monomial has, the products of their tables' coefficients.
pub(crate) struct Spectra<F>(BTreeMap<Vec<TableId>, Vec<F>>);

impl<F: PrimeField> Spectra<F> {
    pub(crate) fn new(plan: &Plan<F>) -> Result<Self, Error> {
        let mut spectra = BTreeMap::new();
        let layers =
            plan.rounds().flat_map(|round| plan.layout.kinds_of_step().map(|it| round.layer(it)));
        for monomial in layers.flat_map(|layer| &layer.monomials) {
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
