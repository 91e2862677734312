//! The family of mask functions whose integrals have closed forms.

use core::f64::consts::PI;

use libm::{cos, sin};

use super::quadrature::Estimate;
use super::{Error, Interval, Series, finite};

/// The mask function `τ₁ sin(τ₂x) + τ₃ cos(τ₄x)` of (12), for any frequencies and any `l`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mask([f64; 4]);

impl Mask {
    /// The mask with parameters `[τ₁, τ₂, τ₃, τ₄]`.
    ///
    /// # Errors
    /// If one is not finite.
    pub fn new(tau: [f64; 4]) -> Result<Self, Error> {
        finite(tau.iter().map(|t| t.abs()).sum()).map(|_| Self(tau))
    }

    /// The mask as a function of `x`, for the quadratures.
    pub fn function(self) -> impl Fn(f64) -> f64 + Copy {
        let [t1, t2, t3, t4] = self.0;
        move |x| t1 * sin(t2 * x) + t3 * cos(t4 * x)
    }

    /// The mask times a power of `η`, which normalises it, or times an input, as in (11).
    ///
    /// # Errors
    /// If the result is not finite.
    pub fn times(self, factor: f64) -> Result<Self, Error> {
        let [t1, t2, t3, t4] = self.0;
        Self::new([factor * t1, t2, factor * t3, t4])
    }

    /// The coefficients (2), in closed form.
    ///
    /// # Errors
    /// If one overflows.
    pub fn series(self, interval: Interval, harmonics: u16) -> Result<Series, Error> {
        let ([t1, t2, t3, t4], l) = (self.0, interval.l());
        let pair = |n: u16| {
            let k = f64::from(n) * PI;
            (t3 * cosines(t4 * l, k).value, t1 * sines(t2 * l, k).value)
        };
        Series::new(pair(0).0, (1..=harmonics).map(pair))
    }

    /// The normalisation coefficient `η` of (10), in closed form.
    ///
    /// # Errors
    /// If the two masks are orthogonal, or `η` overflows.
    pub fn eta(self, other: Self, interval: Interval) -> Result<f64, Error> {
        let ([t1, t2, t3, t4], [s1, s2, s3, s4], l) = (self.0, other.0, interval.l());
        (sines(t2 * l, s2 * l) * (t1 * s1) + cosines(t4 * l, s4 * l) * (t3 * s3)).reciprocal("of η")
    }
}

/// `∫ sin(ju) sin(ku) du` over `[−1, 1]`.
fn sines(j: f64, k: f64) -> Estimate {
    sinc(j - k) + sinc(j + k) * -1.0
}

/// `∫ cos(ju) cos(ku) du` over `[−1, 1]`.
fn cosines(j: f64, k: f64) -> Estimate {
    sinc(j - k) + sinc(j + k)
}

/// `sin(x) / x`. Its scale is 1, since at a multiple of π the value is all rounding error.
fn sinc(x: f64) -> Estimate {
    Estimate { value: if x == 0.0 { 1.0 } else { sin(x) / x }, scale: 1.0 }
}
