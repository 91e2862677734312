//! The interval on which functions live, and the integrals over it.

use super::Error;
use super::quadrature::{Estimate, convolve, integrate};

/// The interval `(−l, l)`. A function on it is taken to repeat with period `2l`.
///
/// Integrals are by adaptive quadrature, to about nine digits of the integrand's size for a
/// bounded, piecewise smooth function. Like any quadrature, it can miss a narrow spike.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval(f64);

impl Interval {
    /// The interval of half-width `l`.
    ///
    /// # Errors
    /// If `l` is not positive and finite.
    pub fn new(l: f64) -> Result<Self, Error> {
        if l.is_normal() && l > 0.0 {
            Ok(Self(l))
        } else {
            Err(Error::Domain("l must be positive and finite"))
        }
    }

    /// The half-width.
    pub fn l(self) -> f64 {
        self.0
    }

    /// `(1/l) ∫ f(x) dx` over the interval: every integral in the paper has this form.
    ///
    /// # Errors
    /// If `f` is not finite, or the quadrature does not settle.
    pub fn integral(self, f: impl Fn(f64) -> f64) -> Result<f64, Error> {
        Ok(integrate(&self.rescale(f), &[-1.0, 0.0, 1.0])?.value)
    }

    /// The convolution `(f ⋆ g)(x)` of (3).
    ///
    /// # Errors
    /// If `f`, `g` or `x` is not finite, or the quadrature does not settle.
    pub fn convolution(
        self,
        f: impl Fn(f64) -> f64,
        g: impl Fn(f64) -> f64,
        x: f64,
    ) -> Result<f64, Error> {
        Ok(convolve(&self.rescale(f), &self.rescale(g), x / self.0)?.value)
    }

    /// `f` as a function of `x / l`, which absorbs the paper's factor `1/l`.
    pub(super) fn rescale(self, f: impl Fn(f64) -> f64) -> impl Fn(f64) -> Result<Estimate, Error> {
        move |u| Ok(f(u * self.0).into())
    }
}
