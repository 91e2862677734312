//! The time of each epoch.

use core::num::NonZeroU32;

use crate::Epoch;

/// Seconds since 1970-01-01T00:00:00Z, without leap seconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct UnixTime(pub u64);

/// Epochs of one length, each of which begins as the one before ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Schedule {
    start: UnixTime,
    seconds: NonZeroU32,
}

impl Schedule {
    /// The first epoch begins at `start`, and each lasts `seconds`.
    pub const fn new(start: UnixTime, seconds: NonZeroU32) -> Self {
        Self { start, seconds }
    }

    /// When the first epoch begins.
    pub fn start(self) -> UnixTime {
        self.start
    }

    /// How long an epoch lasts.
    pub fn seconds(self) -> NonZeroU32 {
        self.seconds
    }

    /// The epoch that `time` falls in. `None` before the first, and after the last that there can be.
    pub fn epoch_at(self, time: UnixTime) -> Option<Epoch> {
        let over = time.0.checked_sub(self.start.0)? / u64::from(self.seconds.get());
        Epoch::new(u32::try_from(over).ok()?.checked_add(1)?)
    }

    /// The first second of `epoch`.
    pub fn start_of(self, epoch: Epoch) -> UnixTime {
        self.after(epoch.get() - 1)
    }

    /// The first second after `epoch`.
    pub fn end_of(self, epoch: Epoch) -> UnixTime {
        self.after(epoch.get())
    }

    fn after(self, epochs: u32) -> UnixTime {
        UnixTime(self.start.0.saturating_add(u64::from(epochs) * u64::from(self.seconds.get())))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_epoch_has_its_start_and_not_its_end() {
        let schedule = Schedule::new(UnixTime(1000), NonZeroU32::new(60).unwrap());
        let at = |time| schedule.epoch_at(UnixTime(time)).map(Epoch::get);
        assert_eq!([999, 1000, 1059, 1060].map(at), [None, Some(1), Some(1), Some(2)]);
        let last = Epoch::new(u32::MAX).unwrap();
        let ends = [schedule.start_of(last).0, schedule.end_of(last).0, u64::MAX];
        assert_eq!(ends.map(at), [Some(u32::MAX), None, None]);
    }
}
