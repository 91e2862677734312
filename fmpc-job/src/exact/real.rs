//! Real numbers: exact for as long as that is practical, and between bounds after that.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::arithmetic::{
    Arithmetic, NEGATIVE_ROOT, NO_LOGARITHM, Precision, TOO_LARGE, nearest, year_and_month,
};
use super::interval::Interval;
use super::logarithm::Logarithm;
use super::surd::Surd;
use super::{Fault, Function, Number, series};
use crate::limits;

/// Repeats a calculation at rising precision until it is decided.
pub(super) fn refine<T>(attempt: impl Fn(Precision) -> Result<T, Fault>) -> Result<T, Fault> {
    let mut attempts = limits::PRECISIONS.into_iter().map(Precision).map(attempt);
    attempts.find(|result| !matches!(result, Err(Fault::Undecided))).ok_or(Fault::Undecided)?
}

/// The square root of a fraction, or its negative.
pub(super) fn signed_root(square: &BigRational, negative: bool) -> Result<Number, Fault> {
    if square.is_negative() {
        return Err(Fault::Undefined(NEGATIVE_ROOT));
    }
    let root = Surd::root(square);
    let root = Real::Exact(if negative { root.negate() } else { root });
    refine(|precision| root.to_number(precision))
}

#[derive(Clone, Debug)]
pub(super) enum Real {
    Exact(Surd),
    Log(Box<Logarithm>),
    Within(Interval),
}

impl From<BigRational> for Real {
    fn from(q: BigRational) -> Self {
        Self::Exact(q.into())
    }
}

impl Real {
    pub(super) fn to_rational(&self) -> Option<BigRational> {
        match self {
            Self::Exact(surd) => surd.to_rational(),
            Self::Log(_) | Self::Within(_) => None,
        }
    }

    fn bounds(&self, precision: Precision) -> Result<Interval, Fault> {
        match self {
            Self::Exact(surd) => Ok(surd.bounds(precision)),
            Self::Log(log) => log.bounds(precision),
            Self::Within(interval) => Ok(interval.clone()),
        }
    }

    /// Two fractions that it lies between, perhaps not in lowest terms.
    pub(super) fn between(&self, precision: Precision) -> Result<[BigRational; 2], Fault> {
        match self.to_rational() {
            Some(q) => Ok([q.clone(), q]),
            None => Ok(self.bounds(precision)?.to_fractions()),
        }
    }

    pub(super) fn to_number(&self, precision: Precision) -> Result<Number, Fault> {
        match self.to_rational() {
            Some(q) => Ok(Number::from_rational(&q)),
            None => self.bounds(precision)?.to_number(),
        }
    }

    /// Every operation that can grow a number ends here, so none has a large operand.
    fn limited(self, precision: Precision) -> Result<Self, Fault> {
        let (bits, terms) = match &self {
            Self::Exact(surd) => (surd.bits(), surd.terms()),
            Self::Log(log) => (log.bits(), 0),
            Self::Within(interval) => (interval.bits(), 0),
        };
        if bits > limits::RESULT_BITS {
            Err(Fault::Undefined(TOO_LARGE))
        } else if terms > limits::EXACT_ROOTS {
            self.bounds(precision).map(Self::Within)
        } else {
            Ok(self)
        }
    }

    fn is_zero(&self) -> bool {
        matches!(self, Self::Exact(surd) if surd.terms() == 0)
    }

    fn exact_product(&self, other: &Self) -> Option<Self> {
        match (self, other) {
            _ if self.is_zero() || other.is_zero() => Some(Self::integer(0)),
            (Self::Exact(a), Self::Exact(b)) => (a.terms() * b.terms() <= 2 * limits::EXACT_ROOTS)
                .then(|| Self::Exact(a.multiply(b))),
            (Self::Log(log), Self::Exact(factor)) | (Self::Exact(factor), Self::Log(log)) => {
                Some(Self::Log(log.scaled(&factor.to_rational()?).into()))
            }
            (Self::Log(a), Self::Log(b)) => a.cancel(b).map(Self::from),
            (Self::Within(_), _) | (_, Self::Within(_)) => None,
        }
    }

    fn log(&self, precision: Precision) -> Result<Self, Fault> {
        match self.to_rational() {
            Some(q) if !q.is_positive() => Err(Fault::Undefined(NO_LOGARITHM)),
            Some(q) if q.is_one() => Ok(Self::integer(0)),
            Some(q) => Ok(Self::Log(Logarithm::of(q).into())),
            None => series::log(&self.bounds(precision)?, precision).map(Self::Within),
        }
    }

    fn exp(&self, precision: Precision) -> Result<Self, Fault> {
        if let Self::Log(log) = self
            && let Some((base, exponent)) = log.exp()
        {
            return Self::from(base).power(exponent, precision);
        }
        if self.is_zero() {
            return Ok(Self::integer(1));
        }
        series::exp(&self.bounds(precision)?, precision).map(Self::Within)
    }

    /// The value of a rounding that never falls as its argument rises.
    fn whole(
        &self,
        round: fn(&BigInt, &BigInt) -> BigInt,
        precision: Precision,
    ) -> Result<BigInt, Fault> {
        let [low, high] = self.between(precision)?.map(|end| round(end.numer(), end.denom()));
        if low == high { Ok(low) } else { Err(Fault::Undecided) }
    }
}

impl Arithmetic for Real {
    fn add(&self, other: &Self, precision: Precision) -> Result<Self, Fault> {
        match (self, other) {
            (Self::Exact(a), Self::Exact(b)) => Self::Exact(a.add(b)),
            (zero, other) | (other, zero) if zero.is_zero() => other.clone(),
            _ => Self::Within(self.bounds(precision)?.add(&other.bounds(precision)?, precision)),
        }
        .limited(precision)
    }

    fn multiply(&self, other: &Self, precision: Precision) -> Result<Self, Fault> {
        if let Some(product) = self.exact_product(other) {
            return product.limited(precision);
        }
        Self::Within(self.bounds(precision)?.multiply(&other.bounds(precision)?, precision))
            .limited(precision)
    }

    fn larger(&self, other: &Self, precision: Precision) -> Result<Self, Fault> {
        let lead = self.add(&other.multiply(&Self::integer(-1), precision)?, precision)?;
        Ok(match lead.sign(precision) {
            Ok(Ordering::Less) => other.clone(),
            Ok(_) => self.clone(),
            Err(_) => Self::Within(self.bounds(precision)?.larger(&other.bounds(precision)?)),
        })
    }

    fn reciprocal(&self, if_zero: &'static str, precision: Precision) -> Result<Self, Fault> {
        let exact = match self {
            Self::Exact(surd) => surd.reciprocal().map(Self::Exact),
            Self::Log(log) => Some(Self::Log(log.reciprocal().into())),
            Self::Within(_) => None,
        };
        if let Some(reciprocal) = exact {
            return reciprocal.limited(precision);
        }
        let bounds = self.bounds(precision)?;
        match bounds.sign()? {
            Ordering::Equal => Err(Fault::Undefined(if_zero)),
            _ => Self::Within(bounds.reciprocal(precision)).limited(precision),
        }
    }

    fn sqrt(&self, precision: Precision) -> Result<Self, Fault> {
        match (self.sign(precision)?, self.to_rational()) {
            (Ordering::Less, _) => return Err(Fault::Undefined(NEGATIVE_ROOT)),
            (Ordering::Equal, _) => Self::from(BigRational::zero()),
            (Ordering::Greater, Some(q)) => Self::Exact(Surd::root(&q)),
            (Ordering::Greater, None) => Self::Within(self.bounds(precision)?.sqrt(precision)),
        }
        .limited(precision)
    }

    fn abs(&self, precision: Precision) -> Result<Self, Fault> {
        match self {
            Self::Within(interval) => Ok(Self::Within(interval.abs())),
            _ if self.sign(precision)?.is_lt() => self.multiply(&Self::integer(-1), precision),
            _ => Ok(self.clone()),
        }
    }

    fn apply(&self, function: Function, precision: Precision) -> Result<Self, Fault> {
        let floor = || self.whole(num_integer::Integer::div_floor, precision);
        match function {
            Function::Log => self.log(precision)?,
            Function::Exp => self.exp(precision)?,
            Function::Floor => Self::integer(floor()?),
            Function::Round => Self::integer(self.whole(nearest, precision)?),
            Function::Year => Self::integer(year_and_month(floor()?)?.0),
            Function::Month => Self::integer(year_and_month(floor()?)?.1),
        }
        .limited(precision)
    }

    fn sign(&self, precision: Precision) -> Result<Ordering, Fault> {
        if let Self::Exact(surd) = self
            && let Some(sign) = surd.plain_sign()
        {
            return Ok(sign);
        }
        self.bounds(precision)?.sign()
    }
}
