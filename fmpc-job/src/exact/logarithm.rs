//! Logarithms that are kept as such, since no bounds could show that `log(1000) / log(10)` is 3.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::arithmetic::Precision;
use super::interval::Interval;
use super::{Fault, series};

/// `times × log(of)`, or `times / log(of)`, where `of` is above 1 and `times` is not 0.
#[derive(Clone, Debug)]
pub(super) struct Logarithm {
    of: BigRational,
    times: BigRational,
    divides: bool,
}

impl Logarithm {
    /// The logarithm of a positive number other than 1.
    pub(super) fn of(q: BigRational) -> Self {
        let one = BigRational::one();
        let (of, times) = if q > one { (q, one) } else { (q.recip(), -one) };
        Self { of, times, divides: false }
    }

    /// For a factor that is not 0.
    pub(super) fn scaled(&self, factor: &BigRational) -> Self {
        Self { times: &self.times * factor, ..self.clone() }
    }

    pub(super) fn reciprocal(&self) -> Self {
        Self { of: self.of.clone(), times: self.times.recip(), divides: !self.divides }
    }

    /// The product of the two, if it is rational.
    pub(super) fn cancel(&self, other: &Self) -> Option<BigRational> {
        let (above, below) = match (self.divides, other.divides) {
            (false, true) => (self, other),
            (true, false) => (other, self),
            _ => return None,
        };
        Some(ratio(above.of.clone(), &below.of)? * &self.times * &other.times)
    }

    /// The number whose logarithm this is, as a base and a whole exponent.
    pub(super) fn exp(&self) -> Option<(BigRational, u32)> {
        let exponent = self.times.numer().magnitude().try_into().ok()?;
        let base = if self.times > BigRational::zero() { self.of.clone() } else { self.of.recip() };
        (self.times.is_integer() && !self.divides).then_some((base, exponent))
    }

    pub(super) fn bits(&self) -> u64 {
        self.times.numer().bits().max(self.times.denom().bits())
    }

    pub(super) fn bounds(&self, precision: Precision) -> Result<Interval, Fault> {
        let log = series::log(&Interval::around(&self.of, precision), precision)?;
        let factor = match self.divides {
            true if log.sign()?.is_eq() => return Err(Fault::Undecided),
            true => log.reciprocal(precision),
            false => log,
        };
        Ok(factor.multiply(&Interval::around(&self.times, precision), precision))
    }
}

/// `log(a) / log(b)` for numbers above 1, if it is rational.
///
/// Then both are powers of one number, and this is Euclid's algorithm on the two exponents.
fn ratio(mut a: BigRational, b: &BigRational) -> Option<BigRational> {
    if a < *b {
        return ratio(b.clone(), &a).map(|ratio| ratio.recip());
    }
    let divided = |n: &BigInt, d| Some(n.div_rem(d)).filter(|(_, rest)| rest.is_zero());
    let mut whole = BigInt::zero();
    while a >= *b {
        let (numerator, _) = divided(a.numer(), b.numer())?;
        let (denominator, _) = divided(a.denom(), b.denom())?;
        a = BigRational::new_raw(numerator, denominator);
        whole += 1;
    }
    Some(if a.is_one() { whole.into() } else { ratio(a, b)? + whole })
}
