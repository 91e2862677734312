//! The way down a key's tree that a residue takes.
//!
//! Cut `[0, p)` into blocks of `2^bits` residues, and join the short block at the end to the one
//! before it. `φ` is a residue's offset in its block, and has `bits + 1` bits. Since no block is
//! shorter than `2^bits`, a window of that many residues meets at most one border, and its offsets
//! after the border are below all those before it. So `φ` keeps the cyclic order in the window
//! that ends at `u`, which holds `R` and `v`. If the field is one block, `φ` changes nothing.

use fmpc_field::PrimeField;

use crate::WipedBytes;
use crate::plan::Gate;

/// The bits of `φ` for each row, a byte each: a column for each level, the highest bit first.
pub(super) struct Paths {
    bits: WipedBytes,
    rows: usize,
}

impl Paths {
    /// There must be at least one residue.
    pub(super) fn new<F: PrimeField>(residues: &[F], bits: u16) -> Self {
        let (rows, levels) = (residues.len(), Gate::<F>::levels(bits));
        let encoded = WipedBytes::encode(residues);
        let mut columns = WipedBytes::zeros(levels * rows);
        for (place, column) in columns.chunks_exact_mut(rows).rev().enumerate() {
            let words = column.iter_mut().zip(encoded.chunks_exact(F::BYTES));
            if place < usize::from(bits) {
                words.for_each(|(bit, word)| *bit = word[place / 8] >> (place % 8) & 1);
            } else {
                words.for_each(|(bit, word)| *bit = in_short_block::<F>(word, place));
            }
        }
        Self { bits: columns, rows }
    }

    pub(super) fn levels(&self) -> impl DoubleEndedIterator<Item = &[u8]> {
        self.bits.chunks_exact(self.rows)
    }

    /// 1 in each row where this path runs to the left of the other, and otherwise 0.
    pub(super) fn less_than(&self, other: &Self) -> WipedBytes {
        let mut less = WipedBytes::zeros(self.rows);
        for (ours, theirs) in self.levels().rev().zip(other.levels().rev()) {
            for ((less, ours), theirs) in less.iter_mut().zip(ours).zip(theirs) {
                *less ^= (*less ^ theirs) & (ours ^ theirs);
            }
        }
        less
    }
}

/// 1 if a residue agrees with the prime in all but its low `bits` bits, and otherwise 0.
fn in_short_block<F: PrimeField>(word: &[u8], bits: usize) -> u8 {
    let prime = F::MODULUS;
    let mut differences = word.iter().zip(prime.as_ref()).map(|(a, b)| a ^ b).skip(bits / 8);
    let lowest = differences.next().unwrap_or(0) >> (bits % 8);
    let any = differences.fold(lowest, |any, next| any | next);
    u16::from(any).wrapping_sub(1).to_le_bytes()[1] & 1
}
