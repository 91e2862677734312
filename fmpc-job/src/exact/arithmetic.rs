//! What a formula needs of the numbers that it is worked out in.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;

use super::{Fault, Function};
use crate::calendar::Day;
use crate::expr::Comparison;

pub(super) const TOO_LARGE: &str = "a step towards it has more digits than the limit allows";
pub(super) const NEGATIVE_ROOT: &str = "it takes the square root of a negative number";
pub(super) const NO_LOGARITHM: &str = "it takes the logarithm of a number that is not positive";
pub(super) const NO_DATE: &str = "it takes the year or month of a day outside the calendar";

/// Significant bits kept at each end of an interval.
#[derive(Clone, Copy, Debug)]
pub(super) struct Precision(pub(super) u64);

/// A way to hold real numbers. It may fail to decide a result, but never gives a wrong one.
pub(super) trait Arithmetic: Clone + From<BigRational> {
    fn integer(n: impl Into<BigInt>) -> Self {
        BigRational::from(n.into()).into()
    }

    /// 1 or 0.
    fn truth(holds: bool) -> Self {
        Self::integer(u8::from(holds))
    }

    fn add(&self, other: &Self, precision: Precision) -> Result<Self, Fault>;
    fn multiply(&self, other: &Self, precision: Precision) -> Result<Self, Fault>;
    fn larger(&self, other: &Self, precision: Precision) -> Result<Self, Fault>;
    fn reciprocal(&self, if_zero: &'static str, precision: Precision) -> Result<Self, Fault>;
    fn sqrt(&self, precision: Precision) -> Result<Self, Fault>;
    fn abs(&self, precision: Precision) -> Result<Self, Fault>;
    fn apply(&self, function: Function, precision: Precision) -> Result<Self, Fault>;
    /// How it compares with zero.
    fn sign(&self, precision: Precision) -> Result<Ordering, Fault>;

    fn power(&self, exponent: u32, precision: Precision) -> Result<Self, Fault> {
        by_squaring(self, exponent, precision)
    }

    /// 1 if the comparison with zero holds, else 0.
    fn compare(&self, comparison: Comparison, precision: Precision) -> Result<Self, Fault> {
        Ok(Self::truth(comparison.holds(self.sign(precision)?)))
    }

    /// 0 if this is 0, and otherwise `value`.
    fn guard(&self, value: Result<&Self, Fault>, precision: Precision) -> Result<Self, Fault> {
        if self.sign(precision)?.is_eq() { Ok(Self::truth(false)) } else { value.cloned() }
    }
}

pub(super) fn by_squaring<T: Arithmetic>(
    base: &T,
    exponent: u32,
    precision: Precision,
) -> Result<T, Fault> {
    if exponent == 0 {
        return Ok(T::truth(true));
    }
    (0..exponent.ilog2()).rev().try_fold(base.clone(), |power, bit| {
        let square = power.multiply(&power, precision)?;
        if exponent >> bit & 1 == 1 { square.multiply(base, precision) } else { Ok(square) }
    })
}

/// The whole number nearest to a fraction with a positive denominator, and of two the even one.
pub(super) fn nearest<T: Integer + Clone>(numerator: &T, denominator: &T) -> T {
    let (floor, rest) = numerator.div_mod_floor(denominator);
    match rest.cmp(&(denominator.clone() - rest.clone())) {
        Ordering::Less => floor,
        Ordering::Equal if floor.is_even() => floor,
        Ordering::Equal | Ordering::Greater => floor + T::one(),
    }
}

/// The year and the month of a number of days since 1970-01-01.
pub(super) fn year_and_month(days: impl TryInto<i32>) -> Result<(i32, u32), Fault> {
    let day = days.try_into().ok().map(Day);
    day.and_then(Day::year_and_month).ok_or(Fault::Undefined(NO_DATE))
}
