//! Adaptive Gauss–Lobatto quadrature on `[−1, 1]`.

use core::ops::{Add, Mul};

use super::{Error, finite};

/// The seven-point rule, as `(node, weight)`. It samples both ends of a panel, so a jump
/// cannot hide between the outermost node and the edge.
const RULE: [(f64, f64); 7] = [
    (-1.0, 1.0 / 21.0),
    (-0.830_223_896_278_567, 0.276_826_047_361_566),
    (-0.468_848_793_470_714_2, 0.431_745_381_209_862_6),
    (0.0, 256.0 / 525.0),
    (0.468_848_793_470_714_2, 0.431_745_381_209_862_6),
    (0.830_223_896_278_567, 0.276_826_047_361_566),
    (1.0, 1.0 / 21.0),
];
/// A panel is done when halving it moves the result by less than this part of the scale.
const TOLERANCE: f64 = 1e-10;
/// Each piece stops this short of its ends, to stay on its own side of a jump there.
const MARGIN: f64 = 1e-14;
const MAX_DEPTH: u32 = 50;
const MAX_PANELS: u32 = 1 << 18;
/// A sum smaller than this part of its scale has too few good digits to divide by.
const CANCELLED: f64 = 1e-9;

/// A value, and the size that it would have if none of its terms cancelled. Rounding error is
/// proportional to the latter, so that is what tells a small value from noise.
#[derive(Clone, Copy, Default)]
pub(super) struct Estimate {
    pub(super) value: f64,
    pub(super) scale: f64,
}

impl Estimate {
    /// `1 / self`, unless `self` is indistinguishable from zero.
    pub(super) fn reciprocal(self, name: &'static str) -> Result<f64, Error> {
        if self.value.abs() <= CANCELLED * finite(self.scale)? {
            return Err(Error::ZeroDenominator(name));
        }
        finite(1.0 / self.value)
    }
}

impl From<f64> for Estimate {
    fn from(value: f64) -> Self {
        Self { value, scale: value.abs() }
    }
}

impl Add for Estimate {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { value: self.value + other.value, scale: self.scale + other.scale }
    }
}

impl<T: Into<Self>> Mul<T> for Estimate {
    type Output = Self;

    fn mul(self, other: T) -> Self {
        let other = other.into();
        Self { value: self.value * other.value, scale: self.scale * other.scale }
    }
}

/// A function of `u = x / l`, which may itself be an integral.
pub(super) type Integrand<'a> = &'a dyn Fn(f64) -> Result<Estimate, Error>;

/// The integral from the first break to the last. `f` may jump at a break at no cost.
pub(super) fn integrate(f: Integrand<'_>, breaks: &[f64]) -> Result<Estimate, Error> {
    let mut run = Run { f, scale: 0.0, panels: 0 };
    let pieces = breaks.windows(2).map(|ends| (ends[0] + MARGIN, ends[1] - MARGIN));
    let mut total = Estimate::default();
    for (from, to) in pieces.filter(|(from, to)| from < to) {
        let coarse = run.panel(from, to)?;
        total = total + run.refine(from, to, coarse, 0)?;
    }
    // A sample next to a pole inflates the scale, and with it the error that was let through.
    if run.scale > 1e3 * finite(total.scale)? { Err(Error::NoConvergence) } else { Ok(total) }
}

/// `(f ⋆ g)(u)`, with `g` repeated outside `[−1, 1]`.
pub(super) fn convolve(f: Integrand<'_>, g: Integrand<'_>, u: f64) -> Result<Estimate, Error> {
    let wrap = |u: f64| u - 2.0 * libm::round(u / 2.0);
    let u = wrap(finite(u)?);
    // A repeated function jumps at odd integers, and a convolution of two has corners at even ones.
    let seam = u - libm::floor(u);
    integrate(&|v| Ok(f(v)? * g(wrap(u - v))?), &[-1.0, seam - 1.0, 0.0, seam, 1.0])
}

struct Run<'a> {
    f: Integrand<'a>,
    /// The largest scale of any panel so far.
    scale: f64,
    panels: u32,
}

impl Run<'_> {
    fn panel(&mut self, from: f64, to: f64) -> Result<Estimate, Error> {
        let (middle, radius) = (from.midpoint(to), (to - from) / 2.0);
        let mut sum = Estimate::default();
        for (node, weight) in RULE {
            sum = sum + (self.f)(middle + radius * node)? * (radius * weight);
        }
        self.scale = self.scale.max(finite(sum.scale)?);
        self.panels += 1;
        Ok(sum)
    }

    fn refine(&mut self, from: f64, to: f64, old: Estimate, depth: u32) -> Result<Estimate, Error> {
        if depth > MAX_DEPTH || self.panels > MAX_PANELS {
            return Err(Error::NoConvergence);
        }
        let middle = from.midpoint(to);
        let (left, right) = (self.panel(from, middle)?, self.panel(middle, to)?);
        if ((left + right).value - old.value).abs() <= TOLERANCE * self.scale {
            return Ok(left + right);
        }
        Ok(self.refine(from, middle, left, depth + 1)?
            + self.refine(middle, to, right, depth + 1)?)
    }
}
