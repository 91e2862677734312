//! Fourier series, and the vectors that users send to nodes.

use alloc::vec::Vec;
use core::f64::consts::{PI, SQRT_2};
use core::iter::once;

use libm::{cos, sin};

use super::{Error, Interval, finite};
use crate::paper::sum_of_products;

/// A Fourier series (1), cut off after a number of harmonics. Every coefficient is finite.
#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    a0: f64,
    harmonics: Vec<(f64, f64)>,
}

impl Series {
    /// The coefficients (2) of any function, by quadrature.
    ///
    /// # Errors
    /// As [`Interval::integral`].
    pub fn of(interval: Interval, f: impl Fn(f64) -> f64, harmonics: u16) -> Result<Self, Error> {
        let against = |wave: fn(f64) -> f64, n: u16| {
            interval.integral(|x| f(x) * wave(f64::from(n) * PI * (x / interval.l())))
        };
        let pairs = (1..=harmonics).map(|n| Ok((against(cos, n)?, against(sin, n)?)));
        Ok(Self { a0: against(cos, 0)?, harmonics: pairs.collect::<Result<_, Error>>()? })
    }

    pub(super) fn new(a0: f64, pairs: impl Iterator<Item = (f64, f64)>) -> Result<Self, Error> {
        // Checking the sum keeps `aₙ ± bₙ` finite too.
        let pairs = pairs.map(|(a, b)| finite(a.abs() + b.abs()).map(|_| (a, b)));
        Ok(Self { a0: finite(a0)?, harmonics: pairs.collect::<Result<_, _>>()? })
    }

    /// `a₀`: twice the function's mean.
    pub fn a0(&self) -> f64 {
        self.a0
    }

    /// `(aₙ, bₙ)` for `n = 1, 2, …`
    pub fn harmonics(&self) -> &[(f64, f64)] {
        &self.harmonics
    }

    /// The sum (1) at `x`.
    ///
    /// # Errors
    /// If `x` or the sum is not finite.
    pub fn value(&self, interval: Interval, x: f64) -> Result<f64, Error> {
        let angle = PI * finite(x / interval.l())?;
        let waves = self.harmonics.iter().zip(1_u32..).map(|(&(a, b), n)| {
            let angle = f64::from(n) * angle;
            a * cos(angle) + b * sin(angle)
        });
        finite(self.a0 / 2.0 + waves.sum::<f64>())
    }

    /// The series (5) of the convolution. The paper misprints its coefficients, which are
    /// `c₀ = a₀α₀`, `cₙ = aₙαₙ − bₙβₙ` and `dₙ = aₙβₙ + bₙαₙ`.
    ///
    /// # Errors
    /// If the series differ in length, or a coefficient overflows.
    pub fn convolve(&self, other: &Self) -> Result<Self, Error> {
        if self.harmonics.len() != other.harmonics.len() {
            return Err(Error::Lengths);
        }
        let pairs = self.harmonics.iter().zip(&other.harmonics);
        Self::new(
            self.a0 * other.a0,
            pairs.map(|(&(a, b), &(alpha, beta))| (a * alpha - b * beta, a * beta + b * alpha)),
        )
    }

    /// The vectors `A = {a₀/√2, aₙ}` and `B = {bₙ}` of (6): what each of two users sends to
    /// nodes 1 and 2. A node outputs the [`scalar_product`] of what it receives.
    pub fn cosine_sine(&self) -> [Vec<f64>; 2] {
        let (a, b) = (self.harmonics.iter().map(|h| h.0), self.harmonics.iter().map(|h| h.1));
        [once(self.a0 / SQRT_2).chain(a).collect(), b.collect()]
    }

    /// The vectors `{a₀, A + B}` and `A − B`, with `A` and `B` as in (30): what each of any
    /// number of users sends to nodes 1 and 2. A node outputs half the [`scalar_product`] of
    /// what it receives.
    pub fn sum_difference(&self) -> [Vec<f64>; 2] {
        let sums = self.harmonics.iter().map(|(a, b)| a + b);
        [once(self.a0).chain(sums).collect(), self.harmonics.iter().map(|(a, b)| a - b).collect()]
    }

    /// The real and imaginary parts of the complex coefficient `Aₙ` of (34), if the series
    /// reaches that far.
    pub fn complex(&self, n: i32) -> Option<(f64, f64)> {
        let Some(index) = n.unsigned_abs().checked_sub(1) else {
            return Some((self.a0 / 2.0, 0.0));
        };
        let (a, b) = self.harmonics.get(usize::try_from(index).ok()?)?;
        Some((a / 2.0, -f64::from(n.signum()) * b / 2.0))
    }
}

/// `Σₙ Πᵢ vectors[i][n]`: the scalar product of (7), and of three or more vectors as in (28).
///
/// # Errors
/// If there is no vector, their lengths differ, or the result is not finite.
pub fn scalar_product(vectors: &[impl AsRef<[f64]>]) -> Result<f64, Error> {
    finite(sum_of_products(vectors)?)
}
