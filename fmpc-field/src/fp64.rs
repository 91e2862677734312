//! The 64-bit field.

mod select;
mod serial;
#[cfg(all(feature = "std", target_arch = "x86_64"))]
mod simd;
#[cfg(all(feature = "std", target_arch = "x86_64"))]
mod vector;

use core::ops::{Add, Mul, Sub};

use subtle::{Choice, CtOption};

pub(crate) use self::select::Backend;
use self::serial::Serial;
use crate::column::Kernels;
use crate::mask::mask64;
use crate::ops::{derive_ops, derive_subtle};
use crate::word::{halves, widening_mul};
use crate::{Field, PrimeField, QuadraticBase, power, quadratic};

/// The modulus.
const P: u64 = 0xffff_ffff_0000_0001;
/// `2⁶⁴ mod p`: what a carry is worth.
const EPSILON: u64 = 0xffff_ffff;
/// The least generator of the multiplicative group.
const GENERATOR: u64 = 7;

/// The integers modulo `2⁶⁴ − 2³² + 1`, the Goldilocks prime.
///
/// It has roots of unity of order up to `2³²`.
// Always the least residue.
#[derive(Clone, Copy, Default)]
pub struct Fp64(u64);

derive_ops!("Fp64", Fp64);
derive_subtle!(Fp64);

impl Fp64 {
    /// `a − b`, plus `p` if that is negative. `b` must not exceed `p`.
    #[inline]
    fn difference(a: u64, b: u64) -> u64 {
        let (difference, borrow) = a.overflowing_sub(b);
        difference.wrapping_sub(mask64(borrow) & EPSILON)
    }

    /// The residue of a double word, from `2⁶⁴ = 2³² − 1` and `2⁹⁶ = −1`.
    #[inline]
    fn reduce(wide: u128) -> Self {
        let (low, high) = halves(wide);
        let rest = Self::difference(low, high >> 32);
        let middle = (high & EPSILON).wrapping_mul(EPSILON);
        // rest + middle, less p unless that is negative. The sum is at most 2p − 2.
        Self(Self::difference(rest, P.wrapping_sub(middle)))
    }

    /// `self^(2^n) · factor`: appends `n` bits to an exponent.
    fn square_then_mul(self, n: u32, factor: Self) -> Self {
        (0..n).fold(self, |power, _| power.square()) * factor
    }
}

impl Add for Fp64 {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self(Self::difference(self.0, P.wrapping_sub(other.0)))
    }
}

impl Sub for Fp64 {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(Self::difference(self.0, other.0))
    }
}

impl Mul for Fp64 {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::reduce(widening_mul(self.0, other.0))
    }
}

impl Field for Fp64 {
    type Kernels = select::Selected;

    const ZERO: Self = Self(0);
    const ONE: Self = Self(1);

    #[inline]
    fn from_u64(value: u64) -> Self {
        Self(Self::difference(value, P))
    }

    fn invert(&self) -> CtOption<Self> {
        // p − 2 is 31 ones, a zero and 32 ones. The exponent of `onesN` is N ones.
        let ones1 = *self;
        let ones3 = ones1.square_then_mul(1, ones1).square_then_mul(1, ones1);
        let ones6 = ones3.square_then_mul(3, ones3);
        let ones15 = ones6.square_then_mul(6, ones6).square_then_mul(3, ones3);
        let ones31 = ones15.square_then_mul(15, ones15).square_then_mul(1, ones1);
        let inverse = ones31.square_then_mul(32, ones31).square_then_mul(1, ones1);
        CtOption::new(inverse, !self.is_zero())
    }

    fn root_of_unity(order: u64) -> Option<Self> {
        power::prime_root_of_unity(GENERATOR, order)
    }
}

impl PrimeField for Fp64 {
    type Bytes = [u8; 8];

    const BYTES: usize = 8;
    const BITS: u32 = 64;
    const MODULUS: [u8; 8] = P.to_le_bytes();

    #[inline]
    fn from_i128(value: i128) -> Self {
        // Read as unsigned, a negative value is too large by 2¹²⁸, which is −2³².
        Self::reduce(value.cast_unsigned()) + Self(mask64(value < 0) & (1 << 32))
    }

    #[inline]
    fn is_negative(&self) -> Choice {
        Choice::from(u8::from(self.0 > P / 2))
    }

    #[inline]
    fn to_bytes(&self) -> [u8; 8] {
        self.0.to_le_bytes()
    }

    #[inline]
    fn from_bytes(bytes: &[u8; 8]) -> CtOption<Self> {
        let (element, valid) = Serial::read_word(bytes, false);
        CtOption::new(element, Choice::from(valid))
    }
}

impl QuadraticBase for Fp64 {}

impl quadratic::Parameters for Fp64 {
    const SIZE: u64 = P;
    const NON_RESIDUE: Self = Self(GENERATOR);
    const EXTENSION_GENERATOR: [Self; 2] =
        [Fp64(0xaaac_ffff_5555_5556), Fp64(0x5553_ffff_aaaa_aaab)];
}
