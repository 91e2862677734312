//! Which epochs come next, by the nodes' word and the record of whoever leads the dealing.

use std::fmt;
use std::num::NonZeroU32;

use fmpc_core::Epoch;
use serde::{Deserialize, Serialize};

use super::ledger::Ledger;
use super::reach::Reach;
use crate::deploy::call::Progress;
use crate::deploy::home::{Home, Locked};
use crate::{Error, Result};

/// What a call of `deal` asks for. It displays as its flag.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged)]
pub(in crate::deploy) enum Wanted {
    /// This many more.
    Epochs(NonZeroU32),
    /// This many that are unused.
    Left { keep: NonZeroU32 },
}

impl fmt::Display for Wanted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Epochs(count) => write!(f, "--epochs {count}"),
            Self::Left { keep } => write!(f, "--keep {keep}"),
        }
    }
}

/// What the nodes hold. 0 stands for no epoch.
#[derive(Clone, Copy, Default)]
pub(super) struct Held {
    pub(super) reach: Reach,
    /// One after the last dealt that some node has closed, and that can therefore not be made again.
    pub(super) closed: u32,
}

/// The epochs of one call of `deal`: any that are dealt again, and those after `before` up to `last`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Batch {
    before: u32,
    /// The last that an interrupted call finished.
    done: u32,
    last: u32,
    /// The one before the first, and the last.
    #[serde(default)]
    again: (u32, u32),
    #[serde(default)]
    keep: Option<NonZeroU32>,
}

impl Batch {
    /// Chooses the epochs, and records that they are begun.
    pub(super) fn begin(
        (home, locked): (&Home, &Locked<'_>),
        held: Held,
        wanted: Wanted,
    ) -> Result<Self> {
        if let Wanted::Left { .. } = wanted {
            home.check_clock(held.reach.time)?;
        }
        let now =
            home.agreement.job.schedule.map(|it| it.epoch_at(home.now()).unwrap_or(Epoch::FIRST));
        let batch = Self::after(Ledger::read(locked)?, held, wanted, now).ok_or_else(|| {
            Error::invalid(format!("a deployment has at most {} epochs", u32::MAX))
                .help("deal fewer, or deploy anew")
        })?;
        Ledger::change(locked, |it| {
            it.begun = it.begun.or((!it.interrupted).then_some(it.dealt));
            (it.dealt, it.interrupted) = (batch.before, true);
        })?;
        Ok(batch)
    }

    /// Records that all are dealt.
    pub(super) fn end(self, home: &Locked<'_>) -> Result<Self> {
        Ledger::change(home, |it| (it.dealt, it.interrupted) = (self.last, false)).map(|()| self)
    }

    /// `now` is the current epoch, if there is a schedule.
    fn after(
        ledger: Ledger,
        Held { reach, closed }: Held,
        wanted: Wanted,
        now: Option<Epoch>,
    ) -> Option<Self> {
        // The nodes may be ahead of a home that was restored. One that is behind is not dealt to
        // again: it has forgotten which epochs it closed.
        let whole = reach.once_dealt.max(ledger.dealt);
        let done = whole.max(closed);
        let again =
            reach.awaited.map_or((0, 0), |(first, last)| (first.get() - 1, last.get().min(done)));
        Some(match (wanted, now) {
            (Wanted::Epochs(count), _) => {
                let resumes =
                    ledger.interrupted && done == whole && done - ledger.dealt <= count.get();
                let before = if resumes { ledger.dealt } else { done };
                Self { before, done, last: before.checked_add(count.get())?, again, keep: None }
            }
            (Wanted::Left { keep }, None) => {
                let left = reach.unused.saturating_add(again.1.saturating_sub(again.0));
                let last = done.checked_add(keep.get().saturating_sub(left))?;
                Self { before: done, done, last, again, keep: Some(keep) }
            }
            (Wanted::Left { keep }, Some(now)) => {
                // Uploads ahead of their time do not count, or one device could drive the dealer on.
                let past = now.get() - 1;
                let last = done.max(reach.used.clamp(past, now.get()).checked_add(keep.get())?);
                Self { before: done.max(past), done: done.max(past), last, again, keep: Some(keep) }
            }
        })
    }

    /// What the leader's call asked for.
    pub(super) fn wanted(self) -> Option<Wanted> {
        let count = NonZeroU32::new(self.last.saturating_sub(self.before));
        self.keep.map(|keep| Wanted::Left { keep }).or(count.map(Wanted::Epochs))
    }

    /// Every epoch of the call, with those that an interrupted one finished.
    pub(super) fn all(self) -> impl DoubleEndedIterator<Item = Epoch> {
        between(self.again).chain(between((self.before.max(self.again.1), self.last)))
    }

    /// The epochs that are left to make.
    pub(super) fn epochs(self) -> impl DoubleEndedIterator<Item = Epoch> {
        between(self.again).chain(between((self.done, self.last)))
    }

    pub(super) fn is_again(self, epoch: Epoch) -> bool {
        epoch.get() <= self.done
    }

    /// Takes the progress of `epoch`, and reports it as that of the whole call.
    pub(super) fn progress(self, epoch: Epoch, report: Progress<'_>) -> impl Fn(u64, u64) + Sync {
        let up_to = move |end: u32| {
            let count =
                |(before, last): (u32, u32)| u64::from(last.min(end).saturating_sub(before));
            count(self.again) + count((self.done, self.last))
        };
        move |done, each: u64| {
            let earlier = each.saturating_mul(up_to(epoch.get() - 1));
            report(earlier.saturating_add(done), each.saturating_mul(up_to(u32::MAX)));
        }
    }
}

fn between((before, last): (u32, u32)) -> impl DoubleEndedIterator<Item = Epoch> {
    (before..last).filter_map(|before| Epoch::new(before + 1))
}

impl fmt::Display for Batch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let span = |(before, last): (u32, u32)| match last.saturating_sub(before) {
            0 => None,
            1 => Some(format!("epoch {last}")),
            _ => Some(format!("epochs {} to {last}", before + 1)),
        };
        match (span(self.again), span((self.before.max(self.again.1), self.last))) {
            (Some(again), Some(new)) => write!(f, "{again} again, and {new}"),
            (Some(again), None) => write!(f, "{again} again"),
            (None, new) => f.write_str(new.as_deref().unwrap_or("no epoch")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FIVE: NonZeroU32 = NonZeroU32::new(5).unwrap();

    /// Of five epochs: what is announced, and the first to be made.
    fn five(recorded: u32, interrupted: bool, dealt: u32, closed: u32) -> Option<(String, u32)> {
        let ledger = Ledger { dealt: recorded, interrupted, ..Ledger::EMPTY };
        let held = Held { reach: Reach { once_dealt: dealt, ..Reach::default() }, closed };
        let batch = Batch::after(ledger, held, Wanted::Epochs(FIVE), None)?;
        Some((batch.to_string(), batch.epochs().next()?.get()))
    }

    fn keep_five(reach: Reach, now: u32) -> String {
        let (held, wanted) = (Held { reach, closed: 0 }, Wanted::Left { keep: FIVE });
        Batch::after(Ledger::EMPTY, held, wanted, Epoch::new(now)).unwrap().to_string()
    }

    #[test]
    fn an_interrupted_call_is_finished() {
        assert_eq!(five(10, true, 12, 0), Some(("epochs 11 to 15".into(), 13)));
    }

    #[test]
    fn nothing_that_may_have_been_used_is_dealt_again() {
        assert_eq!(five(10, false, 3, 0), Some(("epochs 11 to 15".into(), 11)));
        assert_eq!(five(10, true, 20, 0), Some(("epochs 21 to 25".into(), 21)));
        assert_eq!(five(10, true, 12, 13), Some(("epochs 14 to 18".into(), 14)));
    }

    #[test]
    fn epochs_do_not_wrap_around() {
        assert_eq!(five(u32::MAX - 4, false, 0, 0), None);
    }

    #[test]
    fn only_what_is_lacking_is_topped_up() {
        let reach = |unused| Reach { once_dealt: 10, unused, ..Reach::default() };
        assert_eq!(
            [7, 5, 3].map(|it| keep_five(reach(it), 0)),
            ["no epoch", "no epoch", "epochs 11 to 12"]
        );
        let awaited = Epoch::new(8).zip(Epoch::new(10));
        assert_eq!(
            keep_five(Reach { awaited, ..reach(1) }, 0),
            "epochs 8 to 10 again, and epoch 11"
        );
    }

    #[test]
    fn a_schedule_leaves_out_the_past_and_ignores_uploads_ahead() {
        let reach = |used| Reach { once_dealt: 10, used, ..Reach::default() };
        assert_eq!(keep_five(reach(10), 1000), "epochs 1000 to 1004");
        assert_eq!(
            [5, 6, 10].map(|used| keep_five(reach(used), 6)),
            ["no epoch", "epoch 11", "epoch 11"]
        );
    }
}
