//! A node's side: its shares, from its keys and the padded values.

use alloc::vec;
use core::fmt;

use fmpc_field::{PrimeField, column};
use subtle::Choice;

use super::generator::{BLOCK, Generator, control_bit, keep_if, lift, read_seeds, zeros};
use super::path::Paths;
use crate::error::expect_len;
use crate::plan::Gate;
use crate::secret::wiping;
use crate::{Elements, Error, NodeId, WipedBytes};

/// One node's keys of one gate in one step, with the values that they compare.
pub struct Comparison<'a, F: PrimeField> {
    keys: Keys<'a>,
    bits: u16,
    padded: &'a [F],
    paths: Paths,
    /// Shares of `β·[φ(u) < φ(R)]`, which every threshold needs.
    at_padded: Elements<F>,
    payload: Elements<F>,
}

struct Keys<'a> {
    node: NodeId,
    roots: &'a [u8],
    levels: &'a [u8],
    leaf: &'a [u8],
}

impl<'a, F: PrimeField> Comparison<'a, F> {
    /// `padded` is `x + R` in each row, and `keys` carry `elements` elements in each.
    ///
    /// # Errors
    /// If the keys are not well formed, or not for this many rows or this node.
    pub fn new(
        node: NodeId,
        (bits, elements): (u16, usize),
        keys: &'a [u8],
        padded: &'a [F],
    ) -> Result<Self, Error> {
        let rows = padded.len();
        expect_len(keys, rows * Gate::<F>::key_bytes(bits, elements), "a comparison key")?;
        if rows == 0 || node.index() > 1 {
            return Err(MALFORMED);
        }
        let mut payload = Elements::zeros(rows * elements);
        let (roots, rest) = keys.split_at(rows * BLOCK);
        let (shares, rest) = rest.split_at(payload.len() * F::BYTES);
        let (levels, leaf) = rest.split_at(rest.len() - shares.len());
        well_formed(column::decode(shares, &mut payload)?)?;

        let (keys, paths) = (Keys { node, roots, levels, leaf }, Paths::new(padded, bits));
        let at_padded = wiping(0, || keys.evaluate(&paths))?;
        Ok(Self { keys, bits, padded, paths, at_padded, payload })
    }

    /// The node's shares of `β·[x < below]`, a column for each element of `β`. Both `x` and `below`
    /// must be less than `2^bits`.
    ///
    /// # Errors
    /// If the keys are not well formed.
    pub fn below(&self, below: F) -> Result<Elements<F>, Error> {
        let mut values = Elements::from(self.padded);
        column::shift(&mut values, -below);
        let paths = Paths::new(&values, self.bits);
        let mut shares = wiping(0, || self.keys.evaluate(&paths))?;
        column::sub(&mut shares, &self.at_padded)?;
        lift(&self.paths.less_than(&paths), &mut values);
        add_where(&mut shares, &mut Elements::from(&*self.payload), &values)?;
        Ok(shares)
    }
}

impl Keys<'_> {
    /// Shares of `β` in each row whose path runs to the left of `φ(R)`, and of zero in the others.
    fn evaluate<F: PrimeField>(&self, paths: &Paths) -> Result<Elements<F>, Error> {
        let (rows, len) = (self.roots.len() / BLOCK, self.leaf.len() / F::BYTES);
        let (mut seeds, mut children) = (read_seeds(self.roots), zeros(rows));
        let mut controls = WipedBytes::from(vec![self.node.0; rows]);
        let (mut sums, mut values) = (Elements::zeros(len), Elements::zeros(len));
        let (mut generator, mut factors) = (Generator::new(rows), Elements::zeros(rows));
        let mut canonical = Choice::from(1);
        let mut add = |values: &mut [F], corrections: &[u8], controls: &[u8]| {
            column::add(&mut sums, values)?;
            canonical &= column::decode(corrections, values)?;
            lift(controls, &mut factors);
            add_where(&mut sums, values, &factors)
        };

        let levels = self.levels.chunks_exact(rows * (BLOCK + 1) + self.leaf.len());
        for (sides, level) in paths.levels().zip(levels) {
            let (for_seeds, rest) = level.split_at(rows * BLOCK);
            let (for_controls, for_values) = rest.split_at(rows);
            generator.edge(&seeds, sides, &mut children, &mut values)?;
            add(&mut values, for_values, &controls)?;

            let corrections = for_seeds.as_chunks().0.iter().zip(for_controls).zip(sides);
            let states = seeds.iter_mut().zip(controls.iter_mut()).zip(children.iter());
            for (((seed, control), child), ((&block, pair), side)) in states.zip(corrections) {
                let bit = (pair ^ (side & (pair ^ pair >> 1))) & 1;
                let correction = i128::from_le_bytes(block) & !1 | i128::from(bit);
                let child = child ^ keep_if(*control, correction);
                (*seed, *control) = (child & !1, control_bit(child));
            }
        }
        generator.leaf(&seeds, &mut values)?;
        add(&mut values, self.leaf, &controls)?;

        well_formed(canonical)?;
        if self.node.index() == 1 {
            column::scale(&mut sums, -F::ONE);
        }
        Ok(sums)
    }
}

/// Adds each column of `values` to `sums` in the rows where `bits` is 1. It spoils `values`.
fn add_where<F: PrimeField>(sums: &mut [F], values: &mut [F], bits: &[F]) -> Result<(), Error> {
    values.chunks_exact_mut(bits.len()).try_for_each(|column| column::mul(column, bits))?;
    Ok(column::add(sums, values)?)
}

const MALFORMED: Error = Error::Shape("a comparison key");

/// The dealer's keys are always canonical, so this says nothing of what they hold.
#[inline(never)] // The constant-time check knows the branch by its line.
fn well_formed(canonical: Choice) -> Result<(), Error> {
    if !bool::from(canonical) {
        return Err(MALFORMED);
    }
    Ok(())
}

impl<F: PrimeField> fmt::Debug for Comparison<'_, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Comparison").field("bits", &self.bits).finish_non_exhaustive()
    }
}
