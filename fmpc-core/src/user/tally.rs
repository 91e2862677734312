//! Sums of a column by a key, for groups and order statistics.
//!
//! A key chooses a place in memory, so this is not constant-time. Only tables have folds.

use alloc::vec::Vec;

use fmpc_field::PrimeField;

use super::values::low_word;
use crate::Elements;
use crate::plan::Register;

/// The sums of one column by one key, over a whole pass. Many folds read it.
#[derive(Debug)]
pub(super) struct Tally<F: PrimeField> {
    pub(super) value: Register,
    pub(super) key: Register,
    /// Each such fold: its place, and the least and the greatest key that it counts.
    folds: Vec<(usize, u16, u16)>,
    /// For each key that a fold counts, and then for all greater ones together.
    sums: Elements<F>,
}

impl<F: PrimeField> Tally<F> {
    /// That of no rows.
    pub(super) fn new((value, key): (Register, Register), folds: Vec<(usize, u16, u16)>) -> Self {
        let greatest = folds.iter().map(|&(_, _, to)| to).max().unwrap_or(0);
        Self { value, key, folds, sums: Elements::zeros(usize::from(greatest) + 2) }
    }

    pub(super) fn add(&mut self, values: &[F], keys: &[F]) {
        let last = self.sums.len() - 1;
        for (&value, &key) in values.iter().zip(keys) {
            self.sums[usize::try_from(low_word(key)).map_or(last, |key| key.min(last))] += value;
        }
    }

    /// Gives each of its folds the sum of the rows that it counts.
    pub(super) fn finish(mut self, totals: &mut [F]) {
        let mut below = F::ZERO;
        for sum in self.sums.iter_mut() {
            (*sum, below) = (below, below + *sum);
        }
        for (place, from, to) in self.folds {
            totals[place] = self.sums[usize::from(to) + 1] - self.sums[usize::from(from)];
        }
    }
}
