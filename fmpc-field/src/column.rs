//! Arithmetic on whole columns, by the best kernel that the field has on this processor.
//!
//! The time of every function depends on the lengths, and not on the elements.

use subtle::Choice;
use zeroize::Zeroize;

use crate::field::Kernels;
use crate::fp64::Backend;
use crate::prime::{Loaders, top_byte_mask};
use crate::{Field, LengthMismatch, PrimeField};

/// The kernels that [`Fp64`](crate::Fp64) uses here: `"avx512"`, `"avx2"` or `"portable"`.
pub fn backend() -> &'static str {
    Backend::best().name()
}

/// `a[i] += b[i]`.
///
/// # Errors
/// If the lengths differ.
pub fn add<F: Field>(a: &mut [F], b: &[F]) -> Result<(), LengthMismatch> {
    same_length(a, b).map(|()| F::Kernels::add(a, b))
}

/// `a[i] -= b[i]`.
///
/// # Errors
/// If the lengths differ.
pub fn sub<F: Field>(a: &mut [F], b: &[F]) -> Result<(), LengthMismatch> {
    same_length(a, b).map(|()| F::Kernels::sub(a, b))
}

/// `a[i] *= b[i]`, which masks a column.
///
/// # Errors
/// If the lengths differ.
pub fn mul<F: Field>(a: &mut [F], b: &[F]) -> Result<(), LengthMismatch> {
    same_length(a, b).map(|()| F::Kernels::mul(a, b))
}

/// `a[i] *= k`.
pub fn scale<F: Field>(a: &mut [F], k: F) {
    F::Kernels::scale(a, k);
}

/// `a[i] += k`.
pub fn shift<F: Field>(a: &mut [F], k: F) {
    F::Kernels::shift(a, k);
}

/// `a[i] += k * b[i]`.
///
/// # Errors
/// If the lengths differ.
pub fn add_scaled<F: Field>(a: &mut [F], b: &[F], k: F) -> Result<(), LengthMismatch> {
    same_length(a, b).map(|()| F::Kernels::add_scaled(a, b, k))
}

/// `Σ a[i] * b[i]`.
///
/// # Errors
/// If the lengths differ.
pub fn dot<F: Field>(a: &[F], b: &[F]) -> Result<F, LengthMismatch> {
    same_length(a, b).map(|()| F::Kernels::dot(a, b))
}

/// `Σ a[i]`.
pub fn sum<F: Field>(a: &[F]) -> F {
    F::Kernels::sum(a)
}

/// `Π a[i]`.
pub fn product<F: Field>(a: &[F]) -> F {
    F::Kernels::product(a)
}

/// Inverts every element, for about three multiplications each.
///
/// Zeros stay zero and do not disturb the rest; the answer is true if there was none. The part of
/// `scratch` that was used is wiped.
///
/// # Errors
/// If `scratch` is shorter than `a`.
pub fn invert<F: Field>(a: &mut [F], scratch: &mut [F]) -> Result<Choice, LengthMismatch> {
    let scratch = scratch.get_mut(..a.len()).ok_or(LengthMismatch)?;
    let all_nonzero = F::Kernels::invert(a, scratch);
    scratch.zeroize();
    Ok(all_nonzero)
}

/// The residues of signed integers.
///
/// # Errors
/// If the lengths differ.
pub fn from_i128<F: PrimeField>(out: &mut [F], values: &[i128]) -> Result<(), LengthMismatch> {
    same_length(out, values).map(|()| F::Loaders::load_i128(out, values))
}

/// Writes the canonical encodings one after another.
///
/// # Errors
/// Unless `out` has exactly [`BYTES`](PrimeField::BYTES) bytes for each value.
pub fn encode<F: PrimeField>(values: &[F], out: &mut [u8]) -> Result<(), LengthMismatch> {
    one_word_each(out, values)?;
    for (word, value) in out.chunks_exact_mut(F::BYTES).zip(values) {
        word.copy_from_slice(value.to_bytes().as_ref());
    }
    Ok(())
}

/// Reads what [`encode`] wrote. True if every word was canonical; any other becomes zero.
///
/// # Errors
/// Unless there are exactly [`BYTES`](PrimeField::BYTES) bytes for each element.
pub fn decode<F: PrimeField>(bytes: &[u8], out: &mut [F]) -> Result<Choice, LengthMismatch> {
    one_word_each(bytes, out).map(|()| F::Loaders::read(bytes, out, u8::MAX, false))
}

/// Applies [`from_random_bytes`](PrimeField::from_random_bytes) to each word.
///
/// True if every word was accepted and, with `nonzero`, none gave zero. A rejected word becomes
/// zero, so after a false answer the column is not uniform and must not serve as a mask.
/// [`Fp64`](crate::Fp64) rejects one word in 2³², [`Fp128`](crate::Fp128) one in 2⁵⁹, and
/// [`Fp256`](crate::Fp256) about one in eleven.
///
/// # Errors
/// Unless there are exactly [`BYTES`](PrimeField::BYTES) bytes for each element.
pub fn sample<F: PrimeField>(
    bytes: &[u8],
    out: &mut [F],
    nonzero: bool,
) -> Result<Choice, LengthMismatch> {
    one_word_each(bytes, out).map(|()| F::Loaders::read(bytes, out, top_byte_mask::<F>(), nonzero))
}

fn same_length<A, B>(a: &[A], b: &[B]) -> Result<(), LengthMismatch> {
    (a.len() == b.len()).then_some(()).ok_or(LengthMismatch)
}

fn one_word_each<F: PrimeField>(bytes: &[u8], elements: &[F]) -> Result<(), LengthMismatch> {
    let expected = elements.len().checked_mul(F::BYTES);
    (expected == Some(bytes.len())).then_some(()).ok_or(LengthMismatch)
}
