//! The infinite sums that a node would face, in closed form.

use core::f64::consts::PI;

use super::{Error, finite};

/// `Ω(γ) = Σ 1/(γ² − n²)` over `n ≥ 1`, by (9).
///
/// # Errors
/// If `γ` is not finite, or is an integer other than zero.
pub fn omega(gamma: f64) -> Result<f64, Error> {
    if finite(gamma)?.abs() < 0.01 {
        // The two terms of (9) cancel here, so expand it: −ζ(2) − ζ(4)γ² − ζ(6)γ⁴.
        let t = (PI * gamma) * (PI * gamma);
        return Ok(-PI * PI * (1.0 / 6.0 + t / 90.0 + t * t / 945.0));
    }
    let fraction = gamma - libm::round(gamma);
    if fraction == 0.0 {
        return Err(Error::ZeroDenominator("γ² − n²"));
    }
    finite(PI / (2.0 * gamma * libm::tan(PI * fraction)) - 1.0 / (2.0 * gamma * gamma))
}

/// The two sums of (8): `Σ 1/((γ² − n²)(δ² − n²))`, and the same with `n²` on top.
///
/// # Errors
/// As [`omega`], and if `γ²` and `δ²` nearly agree: the closed forms divide by their difference.
pub fn convergent_sums(gamma: f64, delta: f64) -> Result<[f64; 2], Error> {
    let (of_gamma, of_delta) = (omega(gamma)?, omega(delta)?);
    let (gamma2, delta2) = (gamma * gamma, delta * delta);
    let gap = delta2 - gamma2;
    if gap.abs() < 1e-6 * gamma2.max(1.0) {
        return Err(Error::ZeroDenominator("δ² − γ²"));
    }
    Ok([
        finite((of_gamma - of_delta) / gap)?,
        finite((gamma2 * of_gamma - delta2 * of_delta) / gap)?,
    ])
}
