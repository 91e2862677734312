//! Algorithms 1 and 2, line by line, and their split to `m` nodes.
//!
//! The paper reduces modulo `N = p^m − 1`, where division fails. These work in the field itself.
//! Comments number the lines as the paper does.
//!
//! ```
//! use fmpc_core::paper::finite::algorithms::{Constants, alice, bob, node, trusty};
//! use fmpc_field::{Field, Fp64, PrimeField};
//!
//! let constants = Constants::<Fp64>::find()?;
//! let mut counter = 0;
//! let (for_alice, for_bob) = trusty(&constants, || {
//!     counter += 1;
//!     Fp64::from_u64(counter) // stands for a random element
//! })?;
//! let [a0, a0_hat] = alice(&constants, for_alice, Fp64::from_i128(6));
//! let [alpha0, alpha0_hat] = bob(&constants, for_bob, Fp64::from_i128(-4));
//! let (s1, s2) = (node(&constants, a0, alpha0), node(&constants, a0_hat, alpha0_hat));
//! assert_eq!(s1 + s2, Fp64::from_i128(-24));
//! # Ok::<(), fmpc_core::paper::Error>(())
//! ```

use alloc::vec::Vec;

use fmpc_field::Field;

use super::{Error, invert};
use crate::NodeCount;

/// The field elements that stand for the paper's real constants.
#[derive(Clone, Copy, Debug)]
pub struct Constants<F> {
    half_pi: F,
    /// `4√2 / 3π`
    alice: F,
    /// `4√2 / π`
    bob: F,
    /// `3π / 16`
    node: F,
}

impl<F: Field> Constants<F> {
    /// π cancels, so any non-zero element will do. `root_two` must really square to 2.
    ///
    /// # Errors
    /// If it does not, if `pi` is zero, or if the characteristic is 2 or 3.
    pub fn new(pi: F, root_two: F) -> Result<Self, Error> {
        let n = F::from_u64;
        if root_two * root_two != n(2) {
            return Err(Error::Domain("the square of √2 must be 2"));
        }
        Ok(Self {
            half_pi: pi * invert(n(2), "2")?,
            alice: n(4) * root_two * invert(n(3) * pi, "3π")?,
            bob: n(4) * root_two * invert(pi, "π")?,
            node: n(3) * pi * invert(n(16), "16")?,
        })
    }

    /// Takes `π = 1` and `√2 = ζ + ζ⁻¹`, for a primitive eighth root of unity `ζ`.
    ///
    /// # Errors
    /// If the field has no such root, or its characteristic is 3.
    pub fn find() -> Result<Self, Error> {
        let zeta = F::root_of_unity(8).ok_or(Error::NoRootOfUnity(8))?;
        Self::new(F::ONE, zeta + invert(zeta, "ζ")?)
    }
}

/// What Trusty sends to Alice. It masks one input, once.
#[derive(Debug)]
#[non_exhaustive]
pub struct ForAlice<F> {
    /// `τ₁`
    pub tau1: F,
    /// `τ₃`
    pub tau3: F,
    /// `η^(1/2)`, in place of the paper's `η`: both users must take the same one of its two roots.
    pub root_eta: F,
}

/// What Trusty sends to Bob. It masks one input, once.
#[derive(Debug)]
#[non_exhaustive]
pub struct ForBob<F> {
    /// `σ₁`
    pub sigma1: F,
    /// `σ₃`
    pub sigma3: F,
    /// `η^(1/2)`, the same root as Alice's.
    pub root_eta: F,
}

/// Algorithm 1: the offline phase. `random` gives `τ₁`, `τ₃`, `σ₁` and `η^(1/2)`, in that order.
///
/// Only half of all `η` have a square root. So this draws the root in place of `σ₃`, and solves
/// `η = π / (2(τ₁σ₁ + τ₃σ₃))` for `σ₃`.
///
/// # Errors
/// If `τ₃` or the root is drawn as zero: call it again.
pub fn trusty<F: Field>(
    constants: &Constants<F>,
    mut random: impl FnMut() -> F,
) -> Result<(ForAlice<F>, ForBob<F>), Error> {
    let (tau1, tau3, sigma1, root_eta) = (random(), random(), random(), random()); // 2
    let denominator = constants.half_pi * invert(root_eta * root_eta, "η")?; // 3
    let sigma3 = (denominator - tau1 * sigma1) * invert(tau3, "τ₃")?;
    let for_alice = ForAlice { tau1, tau3, root_eta }; // 4
    let for_bob = ForBob { sigma1, sigma3, root_eta }; // 5
    Ok((for_alice, for_bob))
}

/// Algorithm 2, Alice: returns `a₀` for node 1 and `â₀` for node 2.
#[expect(clippy::needless_pass_by_value, reason = "a mask is consumed by its one use")]
pub fn alice<F: Field>(constants: &Constants<F>, mask: ForAlice<F>, a: F) -> [F; 2] {
    let a0 = constants.alice * a * mask.tau3 * mask.root_eta; // 2
    let a0_hat = constants.alice * a * mask.tau1 * mask.root_eta; // 3
    [a0, a0_hat] // 4
}

/// Algorithm 2, Bob: returns `α₀` for node 1 and `α̂₀` for node 2.
#[expect(clippy::needless_pass_by_value, reason = "a mask is consumed by its one use")]
pub fn bob<F: Field>(constants: &Constants<F>, mask: ForBob<F>, b: F) -> [F; 2] {
    let alpha0 = constants.bob * b * mask.sigma3 * mask.root_eta; // 6
    let alpha0_hat = constants.bob * b * mask.sigma1 * mask.root_eta; // 7
    [alpha0, alpha0_hat] // 8
}

/// Algorithm 2, either node: returns `s₁` for `a₀` and `α₀`, and `s₂` for `â₀` and `α̂₀`.
pub fn node<F: Field>(constants: &Constants<F>, from_alice: F, from_bob: F) -> F {
    constants.node * from_alice * from_bob // 10, 12
}

/// One user's weights for dividing the work of node 1 among `m − 1` nodes.
#[derive(Debug)]
pub struct Split<F>(Vec<F>);

impl<F: Field> Split<F> {
    /// Trusty's step: weights `uⱼ` for Alice and `vⱼ` for Bob with `Σ uⱼvⱼ = 1`.
    ///
    /// This is the normalisation that the paper asks for and does not give. Additive shares of
    /// `a₀` and `α₀` would lose the cross terms of their product.
    ///
    /// # Errors
    /// If one of Bob's weights is drawn as zero: call it again.
    pub fn draw(nodes: NodeCount, mut random: impl FnMut() -> F) -> Result<[Self; 2], Error> {
        let v: Vec<F> = (1..nodes.get()).map(|_| random()).collect();
        let mut parts: Vec<F> = (2..nodes.get()).map(|_| random()).collect();
        parts.push(F::ONE - parts.iter().copied().sum());
        let u = parts.iter().zip(&v).map(|(&part, &v)| Ok(part * invert(v, "vⱼ")?));
        Ok([Self(u.collect::<Result<_, Error>>()?), Self(v)])
    }

    /// Turns the two numbers from [`alice`] or [`bob`] into one for each of the `m` nodes.
    /// Every node then runs [`node`].
    pub fn spread(self, [first, second]: [F; 2]) -> Vec<F> {
        self.0.into_iter().map(|weight| weight * first).chain([second]).collect()
    }
}
