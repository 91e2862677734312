//! Fields of `p²` elements.

use core::ops::{Add, Mul, Sub};

use subtle::{Choice, ConditionallySelectable, ConstantTimeEq, CtOption};

use crate::field::Portable;
use crate::ops::derive_ops;
use crate::{Field, PrimeField, power};

/// A prime field that [`Quadratic`] can extend: [`Fp64`](crate::Fp64) and the toy fields.
pub trait QuadraticBase: PrimeField + Parameters {}

/// The constants of an extension. Users cannot name this trait.
pub trait Parameters: Sized {
    /// The prime `p`.
    const SIZE: u64;
    /// `X²`.
    const NON_RESIDUE: Self;
    /// A generator of the extension's group. Its norm is the base field's generator, so that the
    /// two fields agree on the roots of unity that they share.
    const EXTENSION_GENERATOR: [Self; 2];
}

/// The field of the polynomials `a + b·X` over `F`, where `X²` is the least generator of `F`'s
/// multiplicative group.
///
/// A root of unity whose order divides `p − 1` is the same as in `F`.
#[derive(Clone, Copy, Default)]
pub struct Quadratic<F>([F; 2]);

derive_ops!("Quadratic", Quadratic<F>, F: QuadraticBase);

impl<F: QuadraticBase> Quadratic<F> {
    /// `a + b·X`.
    pub const fn new(a: F, b: F) -> Self {
        Self([a, b])
    }

    /// The `[a, b]` of `a + b·X`.
    pub const fn coefficients(&self) -> [F; 2] {
        self.0
    }
}

impl<F: QuadraticBase> From<F> for Quadratic<F> {
    fn from(a: F) -> Self {
        Self([a, F::ZERO])
    }
}

impl<F: QuadraticBase> Add for Quadratic<F> {
    type Output = Self;

    fn add(self, Self([c, d]): Self) -> Self {
        let [a, b] = self.0;
        Self([a + c, b + d])
    }
}

impl<F: QuadraticBase> Sub for Quadratic<F> {
    type Output = Self;

    fn sub(self, Self([c, d]): Self) -> Self {
        let [a, b] = self.0;
        Self([a - c, b - d])
    }
}

impl<F: QuadraticBase> Mul for Quadratic<F> {
    type Output = Self;

    fn mul(self, Self([c, d]): Self) -> Self {
        let [a, b] = self.0;
        Self([a * c + F::NON_RESIDUE * b * d, a * d + b * c])
    }
}

impl<F: QuadraticBase> ConstantTimeEq for Quadratic<F> {
    fn ct_eq(&self, other: &Self) -> Choice {
        self.0.ct_eq(&other.0)
    }
}

impl<F: QuadraticBase> ConditionallySelectable for Quadratic<F> {
    fn conditional_select(a: &Self, b: &Self, choice: Choice) -> Self {
        Self([0, 1].map(|i| F::conditional_select(&a.0[i], &b.0[i], choice)))
    }
}

impl<F: QuadraticBase> Field for Quadratic<F> {
    type Kernels = Portable;

    const ZERO: Self = Self([F::ZERO, F::ZERO]);
    const ONE: Self = Self([F::ONE, F::ZERO]);

    fn from_u64(value: u64) -> Self {
        F::from_u64(value).into()
    }

    fn invert(&self) -> CtOption<Self> {
        let [a, b] = self.0;
        let norm = a.square() - F::NON_RESIDUE * b.square();
        norm.invert().map(|scale| Self([a * scale, -b * scale]))
    }

    fn root_of_unity(order: u64) -> Option<Self> {
        let size = u128::from(F::SIZE).pow(2);
        power::root_of_unity(Self(F::EXTENSION_GENERATOR), &size.to_le_bytes(), order)
    }
}
