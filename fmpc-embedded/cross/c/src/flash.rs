//! NOR flash behind three C functions.

use core::ffi::c_void;
use core::ops::Range;

use embedded_storage::nor_flash::{ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash};
use fmpc_embedded::Record;

use crate::status::Status;

/// The flash for the epoch record. Offsets count from its start.
///
/// Reads and writes are of 32 bytes, at a multiple of 32. Each function returns true when it has
/// succeeded, and only once the flash holds the result.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Flash {
    /// Passed to each function.
    context: *mut c_void,
    /// The bytes that are erased together: a multiple of 32.
    page_size: u32,
    /// An even number of pages.
    pages: u32,
    read: Option<
        unsafe extern "C" fn(context: *mut c_void, offset: u32, bytes: *mut u8, len: usize) -> bool,
    >,
    write: Option<
        unsafe extern "C" fn(
            context: *mut c_void,
            offset: u32,
            bytes: *const u8,
            len: usize,
        ) -> bool,
    >,
    /// Erases the one page that begins at `offset`.
    erase: Option<unsafe extern "C" fn(context: *mut c_void, offset: u32) -> bool>,
}

impl Flash {
    pub(crate) fn range(&self) -> Result<Range<u32>, Status> {
        if self.read.is_none() || self.write.is_none() || self.erase.is_none() {
            return Err(Status::Argument);
        }
        let whole = self.pages.is_multiple_of(2) && self.page_size.is_multiple_of(32);
        Ok(0..self.page_size.checked_mul(self.pages).filter(|_| whole).ok_or(Status::Geometry)?)
    }
}

/// Makes an empty epoch record, whatever the flash held.
///
/// Call this when you make the key, before you store the key, and never again for that key: it
/// forgets which epochs are spent. So first erase any earlier key, and its stored keys.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fmpc_create_record(flash: Option<&Flash>) -> Status {
    Status::of(|| {
        let flash = flash.ok_or(Status::Argument)?;
        Record::create(*flash, flash.range()?)?;
        Ok(())
    })
}

fn succeeded(answer: Option<bool>) -> Result<(), NorFlashErrorKind> {
    if answer == Some(true) { Ok(()) } else { Err(NorFlashErrorKind::Other) }
}

impl ErrorType for Flash {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for Flash {
    const READ_SIZE: usize = 32;

    fn read(&mut self, at: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        let (start, len) = (bytes.as_mut_ptr(), bytes.len());
        // SAFETY: the firmware's function, given its context and a buffer of this length.
        succeeded(self.read.map(|read| unsafe { read(self.context, at, start, len) }))
    }

    fn capacity(&self) -> usize {
        self.range().map_or(0, |range| range.len())
    }
}

impl NorFlash for Flash {
    const WRITE_SIZE: usize = 32;
    // The page size is known only at run time, where `range` checks it.
    const ERASE_SIZE: usize = 32;

    fn erase(&mut self, mut from: u32, to: u32) -> Result<(), Self::Error> {
        while from < to {
            // SAFETY: the firmware's function, given its context.
            succeeded(self.erase.map(|erase| unsafe { erase(self.context, from) }))?;
            from += self.page_size;
        }
        Ok(())
    }

    fn write(&mut self, at: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        let (start, len) = (bytes.as_ptr(), bytes.len());
        // SAFETY: as for `read`.
        succeeded(self.write.map(|write| unsafe { write(self.context, at, start, len) }))
    }
}
