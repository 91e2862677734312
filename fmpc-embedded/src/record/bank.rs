//! Half of the record's flash: entries one after another, erased when it is full.

use embedded_storage::nor_flash::NorFlash;

use super::entry::{BLANK, BLOCK, Block, Checksum, Head, VERSION};
use crate::Error;

#[derive(Clone, Copy, Debug)]
pub(super) struct Bank {
    start: u32,
    end: u32,
    /// The last entry and its address, if the bank is sound: whole entries, then blank flash.
    pub(super) last: Option<(Head, u32)>,
}

impl Bank {
    /// A bank whose content is not trusted.
    pub(super) fn new(start: u32, end: u32) -> Self {
        Self { start, end, last: None }
    }

    pub(super) fn head(&self) -> Option<Head> {
        self.last.map(|(head, _)| head)
    }

    /// Learns whether the bank is sound. Sound or not, returns the last entry before any damage.
    pub(super) fn scan(&mut self, flash: &mut impl NorFlash) -> Result<Option<Head>, Error> {
        let (mut at, mut last) = (self.start, None);
        while let Some(head) = self.entry_at(flash, at)? {
            last = Some((head, at));
            at += head.entry_len();
        }
        while at < self.end && read(flash, at)? == BLANK {
            at += BLOCK;
        }
        self.last = last.filter(|_| at == self.end);
        Ok(last.map(|(head, _)| head))
    }

    fn entry_at(&self, flash: &mut impl NorFlash, at: u32) -> Result<Option<Head>, Error> {
        if at == self.end {
            return Ok(None);
        }
        let first @ [version, ..] = read(flash, at)?;
        let head = Head::decode(&first);
        if first == BLANK || head.entry_len() > self.end - at {
            return Ok(None);
        }
        let mut checksum = Checksum::new(&first);
        for index in 1..head.entry_len() / BLOCK {
            checksum.include(&read(flash, at + index * BLOCK)?);
        }
        match (checksum.holds(), version) {
            (false, _) => Ok(None),
            (true, VERSION) => Ok(Some(head)),
            (true, _) => Err(Error::Version),
        }
    }

    /// Adds the entry whose `index`th block `source` gives, and reads it back.
    pub(super) fn append<S: NorFlash>(
        &mut self,
        flash: &mut S,
        head: Head,
        source: &mut dyn FnMut(&mut S, u32) -> Result<Block, Error>,
    ) -> Result<(), Error> {
        if head.entry_len() > self.end - self.start {
            return Err(Error::Geometry);
        }
        // Taken, so that the bank counts as damaged if anything below fails.
        let free = self.last.take().map(|(last, at)| at + last.entry_len());
        let at = match free {
            Some(free) if head.entry_len() <= self.end - free => free,
            _ => self.erase(flash)?,
        };
        for index in 0..head.entry_len() / BLOCK {
            let block = Aligned(source(flash, index)?);
            flash.write(at + index * BLOCK, &block.0).map_err(|_| Error::Flash)?;
        }
        if self.entry_at(flash, at)? != Some(head) {
            return Err(Error::Flash);
        }
        self.last = Some((head, at));
        Ok(())
    }

    /// Returns the first free address.
    fn erase(&mut self, flash: &mut impl NorFlash) -> Result<u32, Error> {
        flash.erase(self.start, self.end).map_err(|_| Error::Flash)?;
        // A worn cell would otherwise go unnoticed until the next reset, in both banks by then.
        for index in 0..(self.end - self.start) / BLOCK {
            if read(flash, self.start + index * BLOCK)? != BLANK {
                return Err(Error::Flash);
            }
        }
        Ok(self.start)
    }
}

/// Some flash controllers move whole words, from and to aligned memory only.
#[repr(align(8))]
struct Aligned(Block);

pub(super) fn read(flash: &mut impl NorFlash, at: u32) -> Result<Block, Error> {
    let mut block = Aligned(BLANK);
    flash.read(at, &mut block.0).map_err(|_| Error::Flash)?;
    Ok(block.0)
}
