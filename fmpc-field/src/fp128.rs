//! The 128-bit field.
//!
//! A typical element is sampled or decoded, multiplied once and encoded. Montgomery form would
//! triple that work, so elements are plain residues, and the prime's shape makes reduction cheap.

use core::ops::{Add, Mul, Sub};

use subtle::{Choice, CtOption};

use crate::field::{Kernels, pow_by_bits};
use crate::mask::mask128;
use crate::ops::{derive_ops, derive_subtle};
use crate::prime::Loaders;
use crate::word::{Accumulator, halves, join, widening_mul};
use crate::{Field, PrimeField, power};

/// The modulus.
const P: u128 = 0xffff_ffff_ffff_ffe4_0000_0000_0000_0001;
/// `2¹²⁸ mod p = 28·2⁶⁴ − 1`: what a carry is worth.
const EPSILON: u128 = P.wrapping_neg();
/// The least generator of the multiplicative group.
const GENERATOR: u64 = 7;

/// The integers modulo `2¹²⁸ − 7·2⁶⁶ + 1`, the prime of the VDAF specification's Field128.
///
/// Its two-adicity is 66, so it has a root of unity for every power of two in a `u64`.
// Always the least residue.
#[derive(Clone, Copy, Default)]
pub struct Fp128(u128);

derive_ops!("Fp128", Fp128);
derive_subtle!(Fp128);

impl Fp128 {
    /// `a − b`, plus `p` if that is negative.
    #[inline]
    fn difference(a: u128, b: u128) -> Self {
        let (difference, borrow) = a.overflowing_sub(b);
        Self(difference.wrapping_sub(mask128(borrow) & EPSILON))
    }

    /// The residue of four words, the lowest first.
    #[inline]
    fn reduce([w0, w1, w2, w3]: [u64; 4]) -> Self {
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

impl Field for Fp128 {
    type Kernels = Fp128Kernels;

    const ZERO: Self = Self(0);
    const ONE: Self = Self(1);

    #[inline]
    fn from_u64(value: u64) -> Self {
        Self(value.into())
    }

    fn invert(&self) -> CtOption<Self> {
        let inverse = pow_by_bits(*self, power::bits(&(P - 2).to_le_bytes()));
        CtOption::new(inverse, !self.is_zero())
    }

    fn root_of_unity(order: u64) -> Option<Self> {
        power::prime_root_of_unity(GENERATOR, order)
    }
}

impl PrimeField for Fp128 {
    type Loaders = Fp128Kernels;
    type Bytes = [u8; 16];

    const BYTES: usize = 16;
    const BITS: u32 = 128;
    const MODULUS: [u8; 16] = P.to_le_bytes();

    #[inline]
    fn from_i128(value: i128) -> Self {
        Self(value.cast_unsigned().wrapping_add(mask128(value < 0) & P))
    }

    #[inline]
    fn is_negative(&self) -> Choice {
        Choice::from(u8::from(self.0 > P / 2))
    }

    #[inline]
    fn to_bytes(&self) -> [u8; 16] {
        self.0.to_le_bytes()
    }

    #[inline]
    fn from_bytes(bytes: &[u8; 16]) -> CtOption<Self> {
        let (element, valid) = Fp128Kernels::read_word(bytes, false);
        CtOption::new(element, Choice::from(valid))
    }
}

/// The column kernels of [`Fp128`].
#[derive(Debug)]
pub struct Fp128Kernels;

impl Kernels<Fp128> for Fp128Kernels {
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

impl Loaders<Fp128> for Fp128Kernels {
    #[inline]
    fn read_word(bytes: &[u8; 16], nonzero: bool) -> (Fp128, u8) {
        let (word, least) = (u128::from_le_bytes(*bytes), u128::from(nonzero));
        let valid = mask128(word.wrapping_sub(least) < P - least);
        (Fp128(word & valid), valid.to_le_bytes()[0] & 1)
    }
}
