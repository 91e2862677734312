//! Sums of a column by a key, for groups and order statistics.
//!
//! A key chooses a place in memory, so this is not constant-time. Only tables have folds.

use alloc::collections::BTreeMap;
use alloc::collections::btree_map::Entry;

use fmpc_field::PrimeField;

use super::Values;
use crate::plan::Register;
use crate::{Elements, Error};

/// For each key, the sum of the rows whose key is less.
pub(super) struct Tally<F: PrimeField>(Elements<F>);

/// The tallies of one run of rows. Many folds read each, and it is made once.
#[derive(Default)]
pub(super) struct Tallies<F: PrimeField>(BTreeMap<(Register, Register), Tally<F>>);

impl<F: PrimeField> Tallies<F> {
    pub(super) fn of(
        &mut self,
        values: &Values<'_, F>,
        value: Register,
        key: Register,
    ) -> Result<&Tally<F>, Error> {
        Ok(match self.0.entry((value, key)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                new.insert(Tally::new(values.column(value)?, values.column(key)?))
            }
        })
    }
}

impl<F: PrimeField> Tally<F> {
    fn new(column: &[F], keys: &[F]) -> Self {
        let place = |key: &F| {
            let bytes = key.to_bytes();
            bytes.as_ref().iter().take(2).rfold(0, |low, &byte| low << 8 | usize::from(byte))
        };
        let mut sums = Elements::zeros(keys.iter().map(place).max().unwrap_or(0) + 2);
        for (&value, key) in column.iter().zip(keys) {
            sums[place(key) + 1] += value;
        }
        let mut so_far = F::ZERO;
        for sum in sums.iter_mut() {
            so_far += *sum;
            *sum = so_far;
        }
        Self(sums)
    }

    pub(super) fn between(&self, from: u16, to: u16) -> F {
        let below = |key: usize| self.0[key.min(self.0.len() - 1)];
        below(usize::from(to) + 1) - below(from.into())
    }
}
