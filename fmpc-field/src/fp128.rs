//! The 128-bit field. Its columns have two back ends, `serial` and `ifma`, and only `select`
//! chooses between them.

mod element;
#[cfg(all(feature = "std", target_arch = "x86_64"))]
mod ifma;
mod select;
mod serial;

use subtle::{Choice, CtOption};

pub use self::element::Fp128;
use self::element::P;
use self::select::Selected;
use self::serial::Serial;
use crate::mask::mask128;
use crate::ops::{derive_ops, derive_subtle};
use crate::power::AdditionChain;
use crate::prime::Loaders;
use crate::{Field, PrimeField, power};

/// The least generator of the multiplicative group.
const GENERATOR: u64 = 7;

derive_ops!("Fp128", Fp128);
derive_subtle!(Fp128);

impl Field for Fp128 {
    type Kernels = Selected;

    const ZERO: Self = Self(0);
    const ONE: Self = Self(1);

    #[inline]
    fn from_u64(value: u64) -> Self {
        Self(value.into())
    }

    fn invert(&self) -> CtOption<Self> {
        // p − 2 is 59 ones, three zeros and 66 ones. The exponent of `onesN` is N ones.
        let ones1 = *self;
        let ones3 = ones1.square_then_mul(1, ones1).square_then_mul(1, ones1);
        let ones7 = ones3.square_then_mul(3, ones3).square_then_mul(1, ones1);
        let ones14 = ones7.square_then_mul(7, ones7);
        let ones28 = ones14.square_then_mul(14, ones14);
        let ones59 = ones28.square_then_mul(28, ones28).square_then_mul(3, ones3);
        let inverse = ones59.square_then_mul(3 + 59, ones59).square_then_mul(7, ones7);
        CtOption::new(inverse, !self.is_zero())
    }

    fn root_of_unity(order: u64) -> Option<Self> {
        power::prime_root_of_unity(GENERATOR, order)
    }
}

impl PrimeField for Fp128 {
    type Loaders = Selected;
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
        let (element, valid) = Serial::read_word(bytes, false);
        CtOption::new(element, Choice::from(valid))
    }
}
