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
    fn from_i128(out: &mut [F], values: &[i128])
    where
        F: PrimeField,
    {
        out.iter_mut().zip(values).for_each(|(out, &value)| *out = F::from_i128(value));
    }

    #[inline]
    fn decode(bytes: &[u8], out: &mut [F]) -> Choice
    where
        F: PrimeField,
    {
        read_words(bytes, out, F::from_bytes)
    }

    #[inline]
    fn sample(bytes: &[u8], out: &mut [F], nonzero: bool) -> Choice
    where
        F: PrimeField,
    {
        let accepted = read_words(bytes, out, F::from_random_bytes);
        if nonzero {
            out.iter().fold(accepted, |all, element| all & !element.is_zero())
        } else {
            accepted
        }
    }
}

/// Reads each word into an element, or into zero if `read` refuses it. True if it refused none.
#[inline]
fn read_words<F: PrimeField>(
    bytes: &[u8],
    out: &mut [F],
    read: impl Fn(&F::Bytes) -> subtle::CtOption<F>,
) -> Choice {
    let mut all = Choice::from(1);
    let mut word = zeroize::Zeroizing::new(F::Bytes::default());
    for (out, chunk) in out.iter_mut().zip(bytes.chunks_exact(F::BYTES)) {
        (*word).as_mut().copy_from_slice(chunk);
        let element = read(&word);
        all &= element.is_some();
        *out = element.unwrap_or(F::ZERO);
    }
    all
}

/// One element at a time, in any field and on any processor.
#[derive(Debug)]
pub struct Portable;

impl<F: Field> Kernels<F> for Portable {}
