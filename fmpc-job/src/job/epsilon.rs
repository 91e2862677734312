//! The privacy budget of an epoch.

use std::fmt;
use std::num::NonZeroU64;

use num_bigint::BigInt;
use num_rational::BigRational;

use crate::Number;

/// How much replacing one row may change the odds of any result: by a factor of `e^ε`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Epsilon {
    pub(crate) billionths: NonZeroU64,
}

impl Epsilon {
    pub(crate) const DECIMALS: u8 = 9;

    pub(crate) fn to_rational(self) -> BigRational {
        BigRational::new(self.billionths.get().into(), BigInt::from(10).pow(Self::DECIMALS.into()))
    }

    /// What so many epochs add up to.
    pub fn times(self, epochs: u32) -> Number {
        Number::from_rational(&(self.to_rational() * BigInt::from(epochs)))
    }
}

impl fmt::Display for Epsilon {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.times(1).fmt(f)
    }
}
