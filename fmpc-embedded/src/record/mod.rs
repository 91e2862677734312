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
use self::entry::{BLOCK, Block, Head, Owner};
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
    /// First erase any earlier key and its [stored keys](crate::Device::save_keys), for the same reason.
    ///
    /// # Errors
    /// [`Error::Geometry`] or [`Error::Flash`].
    pub fn create(flash: S, range: Range<u32>) -> Result<Self, Error> {
        let mut record = Self::unread(flash, range)?;
        record.begin(0, Owner::default())?;
        Ok(record)
    }

    /// Reads the record, and repairs what a power cut or decay did to one of its two copies.
    ///
    /// # Errors
    /// [`Error::RecordLost`] if the range is blank or both copies are damaged; also
    /// [`Error::Version`], [`Error::Geometry`] or [`Error::Flash`].
    pub fn open(flash: S, range: Range<u32>) -> Result<Self, Error> {
        let mut record = Self::unread(flash, range)?;
        let mut seen = 0;
        for bank in &mut record.banks {
            seen = seen.max(bank.scan(&mut record.flash)?);
        }
        // No power cut leaves the latest entry in a damaged bank alone.
        let (head, _) = *record.latest()?;
        if head.rank() != seen {
            return Err(Error::RecordLost);
        }
        // A bank that lags may be half erased, with cells that only seem blank.
        for bank in record.banks.iter_mut().filter(|bank| !bank.ends_with(&head)) {
            bank.last = None;
        }
        record.mirror()?;
        Ok(record)
    }

    /// The last epoch that was spent in the record's deployment.
    pub fn last_epoch(&self) -> Option<Epoch> {
        Epoch::new(self.latest().ok()?.0.epoch())
    }

    /// Gives the record to `deployment`, with no epoch spent, unless it belongs there already.
    ///
    /// The deployment that it leaves is forgotten. Never move back to one.
    ///
    /// # Errors
    /// [`Error::Flash`], or [`Error::Capacity`] after 65,535 moves.
    pub fn move_to(&mut self, deployment: &DeploymentId) -> Result<(), Error> {
        let ((head, _), owner) = (self.latest()?, owner_of(deployment));
        if head.moves() > 0 && head.owner() == owner {
            return self.mirror();
        }
        let moves = head.moves().checked_add(1).ok_or(Error::Capacity)?;
        self.mirror()?;
        self.begin(moves, owner)
    }

    /// Whether it has belonged to no deployment yet.
    pub(crate) fn is_new(&self) -> bool {
        self.latest().is_ok_and(|(head, _)| head.moves() == 0)
    }

    /// Takes a new record for `deployment`, and refuses that of another.
    pub(crate) fn claim(&mut self, deployment: &DeploymentId) -> Result<(), Error> {
        let (head, _) = self.latest()?;
        if head.moves() > 0 && head.owner() != owner_of(deployment) {
            return Err(Error::OtherDeployment);
        }
        self.move_to(deployment)
    }

    /// Succeeds only once both banks tie `epoch` to `mark`.
    pub(crate) fn spend(&mut self, epoch: Epoch, mark: &Mark, body: &[u8]) -> Result<(), Error> {
        let (last, _) = self.latest()?;
        let head = Head::new((last.moves(), epoch.get()), last.owner(), mark, body)?;
        let is_new = head.epoch() > last.epoch();
        if !is_new && head != *last {
            return Err(Error::Spent);
        }
        self.mirror()?;
        if is_new { self.write(&head, body) } else { Ok(()) }
    }

    /// Reads the last entry's body into `body`, if it has that length.
    pub(crate) fn recall(&mut self, body: &mut [u8]) -> Result<Option<(Epoch, Mark)>, Error> {
        let &(ref head, mut at) = self.latest()?;
        if usize::from(head.body_len()) != body.len() {
            return Ok(None);
        }
        let (spent, mut block) = (Epoch::new(head.epoch()).zip(Some(head.mark())), Block::BLANK);
        for part in body.chunks_mut(BLOCK as usize) {
            at += BLOCK;
            bank::read(&mut self.flash, at, &mut block)?;
            overwrite(part, &block.0);
        }
        Ok(spent)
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

    fn latest(&self) -> Result<&(Head, u32), Error> {
        let sound = self.banks.iter().filter_map(|bank| bank.last.as_ref());
        sound.max_by_key(|(head, _)| head.rank()).ok_or(Error::RecordLost)
    }

    /// Adds an entry in which no epoch is spent.
    fn begin(&mut self, moves: u16, owner: Owner) -> Result<(), Error> {
        self.write(&Head::new((moves, 0), owner, &Mark::default(), &[])?, &[])
    }

    /// Adds an entry to both banks. While the first is written, the second must stand for both.
    fn write(&mut self, head: &Head, body: &[u8]) -> Result<(), Error> {
        let [first, _] = &mut self.banks;
        first.append(&mut self.flash, head, &|_, index, block| {
            block.copy_from(body, index);
            Ok(())
        })?;
        self.mirror()
    }

    /// Copies the latest entry to the bank that lacks it.
    fn mirror(&mut self) -> Result<(), Error> {
        let (head, at) = *self.latest()?;
        for bank in self.banks.iter_mut().filter(|bank| !bank.ends_with(&head)) {
            bank.append(&mut self.flash, &head, &|flash, index, block| {
                bank::read(flash, at + (1 + index) * BLOCK, block)
            })?;
        }
        Ok(())
    }
}

fn owner_of(deployment: &DeploymentId) -> Owner {
    prefix(deployment.as_bytes())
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
