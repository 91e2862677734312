//! The 64-bit field. Its columns have three back ends, `serial` and `vector` in two widths, and
//! only `select` chooses among them.

mod element;
mod select;
mod serial;
#[cfg(all(feature = "std", target_arch = "x86_64"))]
mod simd;
#[cfg(all(feature = "std", target_arch = "x86_64"))]
mod vector;

use subtle::{Choice, CtOption};

pub use self::element::Fp64;
use self::element::P;
pub(crate) use self::select::Backend;
use self::serial::Serial;
use crate::mask::mask64;
use crate::ops::{derive_ops, derive_subtle};
use crate::power::AdditionChain;
use crate::prime::Loaders;
use crate::{Field, PrimeField, Quadratic, QuadraticBase, power, quadratic};

/// The least generator of the multiplicative group.
const GENERATOR: u64 = 7;

derive_ops!("Fp64", Fp64);
derive_subtle!(Fp64);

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
    type Loaders = select::Selected;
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

/// The quadratic extension of [`Fp64`], with `X² = 7`.
pub type Fp64Ext = Quadratic<Fp64>;

impl QuadraticBase for Fp64 {}

impl quadratic::Parameters for Fp64 {
    const SIZE: u64 = P;
    const NON_RESIDUE: Self = Self(GENERATOR);
    const EXTENSION_GENERATOR: [Self; 2] =
        [Fp64(0xaaac_ffff_5555_5556), Fp64(0x5553_ffff_aaaa_aaab)];
}
