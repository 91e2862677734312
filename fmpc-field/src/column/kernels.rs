//! The kernels that a field may replace, and their portable forms.

use subtle::Choice;

use crate::{Field, PrimeField};

/// What [`column`](super) dispatches to, once it has checked the lengths. Users cannot name this
/// trait.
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

    #[inline]
    fn load_i128(out: &mut [F], values: &[i128])
    where
        F: PrimeField,
    {
        out.iter_mut().zip(values).for_each(|(out, &value)| *out = F::from_i128(value));
    }

    /// The element that `bytes` encode and 1, or zero and 0 if they encode none or, with
    /// `nonzero`, zero. A `Choice` for each word would cost more than the reading.
    #[inline]
    fn read_word(bytes: &F::Bytes, nonzero: bool) -> (F, u8)
    where
        F: PrimeField,
    {
        let decoded = F::from_bytes(bytes);
        let element = decoded.unwrap_or(F::ZERO);
        let valid = if nonzero { !element.is_zero() } else { decoded.is_some() };
        (element, valid.unwrap_u8())
    }

    /// [`read_word`](Self::read_word) for a column, after masking each word's last byte with `top`.
    /// True if all were valid.
    #[inline]
    fn read(bytes: &[u8], out: &mut [F], top: u8, nonzero: bool) -> Choice
    where
        F: PrimeField,
    {
        let mut all_valid = 1;
        for (out, chunk) in out.iter_mut().zip(bytes.chunks_exact(F::BYTES)) {
            let mut word = F::Bytes::default();
            word.as_mut().copy_from_slice(chunk);
            word.as_mut()[F::BYTES - 1] &= top;
            let (element, valid) = Self::read_word(&word, nonzero);
            *out = element;
            all_valid &= valid;
        }
        Choice::from(all_valid)
    }
}

/// One element at a time, in any field and on any processor.
#[derive(Debug)]
pub struct Portable;

impl<F: Field> Kernels<F> for Portable {}
