//! Memcheck follows undefined bits through every instruction, and reports a jump or an address
//! that depends on one. So a secret is marked as undefined.

use std::hint::black_box;
use std::ptr;

// SAFETY: both only hand their arguments to Valgrind, and neither follows the pointer.
#[expect(unsafe_code, reason = "the client requests are C")]
unsafe extern "C" {
    safe fn ct_mark(start: *mut u8, len: usize);
    safe fn ct_is_marked(start: *const u8, len: usize) -> bool;
}

/// The same value, as a secret that the optimiser knows nothing about.
pub fn secret<T: Copy>(mut value: T) -> T {
    ct_mark(ptr::from_mut(&mut value).cast(), size_of::<T>());
    value
}

/// Keeps a result from being optimised away, and proves that the secret reached it.
#[track_caller]
pub fn observe<T: ?Sized>(result: &T) {
    let marked = ct_is_marked(ptr::from_ref(black_box(result)).cast(), size_of_val(result));
    assert!(marked, "a result does not depend on any secret, so nothing was checked");
}
