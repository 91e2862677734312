//! The integral side of Parseval's identity for many inputs, and the normalisation it gives.

use alloc::vec::Vec;

use super::quadrature::{Estimate, Integrand, convolve, integrate};
use super::{Error, Function, Interval, finite};

/// The right side of (28), the identity for three inputs, by quadrature.
///
/// # Errors
/// As [`Interval::integral`].
pub fn three_input_integral(
    interval: Interval,
    functions: [Function<'_>; 3],
) -> Result<f64, Error> {
    let term = |f: Integrand<'_>, g: Integrand<'_>, h: Integrand<'_>| {
        integrate(&|u| Ok(f(u)? * convolve(g, h, u)?), &[-1.0, 0.0, 1.0]).map(|sum| sum.value)
    };
    let [f, g, h] = functions.map(|f| interval.rescale(f));
    let [f_c, g_c, h_c] = functions.map(|f| move |u| Ok(Part::even(f).at(u * interval.l())));
    finite(
        term(&f, &g, &h)? + term(&g, &f, &h)? + term(&h, &f, &g)? - 2.0 * term(&h_c, &f_c, &g_c)?,
    )
}

/// The right side of the identity for `d` inputs, which the paper leaves to the reader:
///
/// ```text
/// ½ Π a₀ + ½ Σₙ Π (aₙ + bₙ) + ½ Σₙ Π (aₙ − bₙ)  =  Σ (−1)^(|S|/2) (g₁ ⋆ … ⋆ g_d)(0)
/// ```
///
/// `S` runs over the sets of an even number of inputs, and `gᵢ` is the odd part of `fᵢ` if `i`
/// is in `S`, else its even part. Two inputs give (26) and three give (28).
///
/// # Errors
/// As [`Interval::integral`], and unless there are 2 to 6 functions. The identity holds for
/// more, but its nested integrals become too slow: use the left side.
pub fn n_input_integral(interval: Interval, functions: &[Function<'_>]) -> Result<f64, Error> {
    finite(sum_over_even_sets(interval, functions)?.value)
}

/// The normalisation coefficient `η` of any mask functions: (10) for two, (32) for three.
///
/// # Errors
/// As [`n_input_integral`], and if that integral is zero.
pub fn eta(interval: Interval, masks: &[Function<'_>]) -> Result<f64, Error> {
    sum_over_even_sets(interval, masks)?.reciprocal("of η")
}

/// What each user's mask is multiplied by: `η^q₁, η^q₂, …`, and for the last user the power
/// that remains. Their product is `η`.
///
/// A negative `η` has no such real powers, which the paper overlooks. So these are the powers of
/// `|η|`, and the last one carries the sign.
///
/// # Errors
/// Unless `η` is finite and not zero, and the `qᵢ` are positive with a sum below 1.
pub fn eta_powers(eta: f64, q: &[f64]) -> Result<Vec<f64>, Error> {
    if finite(eta)? == 0.0 {
        return Err(Error::Domain("η must not be zero"));
    }
    let rest = 1.0 - q.iter().sum::<f64>();
    if !(rest > 0.0 && q.iter().all(|&q| q > 0.0)) {
        return Err(Error::Domain("each q must be positive, and their sum below 1"));
    }
    let power = |q: f64| libm::pow(eta.abs(), q);
    Ok(q.iter().map(|&q| power(q)).chain([power(rest).copysign(eta)]).collect())
}

/// The even part of a function, as in (31), or its odd part.
#[derive(Clone, Copy)]
struct Part<'a> {
    f: Function<'a>,
    mirror: f64,
}

impl<'a> Part<'a> {
    fn even(f: Function<'a>) -> Self {
        Self { f, mirror: 1.0 }
    }

    fn odd(f: Function<'a>) -> Self {
        Self { f, mirror: -1.0 }
    }

    fn at(self, x: f64) -> Estimate {
        (Estimate::from((self.f)(x)) + Estimate::from(self.mirror * (self.f)(-x))) * 0.5
    }
}

fn sum_over_even_sets(interval: Interval, functions: &[Function<'_>]) -> Result<Estimate, Error> {
    if !(2..=6).contains(&functions.len()) {
        return Err(Error::Domain("there must be 2 to 6 functions"));
    }
    let mut sum = Estimate::default();
    for set in (0_u32..1 << functions.len()).filter(|set| set.count_ones() % 2 == 0) {
        let part = |(i, &f)| if set >> i & 1 == 1_u32 { Part::odd(f) } else { Part::even(f) };
        let parts: Vec<_> = functions.iter().enumerate().map(part).collect();
        let sign = if set.count_ones() % 4 == 0 { 1.0 } else { -1.0 };
        sum = sum + convolve_all(interval, &parts, 0.0)? * sign;
    }
    Ok(sum)
}

/// Convolution is associative, and halving the list nests the fewest integrals.
fn convolve_all(interval: Interval, parts: &[Part<'_>], u: f64) -> Result<Estimate, Error> {
    if let [part] = parts {
        return Ok(part.at(u * interval.l()));
    }
    let (left, right) = parts.split_at(parts.len() / 2);
    convolve(&|v| convolve_all(interval, left, v), &|v| convolve_all(interval, right, v), u)
}
