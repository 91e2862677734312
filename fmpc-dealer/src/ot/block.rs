//! Blocks of 128 bits, and what AES makes of them.

use aes::Aes128Enc;
use aes::cipher::{Array, BlockCipherEncrypt, KeyInit};
use zeroize::Zeroizing;

use super::KAPPA;

/// Secret blocks.
pub(crate) type Blocks = Zeroizing<Box<[u128]>>;

pub(crate) fn zeros(len: usize) -> Blocks {
    Zeroizing::new(vec![0; len].into_boxed_slice())
}

/// AES-128 on little-endian blocks.
pub(crate) struct Cipher(Aes128Enc);

impl Cipher {
    pub(crate) fn new(key: &[u8; 16]) -> Self {
        Self(Aes128Enc::new(key.into()))
    }

    /// The blocks of the counter-mode keystream from `start` on.
    pub(crate) fn keystream(&self, start: u64, out: &mut [u128]) {
        for (block, counter) in out.iter_mut().zip(u128::from(start)..) {
            *block = counter;
        }
        self.permute(out);
    }

    /// The tweakable correlation-robust hash `π(π(x) ⊕ i) ⊕ π(x)` of Guo, Katz, Wang and Yu
    /// (ePrint 2019/074, section 7.4), `width` times for each input. Output `j` has the tweak
    /// `first_tweak + j`.
    pub(crate) fn hash(&self, mut inputs: Blocks, first_tweak: u128, width: usize) -> Blocks {
        self.permute(&mut inputs);
        let mut outputs = zeros(inputs.len() * width);
        let mut tweak = first_tweak;
        for (blocks, input) in outputs.chunks_exact_mut(width).zip(inputs.iter()) {
            for block in blocks {
                *block = input ^ tweak;
                tweak += 1;
            }
        }
        self.permute(&mut outputs);
        for (blocks, input) in outputs.chunks_exact_mut(width).zip(inputs.iter()) {
            for block in blocks {
                *block ^= input;
            }
        }
        outputs
    }

    fn permute(&self, blocks: &mut [u128]) {
        swap_if_big_endian(blocks);
        self.0.encrypt_blocks(Array::cast_slice_from_core_mut(bytemuck::cast_slice_mut(blocks)));
        swap_if_big_endian(blocks);
    }
}

fn swap_if_big_endian(blocks: &mut [u128]) {
    if cfg!(target_endian = "big") {
        for block in blocks {
            *block = block.swap_bytes();
        }
    }
}

/// The rows of a bit matrix that is given as [`KAPPA`] columns, one after another. They come
/// [`KAPPA`] at a time, so that what is done with them stays in the cache.
pub(crate) fn transpose(columns: Blocks) -> impl Iterator<Item = Blocks> {
    let height = columns.len() / KAPPA;
    (0..height).map(move |at| {
        let mut square = zeros(KAPPA);
        for (block, column) in square.iter_mut().zip(columns.chunks_exact(height)) {
            *block = column[at];
        }
        swap_corners::<64>(&mut square);
        swap_corners::<32>(&mut square);
        swap_corners::<16>(&mut square);
        swap_corners::<8>(&mut square);
        swap_corners::<4>(&mut square);
        swap_corners::<2>(&mut square);
        swap_corners::<1>(&mut square);
        square
    })
}

/// In every tile of side `2·SIDE`, swaps the two quarters that lie off its diagonal.
fn swap_corners<const SIDE: usize>(square: &mut [u128]) {
    let low_halves = const { u128::MAX / ((1 << SIDE) + 1) };
    for tiles in square.chunks_exact_mut(2 * SIDE) {
        let (upper, lower) = tiles.split_at_mut(SIDE);
        for (upper, lower) in upper.iter_mut().zip(lower) {
            let difference = (*upper >> SIDE ^ *lower) & low_halves;
            *upper ^= difference << SIDE;
            *lower ^= difference;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cipher() -> Cipher {
        Cipher::new(&std::array::from_fn(|i| u8::try_from(i).unwrap()))
    }

    #[test]
    fn blocks_are_little_endian() {
        // FIPS 197, appendix C.1.
        let mut block = [0x0011_2233_4455_6677_8899_aabb_ccdd_eeff_u128.swap_bytes()];
        cipher().permute(&mut block);
        assert_eq!(block[0].swap_bytes(), 0x69c4_e0d8_6a7b_0430_d8cd_b780_70b4_c55a);
    }

    #[test]
    fn the_hash_follows_its_formula() {
        let pi = |x| {
            let mut block = [x];
            cipher().permute(&mut block);
            block[0]
        };
        let hashes = cipher().hash(Zeroizing::new([5, 9].into()), 70, 2);
        let expected = [(5, 70), (5, 71), (9, 72), (9, 73)].map(|(x, i)| pi(pi(x) ^ i) ^ pi(x));
        assert_eq!(**hashes, expected);
    }

    #[test]
    fn every_bit_is_transposed() {
        let mut columns = zeros(3 * KAPPA);
        cipher().keystream(0, &mut columns);
        let rows: Vec<_> = transpose(columns.clone()).flat_map(|rows| rows.to_vec()).collect();
        assert_eq!(rows.len(), 3 * KAPPA);
        for (j, row) in rows.iter().enumerate() {
            for (i, column) in columns.chunks(3).enumerate() {
                assert_eq!(row >> i & 1, column[j / KAPPA] >> (j % KAPPA) & 1);
            }
        }
    }
}
