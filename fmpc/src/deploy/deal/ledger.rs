//! Which epochs come next, by the nodes' word and the record of whoever leads the dealing.

use std::fmt;
use std::num::NonZeroU32;

use fmpc_core::Epoch;
use fmpc_node::Epochs;
use fmpc_node::client::Session;
use futures_util::future::try_join_all;
use serde::{Deserialize, Serialize};

use crate::deploy::call::Progress;
use crate::deploy::document::{self, Version};
use crate::deploy::home::Locked;
use crate::{Error, Result};

const FILE: &str = "dealt.toml";

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Ledger {
    version: Version,
    /// The last epoch before the latest run, or, once that has ended, its own last.
    dealt: u32,
    /// Whether a run has begun and not ended. The next one then takes its place.
    interrupted: bool,
}

/// What the nodes hold. 0 stands for no epoch.
#[derive(Clone, Copy)]
pub(super) struct Held {
    /// The last epoch that every node has, of one deal.
    pub(super) dealt: u32,
    /// A later one that some node has closed, and that can therefore not be made again.
    pub(super) closed: u32,
}

/// How far the nodes' epochs go.
#[derive(Clone, Copy, Default)]
pub(in crate::deploy) struct Reach {
    /// The last that every node has.
    pub(in crate::deploy) dealt: u32,
    /// The last that has a whole upload at any.
    pub(in crate::deploy) used: u32,
    /// The last that the first node has.
    pub(super) begun: Option<Epoch>,
}

impl Reach {
    /// From the answers of the nodes, if there are any.
    pub(in crate::deploy) fn of(answers: &[Epochs]) -> Option<Self> {
        let each = |which: fn(Epochs) -> Option<Epoch>| {
            answers.iter().map(move |&epochs| which(epochs).map_or(0, Epoch::get))
        };
        let (dealt, used) = (each(Epochs::last_dealt).min()?, each(Epochs::last_used).max()?);
        Some(Self { dealt, used, begun: answers.first()?.last_dealt() })
    }

    pub(super) async fn ask(session: &Session) -> Result<Self> {
        let nodes = session.member().deployment().layout().nodes.ids();
        let answers = try_join_all(nodes.map(|node| session.epochs(node))).await?;
        Ok(Self::of(&answers).unwrap_or_default())
    }
}

/// The epochs of one call of `deal`: those after `before`, up to `last`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Schedule {
    before: u32,
    /// The last that an interrupted call finished.
    done: u32,
    last: u32,
}

impl Schedule {
    /// Chooses `count` epochs, and records that they are begun.
    pub(super) fn begin(home: &Locked<'_>, held: Held, count: NonZeroU32) -> Result<Self> {
        let ledger = if home.has(FILE)? {
            document::read(&home.file(FILE), "a dealer's record")?
        } else {
            Ledger { version: Version, dealt: 0, interrupted: false }
        };
        let schedule = Self::after(&ledger, held, count).ok_or_else(|| {
            Error::invalid(format!("a deployment has at most {} epochs", u32::MAX))
                .help("deal fewer, or deploy anew")
        })?;
        record(home, schedule.before, true)?;
        Ok(schedule)
    }

    /// Records that all are dealt.
    pub(super) fn end(self, home: &Locked<'_>) -> Result<Self> {
        record(home, self.last, false).map(|()| self)
    }

    fn after(ledger: &Ledger, held: Held, count: NonZeroU32) -> Option<Self> {
        // The nodes may be ahead of a home that was restored. One that is behind is not dealt to
        // again: it has forgotten which epochs it closed.
        let whole = held.dealt.max(ledger.dealt);
        let done = whole.max(held.closed);
        let resumes = ledger.interrupted && done == whole && done - ledger.dealt <= count.get();
        let before = if resumes { ledger.dealt } else { done };
        Some(Self { before, done, last: before.checked_add(count.get())? })
    }

    pub(super) fn count(self) -> u32 {
        self.last.saturating_sub(self.before)
    }

    /// Every epoch of the call, with those that an interrupted one finished.
    pub(super) fn all(self) -> impl DoubleEndedIterator<Item = Epoch> {
        Self { done: self.before, ..self }.epochs()
    }

    /// The epochs that are left to make.
    pub(super) fn epochs(self) -> impl DoubleEndedIterator<Item = Epoch> {
        (self.done..self.last).filter_map(|before| Epoch::new(before + 1))
    }

    /// Takes the progress of `epoch`, and reports it as that of the whole call.
    pub(super) fn progress(self, epoch: Epoch, report: Progress<'_>) -> impl Fn(u64, u64) + Sync {
        let earlier = u64::from((epoch.get() - 1).saturating_sub(self.before));
        move |done, each: u64| {
            let all = each.saturating_mul(self.count().into());
            report(each.saturating_mul(earlier).saturating_add(done), all);
        }
    }
}

impl fmt::Display for Schedule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.count() {
            1 => write!(f, "epoch {}", self.last),
            _ => write!(f, "epochs {} to {}", u64::from(self.before) + 1, self.last),
        }
    }
}

fn record(home: &Locked<'_>, dealt: u32, interrupted: bool) -> Result<()> {
    home.write(FILE, document::render(&Ledger { version: Version, dealt, interrupted })?)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Of five epochs: what is announced, and the first to be made.
    fn five(recorded: u32, interrupted: bool, dealt: u32, closed: u32) -> Option<(String, u32)> {
        let ledger = Ledger { version: Version, dealt: recorded, interrupted };
        let schedule = Schedule::after(&ledger, Held { dealt, closed }, 5.try_into().unwrap())?;
        Some((schedule.to_string(), schedule.epochs().next()?.get()))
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
}
