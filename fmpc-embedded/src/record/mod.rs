//! The last epoch that was spent, kept so that neither a power cut nor decay brings it back.
//!
//! A torn write and a decayed entry look alike, yet the first must be forgotten and the second
//! must not. A store that falls back on the entry before cannot do both. So every entry goes into
//! two banks, one after the other, and counts only once it is in both. A power cut damages at most
//! the bank that is being written, and the other then holds the last entry that counted, or a
//! later one. With both banks damaged, the record refuses to open.

mod bank;
mod entry;

use core::fmt;
use core::ops::Range;

use embedded_storage::nor_flash::NorFlash;
use fmpc_core::Epoch;
use fmpc_core::wire::DeploymentId;

use self::bank::Bank;
pub(crate) use self::entry::Mark;
use self::entry::{BLOCK, Head, blocks};
use crate::Error;
use crate::bytes::{overwrite, prefix};

/// The epoch record, in a range of NOR flash that nothing else writes to.
///
/// The range is an even number of pages, which wear evenly. The flash must read and write in
/// units that divide 32 bytes. No unit is written twice between erasures.
pub struct Record<S> {
    flash: S,
    banks: [Bank; 2],
}

impl<S: NorFlash> Record<S> {
    /// Makes an empty record, whatever the range held. It belongs to the first deployment that a
    /// [`Device`](crate::Device) starts it with.
    ///
    /// Call this when you make the key, before you store the key, and never again for that key:
    /// it forgets which epochs are spent. In particular it is no cure for [`Error::RecordLost`].
    ///
    /// # Errors
    /// [`Error::Geometry`] or [`Error::Flash`].
    pub fn create(flash: S, range: Range<u32>) -> Result<Self, Error> {
        let mut record = Self::unread(flash, range)?;
        record.write(Head::default(), &[])?;
        Ok(record)
    }

    /// Reads the record, and repairs what a power cut or decay did to one of its two copies.
    ///
    /// # Errors
    /// [`Error::RecordLost`] if the range is blank or both copies are damaged; also
    /// [`Error::Version`], [`Error::Geometry`] or [`Error::Flash`].
    pub fn open(flash: S, range: Range<u32>) -> Result<Self, Error> {
        let mut record = Self::unread(flash, range)?;
        let mut seen = None;
        for bank in &mut record.banks {
            seen = seen.max(bank.scan(&mut record.flash)?);
        }
        // No power cut leaves the latest entry in a damaged bank alone.
        if seen != Some(record.latest()?.0) {
            return Err(Error::RecordLost);
        }
        // A bank that lags may be half erased, with cells that only seem blank.
        for bank in record.banks.iter_mut().filter(|bank| bank.head() != seen) {
            bank.last = None;
        }
        record.mirror()?;
        Ok(record)
    }

    /// The last epoch that was spent in the record's deployment.
    pub fn last_epoch(&self) -> Option<Epoch> {
        Epoch::new(self.latest().ok()?.0.epoch)
    }

    /// Gives the record to `deployment`, with no epoch spent, unless it belongs there already.
    ///
    /// The deployment that it leaves is forgotten. Never move back to one.
    ///
    /// # Errors
    /// [`Error::Flash`], or [`Error::Capacity`] after 65,535 moves.
    pub fn move_to(&mut self, deployment: &DeploymentId) -> Result<(), Error> {
        let (head, _) = self.latest()?;
        let owner = prefix(deployment.as_bytes());
        if head.moves > 0 && head.owner == owner {
            return self.mirror();
        }
        let moves = head.moves.checked_add(1).ok_or(Error::Capacity)?;
        self.mirror()?;
        self.write(Head { moves, owner, ..Head::default() }, &[])
    }

    /// Takes a new record for `deployment`, and refuses that of another.
    pub(crate) fn claim(&mut self, deployment: &DeploymentId) -> Result<(), Error> {
        let (head, _) = self.latest()?;
        if head.moves > 0 && head.owner != prefix(deployment.as_bytes()) {
            return Err(Error::OtherDeployment);
        }
        self.move_to(deployment)
    }

    /// Succeeds only once both banks tie `epoch` to `mark`.
    pub(crate) fn spend(&mut self, epoch: Epoch, mark: Mark, body: &[u8]) -> Result<(), Error> {
        let body_len = u16::try_from(body.len()).map_err(|_| Error::Capacity)?;
        let (last, _) = self.latest()?;
        let head = Head { epoch: epoch.get(), mark, body_len, ..last };
        if head.epoch <= last.epoch && head != last {
            return Err(Error::Spent);
        }
        self.mirror()?;
        if head == last { Ok(()) } else { self.write(head, body) }
    }

    /// Reads the last entry's body into `body`, if it has that length.
    pub(crate) fn recall(&mut self, body: &mut [u8]) -> Result<Option<(Epoch, Mark)>, Error> {
        let (head, mut at) = self.latest()?;
        if usize::from(head.body_len) != body.len() {
            return Ok(None);
        }
        for part in body.chunks_mut(BLOCK as usize) {
            at += BLOCK;
            overwrite(part, &bank::read(&mut self.flash, at)?);
        }
        Ok(Epoch::new(head.epoch).map(|epoch| (epoch, head.mark)))
    }

    fn unread(flash: S, Range { start, end }: Range<u32>) -> Result<Self, Error> {
        let half = end.saturating_sub(start) / 2;
        let whole = |unit: usize| [start, half].iter().all(|&n| (n as usize).is_multiple_of(unit));
        let divides_block = |unit: usize| (BLOCK as usize).is_multiple_of(unit);
        let suits = half > 0
            && start + 2 * half == end
            && end as usize <= flash.capacity()
            && whole(S::ERASE_SIZE)
            && whole(BLOCK as usize)
            && divides_block(S::READ_SIZE)
            && divides_block(S::WRITE_SIZE);
        if !suits {
            return Err(Error::Geometry);
        }
        Ok(Self { flash, banks: [Bank::new(start, start + half), Bank::new(start + half, end)] })
    }

    fn latest(&self) -> Result<(Head, u32), Error> {
        let [first, second] = &self.banks;
        first.last.max(second.last).ok_or(Error::RecordLost)
    }

    /// Adds an entry to both banks. While the first is written, the second must stand for both.
    fn write(&mut self, head: Head, body: &[u8]) -> Result<(), Error> {
        let [first, _] = &mut self.banks;
        let mut entry = [head.encode(body)].into_iter().chain(blocks(body));
        first.append(&mut self.flash, head, &mut |_, _| entry.next().ok_or(Error::Capacity))?;
        self.mirror()
    }

    /// Copies the latest entry to the bank that lacks it.
    fn mirror(&mut self) -> Result<(), Error> {
        let (head, at) = self.latest()?;
        for bank in self.banks.iter_mut().filter(|bank| bank.head() != Some(head)) {
            let mut source = |flash: &mut S, index| bank::read(flash, at + index * BLOCK);
            bank.append(&mut self.flash, head, &mut source)?;
        }
        Ok(())
    }
}

impl<S: NorFlash> fmt::Debug for Record<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Record").field("last_epoch", &self.last_epoch()).finish_non_exhaustive()
    }
}

#[cfg(feature = "defmt")]
impl<S: NorFlash> defmt::Format for Record<S> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "Record {{ last_epoch: {}, .. }}", self.last_epoch());
    }
}
