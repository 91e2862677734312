//! What a seed of the tree expands into.
//!
//! Block `j` of a seed `s` is `H(s ⊕ j)`, where `H(x) = π(x) ⊕ x` and `π` is AES-128 under a fixed
//! key. This is the Matyas–Meyer–Oseas hash, which Guo, Katz, Wang and Yu (ePrint 2019/074) show to
//! be correlation robust if `π` is a random permutation: the blocks of a secret seed look random.

use alloc::boxed::Box;
use alloc::vec;

use aes::Aes128Enc;
use aes::cipher::{Array, BlockCipherEncrypt, KeyInit};
use fmpc_field::{PrimeField, column};
use zeroize::Zeroizing;

use crate::{Elements, Error};

/// The bytes of a block. A seed is a block whose lowest bit is clear, and so has 127 bits.
pub(super) const BLOCK: usize = 16;

/// Part of the format of keys.
const FIXED_KEY: &[u8; BLOCK] = b"FMPC compare v1.";

/// Secret blocks. They are signed because that is how the field's kernels take wide integers.
pub(super) type Blocks = Zeroizing<Box<[i128]>>;

pub(super) fn zeros(len: usize) -> Blocks {
    Zeroizing::new(vec![0; len].into_boxed_slice())
}

/// The seeds whose encodings `bytes` holds.
pub(super) fn read_seeds(bytes: &[u8]) -> Blocks {
    let (blocks, _) = bytes.as_chunks();
    Zeroizing::new(blocks.iter().map(|&block| i128::from_le_bytes(block) & !1).collect())
}

/// `block` if `bit` is 1, and zero if it is 0.
#[inline]
pub(super) fn keep_if(bit: u8, block: i128) -> i128 {
    block & i128::from(bit).wrapping_neg()
}

/// The lowest bit of a block.
#[inline]
pub(super) fn control_bit(block: i128) -> u8 {
    block.to_le_bytes()[0] & 1
}

/// Bits as elements, so that a choice is a multiplication.
pub(super) fn lift<F: PrimeField>(bits: &[u8], out: &mut [F]) {
    for (element, &bit) in out.iter_mut().zip(bits) {
        *element = F::from_u64(bit.into());
    }
}

/// Expands one column of seeds after another.
pub(super) struct Generator<F: PrimeField> {
    cipher: Aes128Enc,
    inputs: Blocks,
    outputs: Blocks,
    word: Elements<F>,
    /// `2¹²⁸`.
    radix: F,
}

impl<F: PrimeField> Generator<F> {
    /// The blocks that make an element. They have 64 bits more than the prime or over, so their
    /// residue is within `2⁻⁶⁴` of uniform.
    const WORDS: u32 = (F::BITS + 64).div_ceil(128);

    pub(super) fn new(rows: usize) -> Self {
        Self {
            cipher: Aes128Enc::new(FIXED_KEY.into()),
            inputs: zeros(rows),
            outputs: zeros(rows),
            word: Elements::zeros(rows),
            radix: F::from_i128(1 << 64).square(),
        }
    }

    /// Follows an edge from each seed, to the left where `sides` is 0 and to the right where it is
    /// 1. `children` gets the next seed with its control bit, and `values` the edge's elements.
    pub(super) fn edge(
        &mut self,
        seeds: &[i128],
        sides: &[u8],
        children: &mut [i128],
        values: &mut [F],
    ) -> Result<(), Error> {
        for ((input, seed), &side) in self.inputs.iter_mut().zip(seeds).zip(sides) {
            *input = seed ^ i128::from(side);
        }
        hash(&self.cipher, &self.inputs, 0, children);
        self.elements(values)
    }

    /// The elements of each seed at the end of its path.
    pub(super) fn leaf(&mut self, seeds: &[i128], values: &mut [F]) -> Result<(), Error> {
        self.inputs.copy_from_slice(seeds);
        self.elements(values)
    }

    fn elements(&mut self, values: &mut [F]) -> Result<(), Error> {
        let mut index = 0;
        for column in values.chunks_exact_mut(self.inputs.len()) {
            for word in 0..Self::WORDS {
                // The lowest bit of a block's number is the side.
                index += 2;
                hash(&self.cipher, &self.inputs, index, &mut self.outputs);
                if word == 0 {
                    column::from_i128(column, &self.outputs)?;
                } else {
                    column::from_i128(&mut self.word, &self.outputs)?;
                    column::scale(column, self.radix);
                    column::add(column, &self.word)?;
                }
            }
        }
        Ok(())
    }
}

/// `H(input ⊕ index)` for each input.
fn hash(cipher: &Aes128Enc, inputs: &[i128], index: i128, outputs: &mut [i128]) {
    for (output, input) in outputs.iter_mut().zip(inputs) {
        *output = (input ^ index).to_le();
    }
    cipher.encrypt_blocks(Array::cast_slice_from_core_mut(bytemuck::cast_slice_mut(outputs)));
    for (output, input) in outputs.iter_mut().zip(inputs) {
        *output = i128::from_le(*output) ^ input ^ index;
    }
}
