//! Arithmetic in machine numbers. It decides nearly every row, and knows when it has not.

use std::cmp::Ordering;

use num_integer::Integer;
use num_rational::BigRational;
use num_traits::ToPrimitive;

use crate::exact::arithmetic::{Arithmetic, Precision, nearest, year_and_month};
use crate::exact::{Fault, Function};

/// A bound on the relative error of one step in `f64`, which leaves `ln` and `exp` several units
/// in the last place.
const ERROR: f64 = 8.0 * f64::EPSILON;

/// Every fault is [`Fault::Undecided`] here, and is left for exact arithmetic to name.
#[derive(Clone, Copy)]
pub(super) enum Quick {
    /// A numerator and a positive denominator, not in lowest terms.
    Ratio(i128, i128),
    /// Bounds, which may be infinite.
    Between(f64, f64),
}

impl From<BigRational> for Quick {
    fn from(q: BigRational) -> Self {
        match (q.numer().to_i128(), q.denom().to_i128()) {
            (Some(numerator), Some(denominator)) => Self::Ratio(numerator, denominator),
            _ => {
                (q.to_f64().and_then(|near| Self::around(near, near).ok())).unwrap_or(Self::UNKNOWN)
            }
        }
    }
}

/// Both numbers, if they fit the processor's own multiplication and division.
fn narrow(a: i128, b: i128) -> Option<(i64, i64)> {
    Some((a.try_into().ok()?, b.try_into().ok()?))
}

fn times(a: i128, b: i128) -> Option<i128> {
    narrow(a, b).map_or_else(|| a.checked_mul(b), |(a, b)| Some(i128::from(a) * i128::from(b)))
}

#[expect(clippy::cast_precision_loss, reason = "the caller widens the result")]
fn quotient(n: i128, d: i128) -> f64 {
    // Out of line, or the compiler would use the slow conversion for both.
    #[cold]
    #[inline(never)]
    fn wide(n: i128, d: i128) -> f64 {
        n as f64 / d as f64
    }
    narrow(n, d).map_or_else(|| wide(n, d), |(n, d)| n as f64 / d as f64)
}

fn widened(low: f64, high: f64) -> (f64, f64) {
    let slack = |end: f64| end.abs() * ERROR + f64::MIN_POSITIVE;
    (low - slack(low), high + slack(high))
}

impl Quick {
    pub(super) const UNKNOWN: Self = Self::Between(f64::NEG_INFINITY, f64::INFINITY);

    pub(super) fn whole(n: impl Into<i128>) -> Self {
        Self::Ratio(n.into(), 1)
    }

    pub(super) fn to_whole(self) -> Option<i128> {
        match self {
            Self::Ratio(n, 1) => Some(n),
            Self::Ratio(n, d) => (n % d == 0).then(|| n / d),
            Self::Between(..) => None,
        }
    }

    /// Bounds that make up for the rounding of `low` and `high`.
    #[inline]
    fn around(low: f64, high: f64) -> Result<Self, Fault> {
        let (low, high) = widened(low, high);
        (low.is_finite() && high.is_finite())
            .then_some(Self::Between(low, high))
            .ok_or(Fault::Undecided)
    }

    #[inline]
    fn ends(self) -> (f64, f64) {
        match self {
            Self::Ratio(n, d) => {
                let near = quotient(n, d);
                widened(near, near)
            }
            Self::Between(low, high) => (low, high),
        }
    }

    /// Outside the function's domain an end is not finite.
    #[inline]
    fn rising(self, function: fn(f64) -> f64) -> Result<Self, Fault> {
        let (low, high) = self.ends();
        Self::around(function(low), function(high))
    }

    #[expect(clippy::float_cmp, reason = "both are whole")]
    #[inline]
    fn rounded(self, round: fn(f64) -> f64) -> Result<i128, Fault> {
        let (low, high) = self.ends();
        let whole = round(low);
        whole.to_i64().filter(|_| whole == round(high)).map(i128::from).ok_or(Fault::Undecided)
    }

    #[inline]
    fn floor(self) -> Result<i128, Fault> {
        let Self::Ratio(n, d) = self else { return self.rounded(f64::floor) };
        Ok(narrow(n, d).map_or_else(|| Integer::div_floor(&n, &d), |(n, d)| n.div_euclid(d).into()))
    }

    #[inline]
    fn round(self) -> Result<i128, Fault> {
        let Self::Ratio(n, d) = self else { return self.rounded(f64::round_ties_even) };
        Ok(narrow(n, d).map_or_else(|| nearest(&n, &d), |(n, d)| nearest(&n, &d).into()))
    }

    /// The numerators of both over one denominator, and that denominator.
    fn aligned(self, other: Self) -> Option<(i128, i128, i128)> {
        match (self, other) {
            (Self::Ratio(a, b), Self::Ratio(c, d)) if b == d => Some((a, c, b)),
            (Self::Ratio(a, b), Self::Ratio(c, d)) => {
                Some((times(a, d)?, times(c, b)?, times(b, d)?))
            }
            _ => None,
        }
    }
}

impl Arithmetic for Quick {
    fn truth(holds: bool) -> Self {
        Self::whole(holds)
    }

    #[inline]
    fn add(&self, other: &Self, _: Precision) -> Result<Self, Fault> {
        if let Some((a, b, denominator)) = self.aligned(*other)
            && let Some(sum) = a.checked_add(b)
        {
            return Ok(Self::Ratio(sum, denominator));
        }
        let ((a, b), (c, d)) = (self.ends(), other.ends());
        Self::around(a + c, b + d)
    }

    #[inline]
    fn multiply(&self, other: &Self, _: Precision) -> Result<Self, Fault> {
        match (*self, *other) {
            (Self::Ratio(0, _), _) | (_, Self::Ratio(0, _)) => return Ok(Self::whole(0)),
            (Self::Ratio(a, b), Self::Ratio(c, d)) => {
                if let (Some(numerator), Some(denominator)) = (times(a, c), times(b, d)) {
                    return Ok(Self::Ratio(numerator, denominator));
                }
            }
            _ => {}
        }
        let ((a, b), (c, d)) = (self.ends(), other.ends());
        let [p, q, r, s] = [a * c, a * d, b * c, b * d];
        // `min` and `max` would pass over the NaN of 0 × ∞.
        if (p + q + r + s).is_nan() {
            return Err(Fault::Undecided);
        }
        Self::around(p.min(q).min(r.min(s)), p.max(q).max(r.max(s)))
    }

    fn larger(&self, other: &Self, _: Precision) -> Result<Self, Fault> {
        if let Some((a, b, _)) = self.aligned(*other) {
            return Ok(if a < b { *other } else { *self });
        }
        Ok(match (self.ends(), other.ends()) {
            ((_, high), (low, _)) if high <= low => *other,
            ((low, _), (_, high)) if high <= low => *self,
            ((a, b), (c, d)) => Self::Between(a.max(c), b.max(d)),
        })
    }

    #[inline]
    fn reciprocal(&self, _: &'static str, precision: Precision) -> Result<Self, Fault> {
        match (*self, self.sign(precision)?) {
            (_, Ordering::Equal) => Err(Fault::Undecided),
            (Self::Ratio(n, d), Ordering::Greater) => Ok(Self::Ratio(d, n)),
            (Self::Ratio(n, d), Ordering::Less) => {
                Ok(Self::Ratio(-d, n.checked_neg().ok_or(Fault::Undecided)?))
            }
            (Self::Between(low, high), _) => Self::around(high.recip(), low.recip()),
        }
    }

    fn sqrt(&self, _: Precision) -> Result<Self, Fault> {
        // √(n/d) = √(nd) / d.
        if let Self::Ratio(n, d) = *self
            && let Some(square) = times(n, d)
            && let Some(root) = (quotient(square, 1).sqrt() + 0.5).to_i64().map(i128::from)
            && root * root == square
        {
            return Ok(Self::Ratio(root, d));
        }
        self.rising(f64::sqrt)
    }

    fn abs(&self, _: Precision) -> Result<Self, Fault> {
        Ok(match *self {
            Self::Ratio(n, d) => Self::Ratio(n.checked_abs().ok_or(Fault::Undecided)?, d),
            Self::Between(low, high) => Self::Between(low.max(-high).max(0.0), high.max(-low)),
        })
    }

    #[inline]
    fn apply(&self, function: Function, _: Precision) -> Result<Self, Fault> {
        let date = || year_and_month(self.floor()?).map_err(|_| Fault::Undecided);
        match (function, *self) {
            (Function::Log, Self::Ratio(n, d)) if n == d => Ok(Self::whole(0)),
            (Function::Exp, Self::Ratio(0, _)) => Ok(Self::whole(1)),
            (Function::Log, _) => self.rising(f64::ln),
            (Function::Exp, _) => {
                let (low, high) = self.rising(f64::exp)?.ends();
                Ok(Self::Between(low.max(0.0), high))
            }
            (Function::Floor, _) => self.floor().map(Self::whole),
            (Function::Round, _) => self.round().map(Self::whole),
            (Function::Year, _) => Ok(Self::whole(date()?.0)),
            (Function::Month, _) => Ok(Self::whole(date()?.1)),
        }
    }

    fn sign(&self, _: Precision) -> Result<Ordering, Fault> {
        match *self {
            Self::Ratio(n, _) => Ok(n.cmp(&0)),
            Self::Between(low, _) if low > 0.0 => Ok(Ordering::Greater),
            Self::Between(_, high) if high < 0.0 => Ok(Ordering::Less),
            Self::Between(..) => Err(Fault::Undecided),
        }
    }
}
