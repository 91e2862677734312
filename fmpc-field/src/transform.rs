//! The number-theoretic transform: in place, in natural order and without a heap.
//!
//! `N` is the slice's length and `ω` is [`Field::root_of_unity`] of `N`. The time depends on `N`
//! alone.

use crate::field::Kernels;
use crate::{Field, UnsupportedLength, column};

/// A block this long stays in the first-level cache while all its levels are done.
const CACHED: usize = 1 << 10;
/// More levels than any slice has.
const LEVELS: usize = usize::BITS as usize;

/// Replaces `f` by `g[k] = Σₙ f[n]·ω^(−kn)`.
///
/// # Errors
/// Unless `N` is a power of two and the field has a root of unity of that order.
pub fn forward<F: Field>(values: &mut [F]) -> Result<(), UnsupportedLength> {
    let root: F = root_for(values.len())?;
    evaluate(values, root.pow_vartime(values.len() as u64 - 1));
    Ok(())
}

/// Replaces `g` by `f[n] = (1/N)·Σₖ g[k]·ω^(kn)`, which undoes [`forward`].
///
/// # Errors
/// Unless `N` is a power of two and the field has a root of unity of that order.
pub fn inverse<F: Field>(values: &mut [F]) -> Result<(), UnsupportedLength> {
    let root = root_for(values.len())?;
    let scale = F::from_u64(values.len() as u64).invert().into_option().ok_or(UnsupportedLength)?;
    evaluate(values, root);
    column::scale(values, scale);
    Ok(())
}

fn root_for<F: Field>(length: usize) -> Result<F, UnsupportedLength> {
    F::root_of_unity(length as u64).filter(|_| length.is_power_of_two()).ok_or(UnsupportedLength)
}

/// Replaces a polynomial's coefficients by its values at `root⁰, root¹, …`.
fn evaluate<F: Field>(values: &mut [F], root: F) {
    Twiddles::new(root, values.len().ilog2() as usize).split(values, 0, 0);
    reverse_index_bits(values);
}

/// The factors of the butterflies, made as they are needed.
///
/// A block is a polynomial modulo `x^(2n) − w²`, and splits into its remainders modulo `xⁿ − w` and
/// `xⁿ + w`. So a whole block has one factor `w`, and from one block of a level to the next it
/// changes by a ratio that depends only on how far the carry runs in the block's index.
struct Twiddles<F> {
    /// The factor of each level's next block.
    next: [F; LEVELS],
    /// For a carry of `j` places, `−ζ³` with `ζ` of order `2^(j+2)`.
    ratios: [F; LEVELS],
}

impl<F: Field> Twiddles<F> {
    fn new(mut root: F, levels: usize) -> Self {
        let mut ratios = [F::ONE; LEVELS];
        for ratio in ratios[..levels.saturating_sub(1)].iter_mut().rev() {
            *ratio = -root * root.square();
            root = root.square();
        }
        Self { next: [F::ONE; LEVELS], ratios }
    }

    /// Splits a block down to single values, depth first for the cache's sake.
    fn split(&mut self, block: &mut [F], level: usize, index: usize) {
        if block.len() > CACHED {
            self.halve(block, block.len(), level, index);
            let (low, high) = block.split_at_mut(block.len() / 2);
            self.split(low, level + 1, 2 * index);
            self.split(high, level + 1, 2 * index + 1);
        } else {
            for depth in 0..block.len().ilog2() as usize {
                self.halve(block, block.len() >> depth, level + depth, index << depth);
            }
        }
    }

    /// Splits once each of a run of blocks of this `size`, of which the first has index `first`.
    fn halve(&mut self, blocks: &mut [F], size: usize, level: usize, first: usize) {
        let mut factor = self.next[level];
        for (index, block) in (first..).zip(blocks.chunks_exact_mut(size)) {
            let (low, high) = block.split_at_mut(size / 2);
            F::Kernels::butterfly(low, high, factor);
            factor *= self.ratios[index.trailing_ones() as usize];
        }
        self.next[level] = factor;
    }
}

/// Moves each value to the index that has its index's bits in reverse.
fn reverse_index_bits<F>(values: &mut [F]) {
    let bits = values.len().ilog2();
    if bits == 0 {
        return;
    }
    // The indices that share their middle bits trade places with one other such tile, so going
    // tile by tile uses the whole of each cache line.
    let edge = (bits / 2).min(3);
    for middle in 0..values.len() >> (2 * edge) {
        for top in 0..1 << edge {
            let start = top << (bits - edge) | middle << edge;
            for index in start..start + (1 << edge) {
                let reversed = index.reverse_bits() >> (usize::BITS - bits);
                if index < reversed {
                    values.swap(index, reversed);
                }
            }
        }
    }
}
