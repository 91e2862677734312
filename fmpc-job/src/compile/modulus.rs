//! Between integers of any size and a field. For public numbers only: it is not constant-time.

use std::marker::PhantomData;

use fmpc_field::PrimeField;
use num_bigint::{BigInt, Sign};
use num_integer::Integer;

use super::algebra::Interval;

#[derive(Debug)]
pub(crate) struct Modulus<F> {
    prime: BigInt,
    field: PhantomData<F>,
}

impl<F: PrimeField> Modulus<F> {
    pub(crate) fn new() -> Self {
        Self { prime: BigInt::from_bytes_le(Sign::Plus, F::MODULUS.as_ref()), field: PhantomData }
    }

    pub(super) fn exceeds(&self, value: &BigInt) -> bool {
        &self.prime > value
    }

    /// `(p + 1) / 2`: the least residue that stands for a negative number.
    pub(super) fn half(&self) -> BigInt {
        (&self.prime + 1) / 2
    }

    /// Whether a value in `range` can be zero in the field.
    pub(super) fn may_vanish(&self, range: &Interval) -> bool {
        range.min.div_ceil(&self.prime) <= range.max.div_floor(&self.prime)
    }

    pub(super) fn element(&self, value: &BigInt) -> F {
        if let Ok(short) = i128::try_from(value) {
            return F::from_i128(short);
        }
        let radix = F::from_i128(1 << 64);
        let digits = value.mod_floor(&self.prime).to_u64_digits().1;
        digits.into_iter().rfold(F::ZERO, |high, digit| high * radix + F::from_u64(digit))
    }
}
