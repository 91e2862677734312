//! What the protocol needs from any field: arithmetic on elements, and kernels for columns.

use core::fmt::Debug;
use core::hint::black_box;
use core::iter::{Product, Sum};
use core::ops::{Add, AddAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use subtle::{Choice, ConditionallySelectable, ConstantTimeEq, CtOption};
use zeroize::DefaultIsZeroes;

/// A finite field. Every method is constant-time unless its name ends in `_vartime`.
///
/// `Default` is zero, and `Debug` never shows the value. Only this crate implements the trait.
pub trait Field:
    Copy
    + Debug
    + Eq
    + Send
    + Sync
    + 'static
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Neg<Output = Self>
    + AddAssign
    + SubAssign
    + MulAssign
    + Sum
    + Product
    + ConstantTimeEq
    + ConditionallySelectable
    + DefaultIsZeroes
{
    /// The code behind [`column`](crate::column) for this field.
    #[doc(hidden)]
    type Kernels: Kernels<Self>;

    /// The additive identity.
    const ZERO: Self;
    /// The multiplicative identity.
    const ONE: Self;

    /// The residue of an integer.
    fn from_u64(value: u64) -> Self;

    /// The inverse, which zero lacks.
    fn invert(&self) -> CtOption<Self>;

    /// A primitive root of unity of this order, if the field has one. The order is public.
    ///
    /// All are powers of one generator, so the root of order `k·n`, raised to `k`, is the root of
    /// order `n`.
    fn root_of_unity(order: u64) -> Option<Self>;

    /// Whether this is zero.
    #[inline]
    fn is_zero(&self) -> Choice {
        self.ct_eq(&Self::ZERO)
    }

    /// This times itself.
    #[inline]
    #[must_use]
    fn square(&self) -> Self {
        *self * *self
    }

    /// This to the power of the low `bits` bits of `exponent`. The time depends on `bits` alone.
    #[must_use]
    fn pow(&self, exponent: u64, bits: u32) -> Self {
        (0..bits.min(u64::BITS)).rev().fold(Self::ONE, |power, bit| {
            let set = Choice::from(u8::from(exponent >> bit & 1 == 1));
            power.square() * Self::conditional_select(&Self::ONE, self, set)
        })
    }

    /// This to a public power. The time depends on the exponent, but not on `self`.
    #[must_use]
    fn pow_vartime(&self, exponent: u64) -> Self {
        let bits = u64::BITS - exponent.leading_zeros();
        pow_by_bits(*self, (0..bits).rev().map(|bit| exponent >> bit & 1 == 1))
    }
}

/// `base` to the power whose bits these are, the highest first.
pub(crate) fn pow_by_bits<F: Field>(base: F, exponent: impl Iterator<Item = bool>) -> F {
    exponent.fold(F::ONE, |power, bit| {
        let square = power.square();
        // Testing the bit in place can compile to x86's `bt`, which keeps some flags from the last
        // multiplication. Valgrind would then report this public branch as a secret one.
        if black_box(bit) { square * base } else { square }
    })
}

/// What [`column`](crate::column) dispatches to, once it has checked the lengths. A field replaces
/// those of the portable forms that it can do faster. Users cannot name this trait.
pub trait Kernels<F: Field> {
    #[inline]
    fn add(a: &mut [F], b: &[F]) {
        a.iter_mut().zip(b).for_each(|(a, &b)| *a += b);
    }

    #[inline]
    fn sub(a: &mut [F], b: &[F]) {
        a.iter_mut().zip(b).for_each(|(a, &b)| *a -= b);
    }

    #[inline]
    fn mul(a: &mut [F], b: &[F]) {
        a.iter_mut().zip(b).for_each(|(a, &b)| *a *= b);
    }

    #[inline]
    fn scale(a: &mut [F], k: F) {
        for a in a {
            *a *= k;
        }
    }

    #[inline]
    fn shift(a: &mut [F], k: F) {
        for a in a {
            *a += k;
        }
    }

    #[inline]
    fn add_scaled(a: &mut [F], b: &[F], k: F) {
        a.iter_mut().zip(b).for_each(|(a, &b)| *a += b * k);
    }

    /// `(a, b) ← (a + k·b, a − k·b)`, the step of the transform.
    #[inline]
    fn butterfly(a: &mut [F], b: &mut [F], k: F) {
        for (a, b) in a.iter_mut().zip(b) {
            let scaled = *b * k;
            (*a, *b) = (*a + scaled, *a - scaled);
        }
    }

    #[inline]
    fn dot(a: &[F], b: &[F]) -> F {
        a.iter().zip(b).map(|(&a, &b)| a * b).sum()
    }

    #[inline]
    fn sum(a: &[F]) -> F {
        a.iter().copied().sum()
    }

    #[inline]
    fn product(a: &[F]) -> F {
        a.iter().copied().product()
    }

    /// Montgomery's trick. A zero counts as one, so that it does not spoil its neighbours.
    fn invert(a: &mut [F], scratch: &mut [F]) -> Choice {
        let mut any_zero = Choice::from(0);
        let mut product = F::ONE;
        for (a, before) in a.iter().zip(&mut *scratch) {
            let zero = a.is_zero();
            any_zero |= zero;
            *before = F::conditional_select(&product, &F::ZERO, zero);
            product *= F::conditional_select(a, &F::ONE, zero);
        }
        let mut inverse = product.invert().unwrap_or(F::ZERO);
        for (a, &before) in a.iter_mut().zip(&*scratch).rev() {
            let factor = F::conditional_select(a, &F::ONE, a.is_zero());
            *a = inverse * before;
            inverse *= factor;
        }
        !any_zero
    }
}

/// One element at a time, in any field and on any processor.
#[derive(Debug)]
pub struct Portable;

impl<F: Field> Kernels<F> for Portable {}

/// Makes a closure `FnOnce` only. Any other is called through a shim that need not be inlined, and
/// then each vector instruction becomes a function call.
#[cfg(all(feature = "std", target_arch = "x86_64"))]
pub(crate) fn once<T, F: FnOnce() -> T>(closure: F) -> F {
    closure
}
