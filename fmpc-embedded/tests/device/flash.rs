//! NOR flash that enforces its rules, and whose power can be cut.

use std::ops::Range;

use embedded_storage::nor_flash::{
    ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash, check_erase, check_read, check_write,
};

pub(crate) const PAGE: usize = 256;
pub(crate) const ALL: Range<u32> = 0..1024;

/// What an interrupted write or erasure leaves.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Tear {
    Nothing,
    FirstHalf,
    SecondHalf,
    SomeBits,
    /// Some chips clear a page before they erase it.
    Zeros,
    Everything,
}

impl Tear {
    pub(crate) const ALL: [Self; 6] = [
        Self::Nothing,
        Self::FirstHalf,
        Self::SecondHalf,
        Self::SomeBits,
        Self::Zeros,
        Self::Everything,
    ];
}

#[derive(Clone, Debug)]
pub(crate) struct Flash {
    pub(crate) cells: Vec<u8>,
    /// How often each page was erased.
    pub(crate) wear: [usize; 4],
    /// How many more writes and erasures complete, and how the next one ends.
    pub(crate) cut: Option<(usize, Tear)>,
    /// Whether a cut leaves the flash working, as a passing fault does.
    pub(crate) recovers: bool,
    pub(crate) dead: bool,
    /// A cell that keeps its value, and reports no error.
    pub(crate) stuck: Option<usize>,
}

impl Flash {
    pub(crate) fn blank() -> Self {
        Self::holding(&[0xff; 4 * PAGE])
    }

    pub(crate) fn holding(cells: &[u8]) -> Self {
        let cells = cells.to_vec();
        Self { cells, wear: [0; 4], cut: None, recovers: false, dead: false, stuck: None }
    }

    fn change(&mut self, at: usize, new: &[u8]) -> Result<(), NorFlashErrorKind> {
        if self.dead {
            return Err(NorFlashErrorKind::Other);
        }
        let tear = self.cut.take_if(|(left, _)| *left == 0).map(|(_, tear)| tear);
        if let Some((left, _)) = &mut self.cut {
            *left -= 1;
        }
        for (index, (cell, &byte)) in self.cells[at..].iter_mut().zip(new).enumerate() {
            let early = index < new.len() / 2;
            *cell = match tear {
                _ if self.stuck == Some(at + index) => *cell,
                None | Some(Tear::Everything) => byte,
                Some(Tear::FirstHalf) if early => byte,
                Some(Tear::SecondHalf) if !early => byte,
                Some(Tear::SomeBits) => byte & 0x5a | *cell & !0x5a,
                Some(Tear::Zeros) => 0,
                Some(_) => *cell,
            };
        }
        self.dead = tear.is_some() && !self.recovers;
        tear.map_or(Ok(()), |_| Err(NorFlashErrorKind::Other))
    }
}

impl ErrorType for Flash {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for Flash {
    const READ_SIZE: usize = 4;

    fn read(&mut self, at: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        check_read(self, at, bytes.len()).unwrap();
        bytes.copy_from_slice(&self.cells[at as usize..][..bytes.len()]);
        if self.dead { Err(NorFlashErrorKind::Other) } else { Ok(()) }
    }

    fn capacity(&self) -> usize {
        self.cells.len()
    }
}

impl NorFlash for Flash {
    const WRITE_SIZE: usize = 8;
    const ERASE_SIZE: usize = PAGE;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        check_erase(self, from, to).unwrap();
        (from as usize / PAGE..to as usize / PAGE).try_for_each(|page| {
            self.wear[page] += 1;
            self.change(page * PAGE, &[0xff; PAGE])
        })
    }

    fn write(&mut self, at: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        check_write(self, at, bytes.len()).unwrap();
        let old = &self.cells[at as usize..][..bytes.len()];
        assert!(old.iter().all(|&cell| cell == 0xff), "written twice at {at}");
        self.change(at as usize, bytes)
    }
}
