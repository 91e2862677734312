//! Bytes that were opened, or are yet to be sealed.

use std::ops::{Deref, DerefMut};

use zeroize::Zeroize;

/// They are wiped when dropped. Allocate them at their full length, so that no copy is left behind.
///
/// A `Zeroizing<Vec<u8>>` wipes one byte at a time, which shows in a node's profile.
#[derive(Default)]
pub(crate) struct Plain(Vec<u8>);

impl From<Vec<u8>> for Plain {
    fn from(bytes: Vec<u8>) -> Self {
        Self(bytes)
    }
}

impl Deref for Plain {
    type Target = Vec<u8>;

    fn deref(&self) -> &Vec<u8> {
        &self.0
    }
}

impl DerefMut for Plain {
    fn deref_mut(&mut self) -> &mut Vec<u8> {
        &mut self.0
    }
}

impl Drop for Plain {
    fn drop(&mut self) {
        self.0.resize(self.0.capacity(), 0);
        self.0.as_mut_slice().zeroize();
    }
}
