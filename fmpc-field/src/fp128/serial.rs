//! The kernels for any processor, and for what is too short to fill a vector.

use super::element::{Fp128, P};
use crate::field::{Field, Kernels};
use crate::mask::mask128;
use crate::prime::Loaders;
use crate::word::{Accumulator, halves};

#[derive(Debug)]
pub(super) struct Serial;

impl Kernels<Fp128> for Serial {
    fn dot(a: &[Fp128], b: &[Fp128]) -> Fp128 {
        let mut places = [Accumulator::default(); 3];
        for (a, b) in a.iter().zip(b) {
            let ((a0, a1), (b0, b1)) = (halves(a.0), halves(b.0));
            places[0].add_product(a0, b0);
            places[1].add_product(a0, b1);
            places[1].add_product(a1, b0);
            places[2].add_product(a1, b1);
        }
        places.iter().rfold(Fp128::ZERO, |total, place| {
            let (w0, w1) = halves(place.low);
            total * Fp128(1 << 64) + Fp128::reduce([w0, w1, place.carries, 0])
        })
    }
}

impl Loaders<Fp128> for Serial {
    #[inline]
    fn read_word(bytes: &[u8; 16], nonzero: bool) -> (Fp128, u8) {
        let (word, least) = (u128::from_le_bytes(*bytes), u128::from(nonzero));
        let valid = mask128(word.wrapping_sub(least) < P - least);
        (Fp128(word & valid), valid.to_le_bytes()[0] & 1)
    }
}
