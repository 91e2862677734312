//! The body of the paper, over the real numbers. For study only: floating point hides nothing.
//!
//! Two users multiply 6 by −4 with mask functions of their choice:
//!
//! ```
//! use fmpc_core::paper::real::{Interval, Series, eta, eta_powers, scalar_product};
//!
//! let interval = Interval::new(std::f64::consts::PI)?;
//! let phi = |x: f64| x.sin().exp();
//! let psi = |x: f64| 1.0 / (2.0 + (x + 1.0).cos());
//! let powers = eta_powers(eta(interval, &[&phi, &psi])?, &[0.5])?;
//!
//! let [a, b] = Series::of(interval, |x| 6.0 * powers[0] * phi(x), 16)?.cosine_sine();
//! let [alpha, beta] = Series::of(interval, |x| -4.0 * powers[1] * psi(x), 16)?.cosine_sine();
//!
//! let (s1, s2) = (scalar_product(&[a, alpha])?, scalar_product(&[b, beta])?);
//! assert!((s1 + s2 + 24.0).abs() < 1e-8);
//! # Ok::<(), fmpc_core::paper::Error>(())
//! ```

pub mod example;
mod identity;
mod interval;
mod mask;
mod quadrature;
mod series;
mod sums;

pub use identity::{eta, eta_powers, n_input_integral, three_input_integral};
pub use interval::Interval;
pub use mask::Mask;
pub use series::{Series, scalar_product};
pub use sums::{convergent_sums, omega};

use super::Error;

/// A mask function, or a user's masked input. Only its values on `[−l, l]` matter.
pub type Function<'a> = &'a dyn Fn(f64) -> f64;

fn finite(value: f64) -> Result<f64, Error> {
    if value.is_finite() { Ok(value) } else { Err(Error::NotFinite) }
}
