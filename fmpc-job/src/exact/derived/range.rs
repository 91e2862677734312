//! All the values that a step takes while the columns stay within some bounds.
//!
//! These enter a plan's digest, so they are worked out in integers alone.

use std::cmp::Ordering;

use fmpc_core::plan::Bounds;
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use crate::exact::arithmetic::{
    Arithmetic, Precision, TOO_LARGE, by_squaring, nearest, year_and_month,
};
use crate::exact::real::Real;
use crate::exact::{Fault, Function};
use crate::expr::Comparison;

pub(super) const ZERO_DIVISOR: &str = "a divisor may be zero";

/// The most bits of an end before its point, and of its denominator.
const BITS: u64 = 1 << 11;

/// A fault means that the step may be undefined somewhere.
#[derive(Clone, Debug)]
pub(super) struct Range {
    low: BigRational,
    high: BigRational,
}

impl From<BigRational> for Range {
    fn from(q: BigRational) -> Self {
        Self { low: q.clone(), high: q }
    }
}

impl Range {
    pub(super) fn of(Bounds { min, max }: Bounds) -> Self {
        Self::whole(min, max)
    }

    fn whole(low: impl Into<BigInt>, high: impl Into<BigInt>) -> Self {
        Self { low: low.into().into(), high: high.into().into() }
    }

    /// The whole numbers in it.
    pub(super) fn to_bounds(&self) -> Result<Bounds, Fault> {
        let fit = |end: BigRational| {
            let end = i128::try_from(end.to_integer()).ok().filter(|&end| end != i128::MIN);
            end.ok_or(Fault::Undefined(TOO_LARGE))
        };
        Ok(Bounds { min: fit(self.low.ceil())?, max: fit(self.high.floor())? })
    }

    /// Rounds long fractions outwards, so that no step has a large operand.
    fn new(low: BigRational, high: BigRational) -> Result<Self, Fault> {
        let short = |end: BigRational, round: fn(&BigInt, &BigInt) -> BigInt| {
            if end.numer().bits() > end.denom().bits() + BITS {
                Err(Fault::Undefined(TOO_LARGE))
            } else if end.denom().bits() > BITS {
                let units = round(&(end.numer() << BITS), end.denom());
                Ok(BigRational::new(units, BigInt::one() << BITS))
            } else {
                Ok(end)
            }
        };
        Ok(Self { low: short(low, Integer::div_floor)?, high: short(high, Integer::div_ceil)? })
    }

    /// For a function that never falls.
    fn rising(
        &self,
        function: impl Fn(Real) -> Result<Real, Fault>,
        precision: Precision,
    ) -> Result<Self, Fault> {
        let at = |end: &BigRational| function(end.clone().into())?.between(precision);
        let ([low, _], [_, high]) = (at(&self.low)?, at(&self.high)?);
        Self::new(low, high)
    }

    fn rounded(&self, round: fn(&BigInt, &BigInt) -> BigInt) -> [BigInt; 2] {
        [&self.low, &self.high].map(|end| round(end.numer(), end.denom()))
    }

    /// Each way in which a value in it can compare with zero.
    fn signs(&self) -> impl Iterator<Item = Ordering> + Clone {
        let [low, high] = [&self.low, &self.high].map(|end| end.numer().cmp(&BigInt::ZERO));
        let all = [Ordering::Less, Ordering::Equal, Ordering::Greater];
        all.into_iter().filter(move |sign| (low..=high).contains(sign))
    }
}

impl Arithmetic for Range {
    fn add(&self, other: &Self, _: Precision) -> Result<Self, Fault> {
        Self::new(&self.low + &other.low, &self.high + &other.high)
    }

    fn multiply(&self, other: &Self, _: Precision) -> Result<Self, Fault> {
        let (a, b, c, d) = (&self.low, &self.high, &other.low, &other.high);
        let mut corners = [a * c, a * d, b * c, b * d];
        corners.sort();
        let [low, _, _, high] = corners;
        Self::new(low, high)
    }

    fn larger(&self, other: &Self, _: Precision) -> Result<Self, Fault> {
        Self::new((&self.low).max(&other.low).clone(), (&self.high).max(&other.high).clone())
    }

    fn reciprocal(&self, _: &'static str, _: Precision) -> Result<Self, Fault> {
        if self.signs().any(Ordering::is_eq) {
            return Err(Fault::Undefined(ZERO_DIVISOR));
        }
        Self::new(self.high.recip(), self.low.recip())
    }

    fn power(&self, exponent: u32, precision: Precision) -> Result<Self, Fault> {
        let Self { low, high } =
            if exponent.is_even() { self.abs(precision)? } else { self.clone() };
        let at = |end| by_squaring(&Self::from(end), exponent, precision);
        Self::new(at(low)?.low, at(high)?.high)
    }

    fn sqrt(&self, precision: Precision) -> Result<Self, Fault> {
        self.rising(|end| end.sqrt(precision), precision)
    }

    fn abs(&self, _: Precision) -> Result<Self, Fault> {
        let low = self.low.clone().max(-&self.high).max(BigRational::zero());
        Self::new(low, self.low.abs().max(self.high.abs()))
    }

    fn apply(&self, function: Function, precision: Precision) -> Result<Self, Fault> {
        let dates = || {
            let [first, last] = self.rounded(Integer::div_floor).map(year_and_month);
            Ok((first?, last?))
        };
        let span = |[low, high]: [BigInt; 2]| Self::whole(low, high);
        match function {
            Function::Log | Function::Exp => {
                self.rising(|end| end.apply(function, precision), precision)
            }
            Function::Floor => Ok(span(self.rounded(Integer::div_floor))),
            Function::Round => Ok(span(self.rounded(nearest))),
            Function::Year => dates().map(|(first, last)| Self::whole(first.0, last.0)),
            Function::Month => dates().map(|(first, last)| {
                if first.0 == last.0 { Self::whole(first.1, last.1) } else { Self::whole(1, 12) }
            }),
        }
    }

    fn sign(&self, _: Precision) -> Result<Ordering, Fault> {
        let mut signs = self.signs();
        signs.next().filter(|_| signs.next().is_none()).ok_or(Fault::Undecided)
    }

    fn compare(&self, comparison: Comparison, _: Precision) -> Result<Self, Fault> {
        let holds = |sign| comparison.holds(sign);
        Ok(Self::whole(u8::from(self.signs().all(holds)), u8::from(self.signs().any(holds))))
    }

    fn guard(&self, value: Result<&Self, Fault>, _: Precision) -> Result<Self, Fault> {
        if self.signs().all(Ordering::is_eq) {
            return Ok(Self::integer(0));
        }
        let Self { low, high } = value?.clone();
        if self.signs().any(Ordering::is_eq) {
            return Self::new(low.min(BigRational::zero()), high.max(BigRational::zero()));
        }
        Ok(Self { low, high })
    }
}
