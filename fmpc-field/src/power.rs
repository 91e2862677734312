//! Powers with public exponents of any width.

use crate::field::pow_by_bits;
use crate::{Field, PrimeField};

/// The step from which a field builds the fixed power that inverts.
pub(crate) trait AdditionChain: Field {
    /// `self^(2ⁿ) · factor`.
    fn square_then_mul(self, n: u32, factor: Self) -> Self {
        (0..n).fold(self, |power, _| power.square()) * factor
    }
}

impl<F: Field> AdditionChain for F {}

/// The bits of a little-endian integer, the highest first.
pub(crate) fn bits(bytes: &[u8]) -> impl Iterator<Item = bool> {
    bytes.iter().rev().flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1 == 1))
}

/// `generator^((size − 1) / order)` if that division is exact, for a field of odd `size`
/// (little-endian).
pub(crate) fn root_of_unity<F: Field>(generator: F, size: &[u8], order: u64) -> Option<F> {
    let order = u128::from(order);
    if order == 0 {
        return None;
    }
    // Long division yields the quotient's bits in the order that exponentiation wants them.
    let mut remainder = 0;
    let quotient = bits(size).take(8 * size.len() - 1).chain([false]).map(|bit| {
        remainder = 2 * remainder + u128::from(bit);
        let fits = remainder >= order;
        if fits {
            remainder -= order;
        }
        fits
    });
    let root = pow_by_bits(generator, quotient);
    (remainder == 0).then_some(root)
}

/// [`root_of_unity`] in a prime field.
pub(crate) fn prime_root_of_unity<F: PrimeField>(generator: u64, order: u64) -> Option<F> {
    root_of_unity(F::from_u64(generator), F::MODULUS.as_ref(), order)
}
