//! An element and its arithmetic, on which every back end builds.

use core::ops::{Add, Mul, Sub};

use crate::mask::mask64;
use crate::word::{halves, widening_mul};

/// The modulus.
pub(super) const P: u64 = 0xffff_ffff_0000_0001;
/// `2⁶⁴ mod p`: what a carry is worth.
pub(super) const EPSILON: u64 = 0xffff_ffff;

/// The integers modulo `2⁶⁴ − 2³² + 1`, the Goldilocks prime.
///
/// It has roots of unity of order up to `2³²`.
// Always the least residue.
#[derive(Clone, Copy, Default)]
pub struct Fp64(pub(super) u64);

impl Fp64 {
    /// `a − b`, plus `p` if that is negative. `b` must not exceed `p`.
    #[inline]
    pub(super) fn difference(a: u64, b: u64) -> u64 {
        let (difference, borrow) = a.overflowing_sub(b);
        difference.wrapping_sub(mask64(borrow) & EPSILON)
    }

    /// The residue of a double word, from `2⁶⁴ = 2³² − 1` and `2⁹⁶ = −1`.
    #[inline]
    pub(super) fn reduce(wide: u128) -> Self {
        let (low, high) = halves(wide);
        let rest = Self::difference(low, high >> 32);
        let middle = (high & EPSILON).wrapping_mul(EPSILON);
        // rest + middle, less p unless that is negative. The sum is at most 2p − 2.
        Self(Self::difference(rest, P.wrapping_sub(middle)))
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

    // Firmware keeps one copy.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline)]
    fn mul(self, other: Self) -> Self {
        Self::reduce(widening_mul(self.0, other.0))
    }
}
