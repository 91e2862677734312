//! Fields small enough to enumerate, for tests and study. They protect nothing.

use core::ops::{Add, Mul, Sub};

use subtle::{Choice, CtOption};

use crate::field::Portable;
use crate::ops::{derive_ops, derive_subtle};
use crate::{Field, PrimeField, QuadraticBase, power, quadratic};

/// The integers modulo an odd prime `P`. Unlike the real fields, it is not constant-time.
///
/// Any other `P` fails to build:
///
/// ```compile_fail,E0080
/// use fmpc_field::{Field, toy::Toy};
///
/// let _ = Toy::<9>::from_u64(2);
/// ```
#[derive(Clone, Copy)]
pub struct Toy<const P: u8>(u8);

derive_ops!("Toy", Toy<P>, const P: u8);
derive_subtle!(Toy<P>, const P: u8);

impl<const P: u8> Toy<P> {
    /// `P`, checked. Every element is made by [`Self::reduce`], which uses it.
    const PRIME: u32 = {
        let p = P as u32;
        let mut divisor = 2;
        while divisor < p && !p.is_multiple_of(divisor) {
            divisor += 1;
        }
        assert!(p > 2 && divisor == p, "a toy field needs an odd prime");
        p
    };

    /// The least generator of the multiplicative group.
    const GENERATOR: u32 = {
        let mut candidate = 2;
        while Self::order([candidate, 0], 0) != Self::PRIME - 1 {
            candidate += 1;
        }
        candidate
    };

    /// Every element, from zero to `P − 1`.
    pub fn elements() -> impl Iterator<Item = Self> + Clone {
        (0..Self::PRIME).map(Self::reduce)
    }

    #[inline]
    #[expect(clippy::cast_possible_truncation, reason = "the remainder is less than P")]
    const fn reduce(value: u32) -> Self {
        Self((value % Self::PRIME) as u8)
    }

    /// The multiplicative order of the unit `a + b·X`, where `X²` is `x_squared`.
    const fn order([a, b]: [u32; 2], x_squared: u32) -> u32 {
        let (mut c, mut d, mut order) = (a, b, 1);
        while c != 1 || d != 0 {
            (c, d) = ((a * c + x_squared * b * d) % Self::PRIME, (a * d + b * c) % Self::PRIME);
            order += 1;
        }
        order
    }
}

impl<const P: u8> Default for Toy<P> {
    fn default() -> Self {
        Self::ZERO
    }
}

impl<const P: u8> Add for Toy<P> {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self::reduce(u32::from(self.0) + u32::from(other.0))
    }
}

impl<const P: u8> Sub for Toy<P> {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self::reduce(u32::from(self.0) + u32::from(P - other.0))
    }
}

impl<const P: u8> Mul for Toy<P> {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::reduce(u32::from(self.0) * u32::from(other.0))
    }
}

impl<const P: u8> Field for Toy<P> {
    type Kernels = Portable;

    const ZERO: Self = Self::reduce(0);
    const ONE: Self = Self::reduce(1);

    fn from_u64(value: u64) -> Self {
        Self::from_i128(value.into())
    }

    fn invert(&self) -> CtOption<Self> {
        CtOption::new(self.pow_vartime(u64::from(P) - 2), !self.is_zero())
    }

    fn root_of_unity(order: u64) -> Option<Self> {
        power::prime_root_of_unity(Self::GENERATOR.into(), order)
    }
}

impl<const P: u8> PrimeField for Toy<P> {
    type Loaders = Portable;
    type Bytes = [u8; 1];

    const BYTES: usize = 1;
    const BITS: u32 = Self::PRIME.ilog2() + 1;
    const MODULUS: [u8; 1] = [P];

    fn from_i128(value: i128) -> Self {
        Self::reduce(value.rem_euclid(P.into()).to_le_bytes()[0].into())
    }

    fn is_negative(&self) -> Choice {
        Choice::from(u8::from(self.0 > P / 2))
    }

    fn to_bytes(&self) -> [u8; 1] {
        [self.0]
    }

    fn from_bytes(&[byte]: &[u8; 1]) -> CtOption<Self> {
        CtOption::new(Self::reduce(byte.into()), Choice::from(u8::from(byte < P)))
    }
}

impl<const P: u8> QuadraticBase for Toy<P> {}

impl<const P: u8> quadratic::Parameters for Toy<P> {
    const SIZE: u64 = P as u64;
    const NON_RESIDUE: Self = Self::reduce(Self::GENERATOR);
    const EXTENSION_GENERATOR: [Self; 2] = {
        let (p, g) = (Self::PRIME, Self::GENERATOR);
        let mut index = 0;
        loop {
            let (a, b) = (index % p, index / p);
            let norm = (a * a + (p - g) * b * b) % p;
            if norm == g && Self::order([a, b], g) == p * p - 1 {
                break [Self::reduce(a), Self::reduce(b)];
            }
            index += 1;
        }
    };
}
