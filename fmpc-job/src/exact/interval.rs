//! Bounds on a real number. Every step rounds outwards, so the number never escapes them.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::{Fault, Number};

/// Significant bits kept at each end of an interval.
#[derive(Clone, Copy, Debug)]
pub(super) struct Precision(pub(super) u64);

/// `low × 2^exponent` to `high × 2^exponent`.
#[derive(Clone, Debug)]
pub(super) struct Interval {
    low: BigInt,
    high: BigInt,
    exponent: i64,
}

impl Interval {
    pub(super) fn point(n: BigInt) -> Self {
        Self { low: n.clone(), high: n, exponent: 0 }
    }

    pub(super) fn around(q: &BigRational, precision: Precision) -> Self {
        let shift = precision.0 + q.denom().bits();
        let scaled = q.numer() << shift;
        let (low, high) = (scaled.div_floor(q.denom()), scaled.div_ceil(q.denom()));
        Self { low, high, exponent: -shift.cast_signed() }.rounded(precision)
    }

    fn width_in_bits(&self) -> u64 {
        self.low.bits().max(self.high.bits())
    }

    /// About how many bits the number's numerator or denominator would take.
    pub(super) fn bits(&self) -> u64 {
        (self.exponent + self.width_in_bits().cast_signed()).unsigned_abs()
    }

    fn rounded(self, precision: Precision) -> Self {
        let extra = self.width_in_bits().saturating_sub(precision.0);
        // `>>` rounds down, for negative numbers too.
        let (low, high) = (self.low >> extra, -(-self.high >> extra));
        let exponent = if low.is_zero() && high.is_zero() { 0 } else { self.exponent };
        Self { low, high, exponent: exponent + extra.cast_signed() }
    }

    /// The two ends in units of `2^exponent`, which is no more than this interval's unit.
    fn ends(&self, exponent: i64) -> (BigInt, BigInt) {
        let shift = self.exponent.abs_diff(exponent);
        (&self.low << shift, &self.high << shift)
    }

    pub(super) fn add(&self, other: &Self, precision: Precision) -> Self {
        let exponent = self.exponent.min(other.exponent);
        let ((a, b), (c, d)) = (self.ends(exponent), other.ends(exponent));
        Self { low: a + c, high: b + d, exponent }.rounded(precision)
    }

    pub(super) fn multiply(&self, other: &Self, precision: Precision) -> Self {
        let (a, b, c, d) = (&self.low, &self.high, &other.low, &other.high);
        let mut corners = [a * c, a * d, b * c, b * d];
        corners.sort();
        let [low, _, _, high] = corners;
        Self { low, high, exponent: self.exponent + other.exponent }.rounded(precision)
    }

    /// For an interval that does not hold zero.
    pub(super) fn reciprocal(&self, precision: Precision) -> Self {
        let shift = precision.0 + self.width_in_bits();
        let one = BigInt::one() << shift;
        let (low, high) = (one.div_floor(&self.high), one.div_ceil(&self.low));
        Self { low, high, exponent: -self.exponent - shift.cast_signed() }.rounded(precision)
    }

    /// For an interval that holds nothing negative.
    pub(super) fn sqrt(&self, precision: Precision) -> Self {
        let exponent = self.exponent.div_euclid(2) - precision.0.cast_signed();
        let (low, high) = self.ends(2 * exponent);
        Self { low: low.sqrt(), high: high.sqrt() + 1, exponent }.rounded(precision)
    }

    pub(super) fn abs(&self) -> Self {
        let (a, b) = (self.low.abs(), self.high.abs());
        let low = if self.sign().is_ok() { (&a).min(&b).clone() } else { BigInt::ZERO };
        Self { low, high: a.max(b), exponent: self.exponent }
    }

    /// How the number compares with zero.
    pub(super) fn sign(&self) -> Result<Ordering, Fault> {
        let sign = self.low.cmp(&BigInt::ZERO);
        if sign == self.high.cmp(&BigInt::ZERO) { Ok(sign) } else { Err(Fault::Undecided) }
    }

    /// The digits that everything in the interval rounds to.
    pub(super) fn to_number(&self) -> Result<Number, Fault> {
        if self.sign()?.is_eq() {
            return Ok(Number::from_rational(&BigRational::zero()));
        }
        let exponent = self.exponent.min(0);
        let (low, high) = self.ends(exponent);
        let denominator = BigInt::one() << exponent.unsigned_abs();
        let [low, high] = [low, high].map(|end| Number::rounded(&end, &denominator));
        if low == high { Ok(low) } else { Err(Fault::Undecided) }
    }
}
