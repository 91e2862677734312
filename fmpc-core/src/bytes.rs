//! Secret bytes on the heap.

use alloc::vec;
use alloc::vec::Vec;
use core::fmt;
use core::ops::{Deref, DerefMut};

use fmpc_field::{PrimeField, column};
use zeroize::{Zeroize, ZeroizeOnDrop};

/// Bytes that are wiped when dropped. Allocate them at their full length, so that no copy is left
/// behind.
///
/// A `Zeroizing<Vec<u8>>` wipes one byte at a time, which shows in a node's profile.
#[derive(Clone, Default)]
pub struct WipedBytes(Vec<u8>);

impl WipedBytes {
    /// `len` zeros.
    pub fn zeros(len: usize) -> Self {
        Self(vec![0; len])
    }

    /// The canonical encoding of `elements`, which [`Elements::decode`](crate::Elements::decode)
    /// reads.
    pub fn encode<F: PrimeField>(elements: &[F]) -> Self {
        let mut bytes = Self::zeros(elements.len() * F::BYTES);
        let encoded = column::encode(elements, &mut bytes);
        debug_assert!(encoded.is_ok(), "the bytes were made to measure");
        bytes
    }
}

impl From<Vec<u8>> for WipedBytes {
    fn from(bytes: Vec<u8>) -> Self {
        Self(bytes)
    }
}

impl AsRef<[u8]> for WipedBytes {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

impl Deref for WipedBytes {
    type Target = Vec<u8>;

    fn deref(&self) -> &Vec<u8> {
        &self.0
    }
}

impl DerefMut for WipedBytes {
    fn deref_mut(&mut self) -> &mut Vec<u8> {
        &mut self.0
    }
}

impl Drop for WipedBytes {
    fn drop(&mut self) {
        self.0.resize(self.0.capacity(), 0);
        self.0.as_mut_slice().zeroize();
    }
}

impl ZeroizeOnDrop for WipedBytes {}

impl fmt::Debug for WipedBytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WipedBytes").field("len", &self.len()).finish_non_exhaustive()
    }
}
