//! P-values: the upper tails of the F and χ² distributions.
//!
//! `cdflib` gives them wherever `f64` can hold them. A million rows easily go beyond that, and out
//! there the tail is its first term, taken as a logarithm, times a series that falls at once.

use cdflib::special::{beta_log, gamma_log, try_beta_inc, try_gamma_inc};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};

use crate::exact::arithmetic::{Arithmetic, Precision};
use crate::exact::real::Real;
use crate::exact::{Fault, Function, Number};

/// Below this, `cdflib` may lose digits to underflow in its own steps.
const FAR: f64 = 1e-200;
const PRECISION: Precision = Precision(192);
const FAILED: Fault = Fault::Undefined("its p-value cannot be worked out");

fn float(q: &BigRational) -> f64 {
    q.to_f64().unwrap_or(f64::NAN)
}

fn half(q: &BigRational) -> BigRational {
    q / BigInt::from(2)
}

fn log(q: BigRational) -> Result<BigRational, Fault> {
    let [low, _] = Real::from(q).apply(Function::Log, PRECISION)?.between(PRECISION)?;
    Ok(low)
}

/// The chance that Student's t is this far from 0, on either side.
pub(super) fn student(t_squared: &BigRational, df: &BigRational) -> Result<Number, Fault> {
    fisher(t_squared, &BigRational::one(), df)
}

/// The chance that F, on these degrees of freedom, is above `f`.
pub(super) fn fisher(
    f: &BigRational,
    above: &BigRational,
    below: &BigRational,
) -> Result<Number, Fault> {
    // It is the incomplete beta function I(x; a, b).
    let (a, b) = (half(below), half(above));
    let x = below / (below + above * f);
    let y = BigRational::one() - &x;
    let (p, _) = try_beta_inc(float(&a), float(&b), float(&x), float(&y)).map_err(|_| FAILED)?;
    if p > FAR && float(&x) > FAR {
        return Number::probability(p, 0).ok_or(FAILED);
    }
    let odds = float(&(&x / &y));
    let first = &a * log(x)? + (&b - BigInt::one()) * log(y)?;
    let (a, b) = (float(&a), float(&b));
    far(&first, -a.ln() - beta_log(a, b), |k| (b - k) / (a + k) * odds)
}

/// The chance that χ² is above `value`.
pub(super) fn chi_square(value: &BigRational, df: &BigRational) -> Result<Number, Fault> {
    // It is the incomplete gamma function Q(a, x).
    let (a, x) = (half(df), half(value));
    let (_, p) = try_gamma_inc(float(&a), float(&x)).map_err(|_| FAILED)?;
    if p > FAR || x.is_zero() {
        return Number::probability(p, 0).ok_or(FAILED);
    }
    let first = (&a - BigInt::one()) * log(x.clone())? - &x;
    let (a, x) = (float(&a), float(&x));
    far(&first, -gamma_log(a), |k| (a - k) / x)
}

/// `exp(large + small) × (1 + r₁ + r₁r₂ + …)`. As an `f64`, `large` would have too few digits
/// after its point.
fn far(large: &BigRational, small: f64, ratio: impl Fn(f64) -> f64) -> Result<Number, Fault> {
    let terms = (1..10_000).scan(1.0, |term, k| {
        *term *= ratio(f64::from(k));
        Some(*term).filter(|term: &f64| term.abs() > f64::EPSILON / 1024.0)
    });
    let small = BigRational::from_float(small + terms.sum::<f64>().ln_1p()).ok_or(FAILED)?;
    let tens = (large + small) / log(BigInt::from(10).into())?;
    let exponent = tens.to_integer().to_i64().ok_or(FAILED)?;
    Number::probability(10_f64.powf(float(&tens.fract())), exponent).ok_or(FAILED)
}
