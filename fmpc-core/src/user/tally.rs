//! Sums of a column by a key, for groups and order statistics.
//!
//! A key chooses a place in memory, so this is not constant-time. Only tables have folds.

use fmpc_field::PrimeField;

use super::values::low_word;
use crate::Elements;
use crate::plan::Register;

/// The sums of one column by one key, over a whole pass. Many folds read it.
#[derive(Debug)]
pub(super) struct Tally<F: PrimeField> {
    pub(super) value: Register,
    pub(super) key: Register,
    /// For each key that a fold counts, and then for all greater ones together.
    sums: Elements<F>,
}

impl<F: PrimeField> Tally<F> {
    /// That of no rows, for folds that count no key above `greatest`.
    pub(super) fn new(value: Register, key: Register, greatest: u16) -> Self {
        Self { value, key, sums: Elements::zeros(usize::from(greatest) + 2) }
    }

    pub(super) fn add(&mut self, values: &[F], keys: &[F]) {
        let last = self.sums.len() - 1;
        for (&value, &key) in values.iter().zip(keys) {
            self.sums[usize::try_from(low_word(key)).map_or(last, |key| key.min(last))] += value;
        }
    }

    /// Gives the sum of the rows whose key is from the first argument to the second.
    pub(super) fn finish(mut self) -> impl Fn(u16, u16) -> F {
        let mut below = F::ZERO;
        for sum in self.sums.iter_mut() {
            (*sum, below) = (below, below + *sum);
        }
        move |from, to| self.sums[usize::from(to) + 1] - self.sums[usize::from(from)]
    }
}
