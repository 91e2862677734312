//! Real numbers: exact for as long as that is practical, and between bounds after that.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_rational::BigRational;

use super::interval::{Interval, Precision};
use super::surd::Surd;
use super::{Fault, Number};
use crate::limits;

pub(super) const TOO_LARGE: &str = "a step towards it has more digits than the limit allows";
pub(super) const NEGATIVE_ROOT: &str = "it takes the square root of a negative number";

#[derive(Clone, Debug)]
pub(super) enum Real {
    Exact(Surd),
    Within(Interval),
}

impl From<BigRational> for Real {
    fn from(q: BigRational) -> Self {
        Self::Exact(q.into())
    }
}

impl Real {
    pub(super) fn integer(n: impl Into<BigInt>) -> Self {
        BigRational::from(n.into()).into()
    }

    pub(super) fn to_rational(&self) -> Option<BigRational> {
        match self {
            Self::Exact(surd) => surd.to_rational(),
            Self::Within(_) => None,
        }
    }

    fn bounds(&self, precision: Precision) -> Interval {
        match self {
            Self::Exact(surd) => surd.bounds(precision),
            Self::Within(interval) => interval.clone(),
        }
    }

    /// Every operation that can grow a number ends here, so none has a large operand.
    fn limited(self, precision: Precision) -> Result<Self, Fault> {
        let (bits, terms) = match &self {
            Self::Exact(surd) => (surd.bits(), surd.terms()),
            Self::Within(interval) => (interval.bits(), 0),
        };
        if bits > limits::RESULT_BITS {
            Err(Fault::Undefined(TOO_LARGE))
        } else if terms > limits::EXACT_ROOTS {
            Ok(Self::Within(self.bounds(precision)))
        } else {
            Ok(self)
        }
    }

    pub(super) fn add(&self, other: &Self, precision: Precision) -> Result<Self, Fault> {
        match (self, other) {
            (Self::Exact(a), Self::Exact(b)) => Self::Exact(a.add(b)),
            _ => Self::Within(self.bounds(precision).add(&other.bounds(precision), precision)),
        }
        .limited(precision)
    }

    pub(super) fn multiply(&self, other: &Self, precision: Precision) -> Result<Self, Fault> {
        match (self, other) {
            (Self::Exact(a), Self::Exact(b))
                if a.terms() * b.terms() <= 2 * limits::EXACT_ROOTS =>
            {
                Self::Exact(a.multiply(b))
            }
            _ => Self::Within(self.bounds(precision).multiply(&other.bounds(precision), precision)),
        }
        .limited(precision)
    }

    pub(super) fn power(&self, exponent: u32, precision: Precision) -> Result<Self, Fault> {
        if exponent == 0 {
            return Ok(Self::integer(1));
        }
        (0..exponent.ilog2()).rev().try_fold(self.clone(), |power, bit| {
            let square = power.multiply(&power, precision)?;
            if exponent >> bit & 1 == 1 { square.multiply(self, precision) } else { Ok(square) }
        })
    }

    pub(super) fn reciprocal(
        &self,
        if_zero: &'static str,
        precision: Precision,
    ) -> Result<Self, Fault> {
        if let Self::Exact(surd) = self
            && let Some(reciprocal) = surd.reciprocal()
        {
            return Self::Exact(reciprocal).limited(precision);
        }
        let bounds = self.bounds(precision);
        match bounds.sign()? {
            Ordering::Equal => Err(Fault::Undefined(if_zero)),
            _ => Self::Within(bounds.reciprocal(precision)).limited(precision),
        }
    }

    pub(super) fn sqrt(&self, precision: Precision) -> Result<Self, Fault> {
        match (self.sign(precision)?, self.to_rational()) {
            (Ordering::Less, _) => return Err(Fault::Undefined(NEGATIVE_ROOT)),
            (Ordering::Equal, _) => Self::integer(0),
            (Ordering::Greater, Some(q)) => Self::Exact(Surd::root(&q)),
            (Ordering::Greater, None) => Self::Within(self.bounds(precision).sqrt(precision)),
        }
        .limited(precision)
    }

    pub(super) fn abs(&self, precision: Precision) -> Result<Self, Fault> {
        Ok(match self {
            Self::Exact(surd) if self.sign(precision)?.is_lt() => Self::Exact(surd.negate()),
            Self::Exact(_) => self.clone(),
            Self::Within(interval) => Self::Within(interval.abs()),
        })
    }

    /// How it compares with zero.
    pub(super) fn sign(&self, precision: Precision) -> Result<Ordering, Fault> {
        if let Self::Exact(surd) = self
            && let Some(sign) = surd.plain_sign()
        {
            return Ok(sign);
        }
        self.bounds(precision).sign()
    }

    pub(super) fn to_number(&self, precision: Precision) -> Result<Number, Fault> {
        match self.to_rational() {
            Some(q) => Ok(Number::from_rational(&q)),
            None => self.bounds(precision).to_number(),
        }
    }
}
