//! The machine has no flash. Its PSRAM stands in: it is outside the memory map and outlasts a reset.

use core::ops::Range;
use core::{ptr, slice};

use embedded_storage::nor_flash::{ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash};

pub(super) const PSRAM: usize = 0x2100_0000;
const PAGE: u32 = 1024;

pub(crate) const SECRET_PAGE: Range<u32> = 0..PAGE;
pub(crate) const KEYS_PAGE: Range<u32> = PAGE..2 * PAGE;
pub(crate) const FILE_PAGE: Range<u32> = 2 * PAGE..3 * PAGE;
pub(crate) const RECORD_PAGES: Range<u32> = 3 * PAGE..5 * PAGE;

pub(crate) struct Flash;

impl Flash {
    fn with_cells(
        at: u32,
        len: usize,
        work: impl FnOnce(&mut [u8]),
    ) -> Result<(), NorFlashErrorKind> {
        let start = ptr::with_exposed_provenance_mut(PSRAM);
        // SAFETY: nothing else uses the PSRAM, there is one thread, and calls do not nest.
        let all = unsafe { slice::from_raw_parts_mut(start, Self.capacity()) };
        let cells = all.get_mut(at as usize..).and_then(|rest| rest.get_mut(..len));
        cells.map(work).ok_or(NorFlashErrorKind::OutOfBounds)
    }
}

impl ErrorType for Flash {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for Flash {
    const READ_SIZE: usize = 1;

    fn read(&mut self, at: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        Self::with_cells(at, bytes.len(), |cells| bytes.copy_from_slice(cells))
    }

    fn capacity(&self) -> usize {
        RECORD_PAGES.end as usize
    }
}

impl NorFlash for Flash {
    const WRITE_SIZE: usize = 1;
    const ERASE_SIZE: usize = PAGE as usize;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        Self::with_cells(from, (from..to).len(), |cells| cells.fill(0xff))
    }

    fn write(&mut self, at: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        Self::with_cells(at, bytes.len(), |cells| {
            cells.iter_mut().zip(bytes).for_each(|(cell, byte)| *cell &= byte);
        })
    }
}
