//! The paper's worked example: two users, two nodes, and one number in each message.
//!
//! ```
//! use fmpc_core::paper::real::example::Parameters;
//!
//! let run = Parameters::new(1.0, 2.0, 3.0, -4.0)?.run(6.0, -4.0, 0.5)?;
//! assert!(run.eta < 0.0 && (run.product + 24.0).abs() < 1e-12);
//! # Ok::<(), fmpc_core::paper::Error>(())
//! ```

use core::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI, SQRT_2};

use super::quadrature::Estimate;
use super::{Error, Interval, Mask, Series, eta_powers, finite};

/// What Trusty draws, and the `η` that follows from it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Parameters {
    tau1: f64,
    tau3: f64,
    sigma1: f64,
    sigma3: f64,
    eta: f64,
}

/// Every value of one run. None of them depends on `l`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Run {
    /// The normalisation coefficient (14).
    pub eta: f64,
    /// From Alice to node 1 (15).
    pub a0: f64,
    /// From Alice to node 2 (16).
    pub a0_hat: f64,
    /// From Bob to node 1 (15).
    pub alpha0: f64,
    /// From Bob to node 2 (16).
    pub alpha0_hat: f64,
    /// Node 1's output (17).
    pub s1: f64,
    /// Node 2's output (18).
    pub s2: f64,
    /// Their sum (19), which is `ab` up to rounding.
    pub product: f64,
}

impl Parameters {
    /// The offline phase, with `η = π / (2(τ₁σ₁ + τ₃σ₃))`.
    ///
    /// # Errors
    /// If that denominator is zero, or a value is not finite.
    pub fn new(tau1: f64, tau3: f64, sigma1: f64, sigma3: f64) -> Result<Self, Error> {
        let denominator = Estimate::from(tau1 * sigma1) + Estimate::from(tau3 * sigma3);
        let eta = finite(FRAC_PI_2 * denominator.reciprocal("τ₁σ₁ + τ₃σ₃")?)?;
        Ok(Self { tau1, tau3, sigma1, sigma3, eta })
    }

    /// The masks `φ` and `ψ` before normalisation, with the frequencies of (13).
    ///
    /// # Errors
    /// If a parameter overflows.
    pub fn masks(&self, interval: Interval) -> Result<[Mask; 2], Error> {
        let slow = FRAC_PI_4 / interval.l();
        Ok([
            Mask::new([self.tau1, slow, self.tau3, 3.0 * slow])?,
            Mask::new([self.sigma1, 3.0 * slow, self.sigma3, slow])?,
        ])
    }

    /// The online phase. Alice scales by `η^q` and Bob by `η^(1−q)`; the paper takes `q = ½`.
    /// If `η` is negative, Bob carries its sign: see [`eta_powers`].
    ///
    /// # Errors
    /// Unless `0 < q < 1` and every value is finite.
    pub fn run(&self, a: f64, b: f64, q: f64) -> Result<Run, Error> {
        let powers = eta_powers(self.eta, &[q])?;
        let alice = |tau: f64| 4.0 * SQRT_2 / (3.0 * PI) * a * (tau * powers[0]);
        let bob = |sigma: f64| 4.0 * SQRT_2 / PI * b * (sigma * powers[1]);
        let node = |x: f64, y: f64| 3.0 * PI / 16.0 * x * y;

        let (a0, a0_hat) = (alice(self.tau3), alice(self.tau1));
        let (alpha0, alpha0_hat) = (bob(self.sigma3), bob(self.sigma1));
        let (s1, s2) = (node(a0, alpha0), node(a0_hat, alpha0_hat));
        // Anything infinite above reaches the sum.
        let product = finite(s1 + s2)?;
        Ok(Run { eta: self.eta, a0, a0_hat, alpha0, alpha0_hat, s1, s2, product })
    }
}

impl Run {
    /// Alice's series and Bob's, rebuilt by (15) from the four numbers that they sent.
    ///
    /// # Errors
    /// If a coefficient is not finite.
    pub fn series(&self, harmonics: u16) -> Result<[Series; 2], Error> {
        // n, then (−1)ⁿ over each of the two denominators.
        let terms = (1..=harmonics).map(|n| {
            let (sign, n) = (if n % 2 == 0 { 1.0 } else { -1.0 }, f64::from(n));
            (n, sign / (1.0 - 16.0 * n * n), sign / (9.0 - 16.0 * n * n))
        });
        let alice = |(n, slow, fast)| (9.0 * fast * self.a0, 12.0 * n * slow * self.a0_hat);
        let bob = |(n, slow, fast)| (slow * self.alpha0, 4.0 * n * fast * self.alpha0_hat);
        Ok([
            Series::new(self.a0, terms.clone().map(alice))?,
            Series::new(self.alpha0, terms.map(bob))?,
        ])
    }
}
