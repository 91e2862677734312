//! Half of the record's flash: entries one after another, erased when it is full.

use embedded_storage::nor_flash::NorFlash;

use super::entry::{BLOCK, Block, Head, VERSION};
use crate::Error;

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

    pub(super) fn ends_with(&self, head: &Head) -> bool {
        self.last.as_ref().is_some_and(|(last, _)| last == head)
    }

    /// Learns whether the bank is sound. Sound or not, returns the rank of the last entry before any
    /// damage, or 0.
    pub(super) fn scan(&mut self, flash: &mut impl NorFlash) -> Result<u64, Error> {
        let (mut at, mut rank, mut head) = (self.start, 0, Head(Block::BLANK));
        while self.read_entry(flash, at, &mut head)? {
            (self.last, rank) = (Some((head, at)), head.rank());
            at += head.entry_len();
        }
        if !self.is_blank_from(flash, at)? {
            self.last = None;
        }
        Ok(rank)
    }

    /// Adds the entry of `head`, whose body's blocks `source` gives by index, and reads it back.
    pub(super) fn append<S: NorFlash>(
        &mut self,
        flash: &mut S,
        head: &Head,
        source: &dyn Fn(&mut S, u32, &mut Block) -> Result<(), Error>,
    ) -> Result<(), Error> {
        if head.entry_len() > self.end - self.start {
            return Err(Error::Geometry);
        }
        let free = self.last.as_ref().map(|(last, at)| at + last.entry_len());
        // The bank counts as damaged if anything below fails.
        self.last = None;
        let at = match free {
            Some(free) if head.entry_len() <= self.end - free => free,
            _ => self.erase(flash)?,
        };
        let mut block = head.0;
        for index in 0..=head.body_blocks() {
            if index > 0 {
                source(flash, index - 1, &mut block)?;
            }
            flash.write(at + index * BLOCK, &block.0).map_err(|_| Error::Flash)?;
        }
        let mut written = Head(block);
        if !self.read_entry(flash, at, &mut written)? || written != *head {
            return Err(Error::Flash);
        }
        self.last = Some((written, at));
        Ok(())
    }

    /// Whether a whole entry begins at `at`. If so, `head` is now its head.
    fn read_entry(
        &self,
        flash: &mut impl NorFlash,
        at: u32,
        head: &mut Head,
    ) -> Result<bool, Error> {
        if at == self.end {
            return Ok(false);
        }
        read(flash, at, &mut head.0)?;
        if head.0.is_blank() || head.entry_len() > self.end - at {
            return Ok(false);
        }
        let mut body = |index, block: &mut Block| read(flash, at + (1 + index) * BLOCK, block);
        match (head.fits(&mut body)?, head.version()) {
            (false, _) => Ok(false),
            (true, VERSION) => Ok(true),
            (true, _) => Err(Error::Version),
        }
    }

    /// Returns the first free address.
    fn erase(&mut self, flash: &mut impl NorFlash) -> Result<u32, Error> {
        flash.erase(self.start, self.end).map_err(|_| Error::Flash)?;
        // A worn cell would otherwise go unnoticed until the next reset, in both banks by then.
        if self.is_blank_from(flash, self.start)? { Ok(self.start) } else { Err(Error::Flash) }
    }

    fn is_blank_from(&self, flash: &mut impl NorFlash, mut at: u32) -> Result<bool, Error> {
        let mut block = Block::BLANK;
        while at < self.end {
            read(flash, at, &mut block)?;
            if !block.is_blank() {
                return Ok(false);
            }
            at += BLOCK;
        }
        Ok(true)
    }
}

pub(super) fn read(flash: &mut impl NorFlash, at: u32, block: &mut Block) -> Result<(), Error> {
    flash.read(at, &mut block.0).map_err(|_| Error::Flash)
}
