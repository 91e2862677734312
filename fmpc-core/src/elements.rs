//! Field elements on the heap.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use core::fmt;
use core::ops::{Deref, DerefMut};

use fmpc_field::{Field, PrimeField, column};
use zeroize::{Zeroize, ZeroizeOnDrop};

use crate::Error;

/// A run of field elements that is wiped when dropped. It cannot grow, so it leaves no copy behind.
#[derive(Default)]
pub struct Elements<F: Field>(Box<[F]>);

impl<F: Field> Elements<F> {
    /// `len` zeros.
    pub fn zeros(len: usize) -> Self {
        Self::filled(F::ZERO, len)
    }

    /// `len` times `value`.
    pub fn filled(value: F, len: usize) -> Self {
        Self(vec![value; len].into_boxed_slice())
    }

    /// The runs, one after another.
    pub fn concat(runs: &[&[F]]) -> Self {
        Self(runs.concat().into_boxed_slice())
    }
}

impl<F: PrimeField> Elements<F> {
    /// Reads the canonical encoding of some elements.
    ///
    /// # Errors
    /// Unless `bytes` are whole, canonical elements.
    pub fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let mut elements = Self::zeros(bytes.len() / F::BYTES);
        let canonical = bool::from(column::decode(bytes, &mut elements)?);
        canonical.then_some(elements).ok_or(Error::Shape("an element's encoding"))
    }

    pub(crate) fn decode_each(messages: &[impl AsRef<[u8]>]) -> Result<Vec<Self>, Error> {
        messages.iter().map(|bytes| Self::decode(bytes.as_ref())).collect()
    }
}

impl<F: Field> From<&[F]> for Elements<F> {
    fn from(values: &[F]) -> Self {
        Self(values.into())
    }
}

impl<F: Field> Deref for Elements<F> {
    type Target = [F];

    fn deref(&self) -> &[F] {
        &self.0
    }
}

impl<F: Field> DerefMut for Elements<F> {
    fn deref_mut(&mut self) -> &mut [F] {
        &mut self.0
    }
}

impl<F: Field> AsRef<[F]> for Elements<F> {
    fn as_ref(&self) -> &[F] {
        &self.0
    }
}

impl<F: Field> Drop for Elements<F> {
    fn drop(&mut self) {
        <[F]>::zeroize(&mut self.0);
    }
}

impl<F: Field> ZeroizeOnDrop for Elements<F> {}

impl<F: Field> fmt::Debug for Elements<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Elements").field("len", &self.len()).finish_non_exhaustive()
    }
}
