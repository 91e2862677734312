//! Bounds on a real number. Every step rounds outwards, so the number never escapes them.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::arithmetic::Precision;
use super::{Fault, Number};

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

    /// From 0 to 1.
    pub(super) fn unit() -> Self {
        Self { low: BigInt::ZERO, high: BigInt::one(), exponent: 0 }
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

    /// Whether the number is certain to be less than `2^bits` in size.
    pub(super) fn is_below(&self, bits: i64) -> bool {
        let width = self.width_in_bits();
        width == 0 || self.exponent + width.cast_signed() <= bits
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
        let ordered = |x: BigInt, y: BigInt| if x <= y { (x, y) } else { (y, x) };
        let (of_low, of_high) = (ordered(a * c, a * d), ordered(b * c, b * d));
        let (low, high) = (of_low.0.min(of_high.0), of_low.1.max(of_high.1));
        Self { low, high, exponent: self.exponent + other.exponent }.rounded(precision)
    }

    /// Times `2^times`.
    pub(super) fn doubled(self, times: i64) -> Self {
        Self { exponent: self.exponent + times, ..self }
    }

    /// For a divisor that is not zero.
    pub(super) fn divide(&self, divisor: u32, precision: Precision) -> Self {
        let shift = precision.0.saturating_sub(self.width_in_bits()) + u64::from(u32::BITS);
        let exponent = self.exponent - shift.cast_signed();
        let ((low, high), divisor) = (self.ends(exponent), BigInt::from(divisor));
        Self { low: low.div_floor(&divisor), high: high.div_ceil(&divisor), exponent }
            .rounded(precision)
    }

    pub(super) fn negate(&self) -> Self {
        Self { low: -&self.high, high: -&self.low, exponent: self.exponent }
    }

    /// Every number that is no larger in size.
    pub(super) fn either_sign(&self) -> Self {
        let Self { high, exponent, .. } = self.abs();
        Self { low: -&high, high, exponent }
    }

    pub(super) fn larger(&self, other: &Self) -> Self {
        let exponent = self.exponent.min(other.exponent);
        let ((a, b), (c, d)) = (self.ends(exponent), other.ends(exponent));
        Self { low: a.max(c), high: b.max(d), exponent }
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

    /// Its two ends, perhaps not in lowest terms.
    pub(super) fn to_fractions(&self) -> [BigRational; 2] {
        let exponent = self.exponent.min(0);
        let (low, high) = self.ends(exponent);
        [low, high].map(|end| BigRational::new_raw(end, BigInt::one() << exponent.unsigned_abs()))
    }

    /// The digits that everything in the interval rounds to.
    pub(super) fn to_number(&self) -> Result<Number, Fault> {
        if self.sign()?.is_eq() {
            return Ok(Number::from_rational(&BigRational::zero()));
        }
        let [low, high] = self.to_fractions().map(|end| Number::rounded(end.numer(), end.denom()));
        if low == high { Ok(low) } else { Err(Fault::Undecided) }
    }
}
