//! A growing buffer that leaves no copy behind.

use std::ops::{Deref, DerefMut};

use zeroize::{DefaultIsZeroes, Zeroize};

use crate::error::{Error, Result};
use crate::limits::MAX_HELD;

/// Unlike a `Zeroizing<Vec<T>>`, this also wipes each allocation that it outgrows, and refuses to
/// grow past the limit. It wipes in bulk, where `zeroize` takes a `Vec` or a boxed slice item by
/// item, and it leaves spare capacity untouched, which never holds a secret and may be gigabytes.
#[derive(Default)]
pub(crate) struct Wiped<T: DefaultIsZeroes>(Vec<T>);

impl<T: DefaultIsZeroes> Wiped<T> {
    pub(crate) fn zeros(len: usize) -> Self {
        Self(vec![T::default(); len])
    }

    pub(crate) fn extend(&mut self, items: &[T]) -> Result<()> {
        let (needed, most) = (self.len() + items.len(), MAX_HELD / size_of::<T>());
        if needed > self.0.capacity() {
            let mut larger = Vec::new();
            let capacity = needed.saturating_mul(2).min(most);
            if needed > most || larger.try_reserve_exact(capacity).is_err() {
                return Err(too_much());
            }
            larger.extend_from_slice(self);
            *self = Self(larger);
        }
        self.0.extend_from_slice(items);
        Ok(())
    }

    /// Removes the first `count` items.
    pub(crate) fn discard(&mut self, count: usize) {
        let kept = self.len() - count;
        self.0.copy_within(count.., 0);
        self.truncate(kept);
    }

    /// Keeps the first `len` items.
    pub(crate) fn truncate(&mut self, len: usize) {
        self.0[len..].zeroize();
        self.0.truncate(len);
    }
}

impl<T: DefaultIsZeroes> From<Vec<T>> for Wiped<T> {
    fn from(mut items: Vec<T>) -> Self {
        items.spare_capacity_mut().zeroize();
        Self(items)
    }
}

impl<T: DefaultIsZeroes> Deref for Wiped<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T: DefaultIsZeroes> DerefMut for Wiped<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

impl<T: DefaultIsZeroes> Drop for Wiped<T> {
    fn drop(&mut self) {
        self.0.as_mut_slice().zeroize();
    }
}

pub(crate) fn too_much() -> Error {
    let limit = MAX_HELD >> 30;
    Error::invalid(format!("the data does not fit in memory, of which it may take {limit} GiB"))
        .help("a regular file is streamed whatever its size, unless the job has a `key`")
}
