//! Arithmetic on one element.
//!
//! A typical element is sampled or decoded, multiplied once and encoded. Montgomery form would
//! triple that work, so elements are plain residues, and the prime's shape makes reduction cheap.

use core::ops::{Add, Mul, Sub};

use crate::mask::mask128;
use crate::word::{halves, join, widening_mul};

/// The modulus.
pub(super) const P: u128 = 0xffff_ffff_ffff_ffe4_0000_0000_0000_0001;
/// `2¹²⁸ mod p = 28·2⁶⁴ − 1`: what a carry is worth.
pub(super) const EPSILON: u128 = P.wrapping_neg();

/// The integers modulo `2¹²⁸ − 7·2⁶⁶ + 1`, the prime of the VDAF specification's Field128.
///
/// Its two-adicity is 66, so it has a root of unity for every power of two in a `u64`.
// Always the least residue.
#[derive(Clone, Copy, Default)]
pub struct Fp128(pub(super) u128);

impl Fp128 {
    /// `a − b`, plus `p` if that is negative.
    #[inline]
    fn difference(a: u128, b: u128) -> Self {
        let (difference, borrow) = a.overflowing_sub(b);
        Self(difference.wrapping_sub(mask128(borrow) & EPSILON))
    }

    /// The residue of four words, the lowest first.
    #[inline]
    pub(super) fn reduce([w0, w1, w2, w3]: [u64; 4]) -> Self {
        // With B = 2⁶⁴, B² = 28·B − 1 and B³ = 783·B − 28. So the value is
        // w0 + B·(w1 + 28·w2 + 783·w3) − (w2 + 28·w3).
        let scaled = widening_mul(w2, 28).wrapping_add(widening_mul(w3, 783));
        let (middle, carries) = halves(scaled.wrapping_add(w1.into()));
        let debt = widening_mul(w3, 28).wrapping_add(w2.into());
        // Each carry is worth EPSILON. One more outweighs the debt, since w3 < (carries + 1)·B/783,
        // and makes the sum carry exactly if the value reaches p. The value is below p + 2⁸⁰.
        let count = carries.wrapping_add(1);
        let credit = join(0, count.wrapping_mul(28)).wrapping_sub(count.into());
        let (sum, carry) = join(w0, middle).overflowing_add(credit.wrapping_sub(debt));
        Self(sum.wrapping_sub(!mask128(carry) & EPSILON))
    }
}

impl Add for Fp128 {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self::difference(self.0, P.wrapping_sub(other.0))
    }
}

impl Sub for Fp128 {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self::difference(self.0, other.0)
    }
}

impl Mul for Fp128 {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let ((a0, a1), (b0, b1)) = (halves(self.0), halves(other.0));
        let (w0, carry) = a0.carrying_mul(b0, 0);
        let (middle, upper) = a1.carrying_mul(b0, carry);
        let (w1, carry) = a0.carrying_mul(b1, middle);
        let (w2, w3) = a1.carrying_mul_add(b1, upper, carry);
        Self::reduce([w0, w1, w2, w3])
    }
}
