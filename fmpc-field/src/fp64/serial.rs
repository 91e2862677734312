//! The kernels for any processor, and for what is too short to fill a vector.

use super::element::{Fp64, P};
use crate::field::Kernels;
use crate::mask::mask64;
use crate::prime::Loaders;
use crate::word::Accumulator;

/// One element at a time.
#[derive(Debug)]
pub(super) struct Serial;

impl Kernels<Fp64> for Serial {
    #[inline]
    fn dot(a: &[Fp64], b: &[Fp64]) -> Fp64 {
        let mut sum = Accumulator::default();
        for (a, b) in a.iter().zip(b) {
            sum.add_product(a.0, b.0);
        }
        // Each carry is 2¹²⁸, which is −2³².
        Fp64::reduce(sum.low) - Fp64::reduce(u128::from(sum.carries) << 32)
    }
}

impl Loaders<Fp64> for Serial {
    #[inline]
    fn read_word(bytes: &[u8; 8], nonzero: bool) -> (Fp64, u8) {
        let (word, least) = (u64::from_le_bytes(*bytes), u64::from(nonzero));
        let valid = mask64(word.wrapping_sub(least) < P - least);
        (Fp64(word & valid), valid.to_le_bytes()[0] & 1)
    }
}
