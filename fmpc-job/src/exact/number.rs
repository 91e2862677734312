//! Results, as decimal numbers.

use std::fmt;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Pow, Signed, Zero};
use serde::{Serialize, Serializer};

use super::arithmetic::nearest;

/// The digits of a number that has to be rounded.
const SIGNIFICANT: u64 = 20;
/// The digits of a p-value.
const P_DIGITS: usize = 12;

/// A result in decimal: exact if it terminates, else correctly rounded to 20 significant digits.
///
/// A p-value has 12 digits, of which at least 9 are right.
///
/// It displays and serializes as a plain decimal string. Only a p-value below 10⁻³⁰⁰, which could
/// run to a million zeros, has an exponent.
#[derive(Clone, PartialEq, Eq)]
pub struct Number {
    digits: Digits,
    /// How many of the digits follow the point.
    decimals: usize,
}

/// Most results need no allocation, which matters when there is one for each row.
#[derive(Clone, PartialEq, Eq)]
enum Digits {
    Short(i64),
    Long(Box<BigInt>),
    /// Those of a number that is written with an exponent.
    Tiny(i64),
}

impl Number {
    fn new(digits: BigInt, decimals: usize) -> Self {
        let digits =
            i64::try_from(&digits).map_or_else(|_| Digits::Long(digits.into()), Digits::Short);
        Self { digits, decimals }
    }

    /// `digits × 10^-decimals`, without trailing zeros after the point.
    fn exact(mut digits: BigInt, mut decimals: usize) -> Self {
        while decimals > 0 && digits.is_even() && (&digits % 5_u32).is_zero() {
            digits /= 10_u32;
            decimals -= 1;
        }
        Self::new(digits, decimals)
    }

    /// Rounds a fraction that is not zero and has a positive denominator.
    ///
    /// Halves go away from zero, but only the end of an interval can be one: a half terminates.
    pub(super) fn rounded(numerator: &BigInt, denominator: &BigInt) -> Self {
        // Enough decimals for more digits than are kept, since 0.30103 is just above log10(2).
        let bits = numerator.bits().cast_signed() - denominator.bits().cast_signed();
        let mut decimals = (SIGNIFICANT + 3).cast_signed() - bits * 30_103 / 100_000;
        let digits = shift(numerator.abs(), decimals) / denominator;

        let extra = digits.to_string().len() as u64 - SIGNIFICANT;
        let mut digits = (digits / power_of_ten(extra - 1) + 5_u32) / 10_u32;
        decimals -= extra.cast_signed();
        if digits == power_of_ten(SIGNIFICANT) {
            digits /= 10_u32;
            decimals -= 1;
        }
        digits *= numerator.signum();
        match usize::try_from(decimals) {
            Ok(decimals) => Self::new(digits, decimals),
            Err(_) => Self::new(shift(digits, -decimals), 0),
        }
    }

    /// `p × 10^exponent`, if that is a number between 0 and about 1.
    pub(super) fn probability(p: f64, exponent: i64) -> Option<Self> {
        let text = format!("{p:.*e}", P_DIGITS - 1);
        let (digits, own_exponent) = text.split_once('e')?;
        let digits: i64 = digits.replace('.', "").parse().ok().filter(|&digits| digits > 0)?;
        let places = usize::try_from(-(exponent + own_exponent.parse::<i64>().ok()?)).ok()?;
        let decimals = places + P_DIGITS - 1;
        Some(match places {
            ..=300 => Self::exact(digits.into(), decimals),
            _ => Self { digits: Digits::Tiny(digits), decimals },
        })
    }

    #[doc(hidden)]
    pub fn from_rational(value: &BigRational) -> Self {
        Divisor::new(value.denom().clone()).divide(value.numer())
    }

    /// The `f64` nearest to the displayed digits, which is infinite past that type's range.
    pub fn to_f64(&self) -> f64 {
        self.to_string().parse().unwrap_or(f64::NAN)
    }

    /// The number in units of `10^-decimals`, such as cents for 2. It is `None` if that would
    /// lose a digit, or does not fit.
    pub fn to_scaled(&self, decimals: u8) -> Option<i128> {
        if matches!(self.digits, Digits::Tiny(_)) {
            return None;
        }
        let scaled = self.digits() * power_of_ten(decimals.into());
        let (units, rest) = scaled.div_rem(&power_of_ten(self.decimals as u64));
        units.try_into().ok().filter(|_| rest.is_zero())
    }

    fn digits(&self) -> BigInt {
        match &self.digits {
            Digits::Short(digits) | Digits::Tiny(digits) => BigInt::from(*digits),
            Digits::Long(digits) => (**digits).clone(),
        }
    }

    /// How many digits follow its point.
    #[doc(hidden)]
    pub fn decimals(&self) -> usize {
        self.decimals
    }

    /// The power of ten of its first digit, unless it is 0.
    #[doc(hidden)]
    pub fn exponent(&self) -> Option<isize> {
        let digits = Some(self.digits()).filter(|digits| !digits.is_zero())?;
        Some(digits.magnitude().to_string().len().cast_signed() - 1 - self.decimals.cast_signed())
    }

    /// With exactly this many decimals, rounded half to even.
    #[doc(hidden)]
    #[must_use]
    pub fn to_fixed(&self, decimals: usize) -> Self {
        let power = || power_of_ten(decimals.abs_diff(self.decimals) as u64);
        let digits = match self.exponent() {
            _ if decimals >= self.decimals => self.digits() * power(),
            Some(first) if first + 1 >= -decimals.cast_signed() => {
                nearest(&self.digits(), &power())
            }
            _ => BigInt::ZERO,
        };
        Self::new(digits, decimals)
    }

    /// Such as `-1.15e-11`, with this many digits after the point.
    #[doc(hidden)]
    pub fn to_scientific(&self, decimals: usize) -> String {
        let exponent = self.exponent().unwrap_or(0);
        let mantissa = |exponent| {
            Self::new(self.digits(), self.decimals.saturating_add_signed(exponent))
                .to_fixed(decimals)
        };
        // 9.99 may round up to 10.
        let exponent = exponent + mantissa(exponent).exponent().unwrap_or(0);
        format!("{}e{exponent}", mantissa(exponent))
    }
}

fn power_of_ten(zeros: u64) -> BigInt {
    Pow::pow(BigInt::from(10), zeros)
}

/// `n × 10^places`, rounded towards zero.
fn shift(n: BigInt, places: i64) -> BigInt {
    let power = power_of_ten(places.unsigned_abs());
    if places < 0 { n / power } else { n * power }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (negative, mut text) = match &self.digits {
            Digits::Short(digits) => (*digits < 0, digits.unsigned_abs().to_string()),
            Digits::Long(digits) => (digits.is_negative(), digits.magnitude().to_string()),
            Digits::Tiny(_) => return f.pad_integral(true, "", &self.to_scientific(P_DIGITS - 1)),
        };
        if self.decimals > 0 {
            text.insert_str(0, &"0".repeat((self.decimals + 1).saturating_sub(text.len())));
            text.insert(text.len() - self.decimals, '.');
        }
        // Unlike `pad`, this never cuts digits off to meet a precision.
        f.pad_integral(!negative, "", &text)
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// A positive denominator, factored once for all the numerators that share it:
/// `1 / whole = scale × 10^-decimals / coprime`, where `coprime` has no factor 2 or 5.
pub(super) struct Divisor {
    whole: BigInt,
    coprime: BigInt,
    scale: BigInt,
    decimals: usize,
}

impl Divisor {
    pub(super) fn new(whole: BigInt) -> Self {
        let mut coprime = whole.clone();
        let [twos, fives] = [2_u32, 5].map(|prime| {
            let mut count = 0;
            while coprime.is_positive() && (&coprime % prime).is_zero() {
                coprime /= prime;
                count += 1;
            }
            count
        });
        let decimals: usize = twos.max(fives);
        let scale = num_traits::pow(BigInt::from(5), decimals - fives) << (decimals - twos);
        Self { whole, coprime, scale, decimals }
    }

    /// The fraction need not be in lowest terms.
    pub(super) fn divide(&self, numerator: &BigInt) -> Number {
        if self.coprime.is_one() {
            return Number::exact(numerator * &self.scale, self.decimals);
        }
        match numerator.div_rem(&self.coprime) {
            (quotient, rest) if rest.is_zero() => {
                Number::exact(quotient * &self.scale, self.decimals)
            }
            _ => Number::rounded(numerator, &self.whole),
        }
    }
}

/// The numerators of some fractions over their least common denominator, and that denominator.
pub(super) fn common_denominator(fractions: &[BigRational]) -> (Vec<BigInt>, BigInt) {
    let common = fractions.iter().fold(BigInt::one(), |common, q| common.lcm(q.denom()));
    (fractions.iter().map(|q| q.numer() * (&common / q.denom())).collect(), common)
}
