//! The 128-bit field, in Montgomery form with `R = 2¹²⁸`.

use core::ops::{Add, Mul, Sub};

use subtle::{Choice, CtOption};

use crate::column::Portable;
use crate::mask::mask128;
use crate::ops::{derive_ops, derive_subtle};
use crate::word::{halves, join, widening_mul};
use crate::{Field, PrimeField, power};

/// The modulus.
const P: u128 = 0xffff_ffff_ffff_ffe4_0000_0000_0000_0001;
/// `p = 2¹²⁸ − GAP·2⁶⁴ + 1`.
const GAP: u64 = 28;
/// `R mod p`.
const R: u128 = P.wrapping_neg();
/// `R² mod p`.
const R2: u128 = 0x5587_ffff_ffff_ffff_fcf1;
/// The least generator of the multiplicative group.
const GENERATOR: u64 = 7;

/// The integers modulo `2¹²⁸ − 7·2⁶⁶ + 1`, the prime of the VDAF specification's Field128.
///
/// It has roots of unity of order up to `2⁶⁶`.
// Always the least residue of the value times R.
#[derive(Clone, Copy, Default)]
pub struct Fp128(u128);

derive_ops!("Fp128", Fp128);
derive_subtle!(Fp128);

impl Fp128 {
    /// `a − b`, plus `p` if that is negative.
    #[inline]
    fn difference(a: u128, b: u128) -> Self {
        let (difference, borrow) = a.overflowing_sub(b);
        Self(difference.wrapping_add(mask128(borrow) & P))
    }

    /// Montgomery reduction: `low / R + high`, for `high < p`.
    #[inline]
    fn reduce(low: u128, high: u128) -> Self {
        // m = low / p mod R, since p·(1 + GAP·2⁶⁴) = 1 mod R. So m·p ends in `low`, and only the
        // upper halves need subtracting.
        let (m0, low1) = halves(low);
        let m1 = low1.wrapping_add(m0.wrapping_mul(GAP));
        // m·p = m·R − (GAP·m1)·R − (GAP·m0)·2⁶⁴ + m.
        let (_, carry) = halves(widening_mul(m0, GAP).wrapping_add(u128::from(low1)));
        let excess = widening_mul(m1, GAP).wrapping_add(u128::from(carry));
        Self::difference(high, join(m0, m1).wrapping_sub(excess))
    }

    /// `a·b / R`, for `b < p`.
    #[inline]
    fn montgomery_mul(a: u128, b: u128) -> Self {
        let ((a0, a1), (b0, b1)) = (halves(a), halves(b));
        let (word0, carry) = a0.carrying_mul(b0, 0);
        let (middle, upper) = a1.carrying_mul(b0, carry);
        let (word1, carry) = a0.carrying_mul(b1, middle);
        let (word2, word3) = a1.carrying_mul_add(b1, upper, carry);
        Self::reduce(join(word0, word1), join(word2, word3))
    }

    /// The residue of an integer.
    #[inline]
    fn from_u128(value: u128) -> Self {
        Self::montgomery_mul(value, R2)
    }

    /// The least residue.
    #[inline]
    fn to_u128(self) -> u128 {
        Self::reduce(self.0, 0).0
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
        Self::montgomery_mul(self.0, other.0)
    }
}

impl Field for Fp128 {
    type Kernels = Portable;

    const ZERO: Self = Self(0);
    const ONE: Self = Self(R);

    #[inline]
    fn from_u64(value: u64) -> Self {
        Self::from_u128(value.into())
    }

    fn invert(&self) -> CtOption<Self> {
        let inverse = power::by_bits(*self, power::bits(&(P - 2).to_le_bytes()));
        CtOption::new(inverse, !self.is_zero())
    }

    fn root_of_unity(order: u64) -> Option<Self> {
        power::prime_root_of_unity(GENERATOR, order)
    }
}

impl PrimeField for Fp128 {
    type Bytes = [u8; 16];

    const BYTES: usize = 16;
    const BITS: u32 = 128;
    const MODULUS: [u8; 16] = P.to_le_bytes();

    #[inline]
    fn from_i128(value: i128) -> Self {
        Self::from_u128(value.cast_unsigned().wrapping_add(mask128(value < 0) & P))
    }

    #[inline]
    fn is_negative(&self) -> Choice {
        Choice::from(u8::from(self.to_u128() > P / 2))
    }

    #[inline]
    fn to_bytes(&self) -> [u8; 16] {
        self.to_u128().to_le_bytes()
    }

    #[inline]
    fn from_bytes(bytes: &[u8; 16]) -> CtOption<Self> {
        let word = u128::from_le_bytes(*bytes);
        CtOption::new(Self::from_u128(word), Choice::from(u8::from(word < P)))
    }
}
