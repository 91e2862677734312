//! How keys are kept from lingering in memory, for FMPC's own crates alone.
//!
//! Wiping a value when it is dropped misses two kinds of copy: the one that each move leaves
//! behind, and those that ciphers and hashes make in their stack frames. [`Key`] avoids the first,
//! and [`wiping`] erases the second.

use core::mem::MaybeUninit;
use core::ops::{Deref, DerefMut};

use zeroize::{Zeroize, optimization_barrier, zeroize_stack};

/// Whether the stack has tens of kilobytes to spare.
const HOST: bool = cfg!(all(
    not(target_os = "none"),
    any(target_pointer_width = "64", target_os = "linux", windows)
));

/// How deep a host wipes after any work, and after a symmetric cipher alone. Code without
/// optimisation goes far deeper. `tests/wiping.rs` checks these.
const DEEP: usize = if cfg!(debug_assertions) { 128 << 10 } else { 32 << 10 };
const SHALLOW: usize = if cfg!(debug_assertions) { 64 << 10 } else { 8 << 10 };

/// The stack that X25519 takes on a microcontroller.
pub(crate) const CURVE_DEPTH: usize = 2048;

/// Does `work`, and then overwrites the stack that it used: on a microcontroller the first `depth`
/// bytes, and on a host ample.
#[inline]
pub fn wiping<T>(depth: usize, work: impl FnOnce() -> T) -> T {
    let result = in_own_frame(work);
    if HOST {
        zeroize_stack::<DEEP>();
    } else {
        wipe_exactly(depth);
    }
    result
}

/// [`wiping`] for ChaCha20, Poly1305 and HKDF. It does nothing on a microcontroller, where a
/// reading takes several of these, and the device wipes once after them all.
#[inline]
pub fn wiping_on_host<T>(work: impl FnOnce() -> T) -> T {
    if !HOST {
        return work();
    }
    let result = in_own_frame(work);
    zeroize_stack::<SHALLOW>();
    result
}

/// Inlined work would use the caller's frame, which lies above what is wiped.
#[inline(never)]
fn in_own_frame<T>(work: impl FnOnce() -> T) -> T {
    work()
}

/// Unlike `zeroize_stack`, this takes a depth that depends on generic types, and it avoids a
/// `memset` that is built for size and costs an instruction for each byte.
#[inline(never)]
fn wipe_exactly(depth: usize) {
    let mut frame = [[MaybeUninit::<u128>::uninit(); 2]; 8];
    for [low, high] in &mut frame {
        low.zeroize();
        high.zeroize();
    }
    if depth > size_of_val(&frame) {
        wipe_exactly(depth - size_of_val(&frame));
    }
    // The frame must outlive the call above, or that call would take its place.
    optimization_barrier(&frame);
}

core::cfg_select! {
    all(feature = "alloc", not(target_os = "none")) => {
        type Place = alloc::boxed::Box<Bytes>;
    }
    _ => {
        type Place = Bytes;
    }
}

/// Aligned, so that a microcontroller copies and wipes it by words.
#[derive(Default)]
#[repr(align(4))]
struct Bytes([u8; 32]);

/// A secret key that is wiped when dropped. On a host with a heap it stays in one place there, so
/// moving it leaves no copy.
#[derive(Default)]
pub struct Key(Place);

impl From<&[u8; 32]> for Key {
    fn from(bytes: &[u8; 32]) -> Self {
        let mut key = Self::default();
        key.copy_from_slice(bytes);
        key
    }
}

impl Clone for Key {
    fn clone(&self) -> Self {
        Self::from(&**self)
    }
}

impl Deref for Key {
    type Target = [u8; 32];

    fn deref(&self) -> &[u8; 32] {
        &self.0.0
    }
}

impl DerefMut for Key {
    fn deref_mut(&mut self) -> &mut [u8; 32] {
        &mut self.0.0
    }
}

impl Drop for Key {
    fn drop(&mut self) {
        // As `zeroize_stack` does it. `zeroize` would write byte by byte.
        **self = [0; 32];
        optimization_barrier(&**self);
    }
}

impl core::fmt::Debug for Key {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.write_str("Key(..)")
    }
}
