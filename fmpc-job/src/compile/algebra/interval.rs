//! Interval arithmetic.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Pow, Signed};

use crate::compile::limits::MAX_BITS;
use crate::compile::refusals::NARROW_IT;
use crate::{Error, Result};

/// The values from `min` to `max`, both included.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Interval<T = BigInt> {
    pub(crate) min: T,
    pub(crate) max: T,
}

/// An exact number whose length is known.
pub(crate) trait Exact: Clone + Ord + Signed + Pow<u32, Output = Self> {
    fn length(&self) -> u64;

    /// Refuses a number that is too long to go on with.
    fn bounded(self) -> Result<Self> {
        check_length(self.length()).map(|()| self)
    }

    /// A power, refused before it is computed if it would be too long.
    fn bounded_pow(&self, exponent: u32) -> Result<Self> {
        check_length(self.length().saturating_sub(1) * u64::from(exponent))?;
        self.clone().pow(exponent).bounded()
    }
}

fn check_length(bits: u64) -> Result<()> {
    if bits <= MAX_BITS {
        return Ok(());
    }
    Err(Error::invalid(format!("a value needs over {MAX_BITS} bits, and the widest field has 256"))
        .help(NARROW_IT))
}

impl Exact for BigInt {
    fn length(&self) -> u64 {
        self.bits()
    }
}

impl Exact for BigRational {
    fn length(&self) -> u64 {
        self.numer().bits().max(self.denom().bits())
    }
}

impl<T: Exact> Interval<T> {
    pub(crate) fn point(value: T) -> Self {
        Self { min: value.clone(), max: value }
    }

    /// The interval between two values, in either order.
    pub(crate) fn between(a: T, b: T) -> Self {
        if a <= b { Self { min: a, max: b } } else { Self { min: b, max: a } }
    }

    pub(crate) fn hull(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    /// Both are true bounds on one value, so they overlap.
    pub(crate) fn intersect(self, other: Self) -> Self {
        Self { min: self.min.max(other.min), max: self.max.min(other.max) }
    }

    pub(crate) fn add(&self, other: &Self) -> Self {
        Self {
            min: self.min.clone() + other.min.clone(),
            max: self.max.clone() + other.max.clone(),
        }
    }

    pub(crate) fn scale(&self, factor: &T) -> Self {
        Self::between(self.min.clone() * factor.clone(), self.max.clone() * factor.clone())
    }

    /// The products of two independent values.
    pub(crate) fn mul(&self, other: &Self) -> Result<Self> {
        self.scale(&other.min).hull(self.scale(&other.max)).bounded()
    }

    /// The powers of one value.
    pub(crate) fn pow(&self, exponent: u32) -> Result<Self> {
        let ends = Self::between(self.min.bounded_pow(exponent)?, self.max.bounded_pow(exponent)?);
        let crosses_zero = self.min.is_negative() && self.max.is_positive() && exponent > 0;
        Ok(if crosses_zero { ends.hull(Self::point(T::zero())) } else { ends })
    }

    /// The products of `count` independent values.
    pub(crate) fn product_of(&self, count: u32) -> Result<Self> {
        if count == 0 {
            return Ok(Self::point(T::one()));
        }
        let half = self.product_of(count / 2)?;
        let even = half.mul(&half)?;
        if count % 2 == 1 { even.mul(self) } else { Ok(even) }
    }

    pub(crate) fn bounded(self) -> Result<Self> {
        Ok(Self { min: self.min.bounded()?, max: self.max.bounded()? })
    }

    /// Whether it lies within 0 and 1.
    pub(crate) fn is_flag(&self) -> bool {
        !self.min.is_negative() && self.max <= T::one()
    }

    pub(crate) fn width(&self) -> T {
        self.max.clone() - self.min.clone()
    }
}

impl Interval {
    pub(crate) fn to_rational(&self) -> Interval<BigRational> {
        Interval { min: self.min.clone().into(), max: self.max.clone().into() }
    }
}

impl Interval<BigRational> {
    /// The integers within.
    pub(crate) fn to_integer(&self) -> Interval {
        Interval { min: self.min.ceil().to_integer(), max: self.max.floor().to_integer() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(values: impl Iterator<Item = i32> + Clone) -> Interval {
        Interval { min: values.clone().min().unwrap().into(), max: values.max().unwrap().into() }
    }

    #[test]
    fn bounds_are_those_of_enumeration() {
        for (min, max) in (-3..=3).flat_map(|min| (min..=3).map(move |max| (min, max))) {
            let (interval, values) = (of(min..=max), || min..=max);
            for exponent in 0..5 {
                assert_eq!(interval.pow(exponent).unwrap(), of(values().map(|x| x.pow(exponent))));
            }
            let triples =
                values().flat_map(|x| values().flat_map(move |y| values().map(move |z| x * y * z)));
            assert_eq!(interval.product_of(3).unwrap(), of(triples));
        }
    }

    #[test]
    fn only_powers_that_grow_are_refused() {
        assert_eq!(of(-1..=1).pow(u32::MAX).unwrap(), of(-1..=1));
        assert_eq!(of(0..=1).product_of(u32::MAX).unwrap(), of(0..=1));
        assert!(of(0..=2).pow(u32::MAX).is_err());
        assert!(of(0..=2).product_of(u32::MAX).is_err());
    }
}
