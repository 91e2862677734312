//! Arrays from C.

use core::slice;

use crate::status::Status;

/// # Safety
/// `start` is null, or points to `len` items that nothing changes for `'a`.
pub(crate) unsafe fn items<'a, T>(start: *const T, len: usize) -> Result<&'a [T], Status> {
    match (start.is_null(), len) {
        (_, 0) => Ok(&[]),
        (true, _) => Err(Status::Argument),
        // SAFETY: the caller's promise.
        (false, _) => Ok(unsafe { slice::from_raw_parts(start, len) }),
    }
}

/// # Safety
/// `start` is null, or points to `len` bytes that nothing else uses for `'a`.
pub(crate) unsafe fn room<'a>(start: *mut u8, len: usize) -> Result<&'a mut [u8], Status> {
    if start.is_null() {
        return Err(Status::Argument);
    }
    // SAFETY: the caller's promise.
    Ok(unsafe { slice::from_raw_parts_mut(start, len) })
}
