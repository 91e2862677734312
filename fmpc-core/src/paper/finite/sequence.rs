//! The appendix: periodic sequences and their transforms, for any length `N` dividing `p^m − 1`.
//!
//! The paper's `exp(2πi/N)` is the field's primitive root `ω` of order `N`.

use alloc::vec::Vec;
use core::iter::successors;

use fmpc_field::{Field, transform};

use super::{Error, invert};
use crate::paper::common_length;

/// The transform (37): `g(κ) = Σₙ f(n) ω^(−κn)`.
///
/// A power of two takes the fast transform, and any other length the direct sum, in `N²` steps.
///
/// # Errors
/// If `N` does not divide `p^m − 1`.
pub fn transform<F: Field>(f: &[F]) -> Result<Vec<F>, Error> {
    let mut g = f.to_vec();
    if transform::forward(&mut g).is_ok() {
        return Ok(g);
    }
    Ok(evaluate(f, invert(root(f.len())?, "ω")?))
}

/// The inverse transform (36): `f(n) = (1/N) Σ_κ g(κ) ω^(κn)`.
///
/// # Errors
/// If `N` does not divide `p^m − 1`.
pub fn inverse_transform<F: Field>(g: &[F]) -> Result<Vec<F>, Error> {
    let mut f = g.to_vec();
    if transform::inverse(&mut f).is_ok() {
        return Ok(f);
    }
    let omega = root(g.len())?;
    let scale = invert(F::from_u64(g.len() as u64), "N")?;
    Ok(evaluate(g, omega).into_iter().map(|value| value * scale).collect())
}

/// What stands for the complex conjugate of a transform in (39): `B̄[κ] = B[−κ]`.
pub fn conjugate<F: Field>(bins: &[F]) -> Vec<F> {
    bins.iter().take(1).chain(bins.iter().skip(1).rev()).copied().collect()
}

/// The cyclic convolution (41): `(φ ⋆ ψ)ₙ = Σ_ι φ_ι ψ_(n−ι)`, with `ψ` repeated as in (40).
///
/// # Errors
/// If the lengths differ.
pub fn convolve<F: Field>(phi: &[F], psi: &[F]) -> Result<Vec<F>, Error> {
    let length = common_length(&[phi, psi])?;
    let at = |n: usize| (0..length).map(|i| phi[i] * psi[(n + length - i) % length]).sum();
    Ok((0..length).map(at).collect())
}

fn root<F: Field>(length: usize) -> Result<F, Error> {
    F::root_of_unity(length as u64).ok_or(Error::NoRootOfUnity(length))
}

/// The polynomial with these coefficients at `1, root, root², …`
fn evaluate<F: Field>(coefficients: &[F], root: F) -> Vec<F> {
    let at = |x: F| coefficients.iter().rev().fold(F::ZERO, |sum, &c| sum * x + c);
    successors(Some(F::ONE), |&x| Some(x * root)).take(coefficients.len()).map(at).collect()
}
