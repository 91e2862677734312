//! The 256-bit field, on `crypto-bigint`.

use core::ops::{Add, Mul, Sub};

use crypto_bigint::modular::ConstMontyForm;
use crypto_bigint::{U256, const_monty_params};
use subtle::{Choice, ConditionallySelectable, ConstantTimeGreater, ConstantTimeLess, CtOption};

use crate::field::Portable;
use crate::ops::{derive_ops, derive_subtle};
use crate::{Field, PrimeField, power};

const_monty_params!(
    Modulus,
    U256,
    "73eda753299d7d483339d80809a1d80553bda402fffe5bfeffffffff00000001"
);

type Residue = ConstMontyForm<Modulus, { U256::LIMBS }>;

/// The modulus.
const P: U256 = *Residue::MODULUS.as_ref();
/// The largest residue that stands for a positive integer.
const HALF: U256 = P.shr_vartime(1);
/// `2¹²⁸`, by which a negative `i128` is too large when read as unsigned.
const WRAP: Residue = Residue::new(&U256::ONE.shl_vartime(128));
/// The least generator of the multiplicative group.
const GENERATOR: u64 = 7;

/// The scalar field of the curve BLS12-381, whose prime has 255 bits.
///
/// It has roots of unity of order up to `2³²`.
#[derive(Clone, Copy, Default)]
pub struct Fp256(Residue);

derive_ops!("Fp256", Fp256);
derive_subtle!(Fp256);

impl Add for Fp256 {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Sub for Fp256 {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

impl Mul for Fp256 {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self(self.0 * other.0)
    }
}

impl Field for Fp256 {
    type Kernels = Portable;

    const ZERO: Self = Self(Residue::ZERO);
    const ONE: Self = Self(Residue::ONE);

    fn from_u64(value: u64) -> Self {
        Self(Residue::new(&U256::from_u64(value)))
    }

    fn invert(&self) -> CtOption<Self> {
        CtOption::new(Self(self.0.invert().unwrap_or(Residue::ZERO)), !self.is_zero())
    }

    fn root_of_unity(order: u64) -> Option<Self> {
        power::prime_root_of_unity(GENERATOR, order)
    }
}

impl PrimeField for Fp256 {
    type Loaders = Portable;
    type Bytes = [u8; 32];

    const BYTES: usize = 32;
    const BITS: u32 = P.bit_width_vartime();
    const MODULUS: [u8; 32] = {
        let mut bytes = [0; 32];
        bytes.copy_from_slice(P.to_le_bytes().as_slice());
        bytes
    };

    fn from_i128(value: i128) -> Self {
        let unsigned = Self(Residue::new(&U256::from_u128(value.cast_unsigned())));
        let negative = Choice::from(u8::from(value < 0));
        unsigned - Self::conditional_select(&Self::ZERO, &Self(WRAP), negative)
    }

    fn is_negative(&self) -> Choice {
        self.0.retrieve().ct_gt(&HALF)
    }

    fn to_bytes(&self) -> [u8; 32] {
        self.0.retrieve().to_le_bytes().into()
    }

    fn from_bytes(bytes: &[u8; 32]) -> CtOption<Self> {
        let integer = U256::from_le_slice(bytes);
        CtOption::new(Self(Residue::new(&integer)), integer.ct_lt(&P))
    }
}
