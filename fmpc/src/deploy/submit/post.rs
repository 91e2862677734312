//! The lists of a link, carried through the nodes' mailboxes.

use fmpc_core::wire::Role;
use fmpc_core::{PartyId, UserId};
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::deploy::call::Progress;
use crate::deploy::document::{Bytes, Text};
use crate::deploy::exchange::{Exchange, Talk};
use crate::link::{Point, Post, Stop};

/// The points of a parcel. A list ends with the first that has fewer.
const PARCEL: usize = 1 << 14;

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Signal {
    /// The sender is here to link, and has not used the epoch.
    Linking,
    /// It has the link of this name on its disk.
    Stored(Text<Bytes>),
    Stop,
}

impl Talk for Signal {
    const STOP: Self = Self::Stop;
    /// One parcel to a letter, so that the job alone settles the length of each.
    const LETTER_BYTES: usize = 0;
    const MEET: &str = "all tables of a join must run `fmpc submit` for this epoch at the same time; --wait gives them longer to start";
    const REPEAT: &str = "have every table repeat the command; that is safe";
}

pub(super) struct Mail<'a> {
    pub(super) exchange: Exchange<'a, Signal>,
    pub(super) progress: Progress<'a>,
}

impl Mail<'_> {
    /// Gives every other table `signal`, and waits until each has given the same.
    pub(super) async fn agree(&mut self, signal: Signal) -> Result<(), Stop> {
        self.exchange.send_all(signal);
        let theirs = self.exchange.signals().await.map_err(|error| self.stop(error))?;
        match theirs.into_iter().find(|&(_, theirs)| theirs != signal) {
            Some((peer, _)) => Err(Stop::Failed(self.exchange.out_of_step(peer))),
            None => Ok(()),
        }
    }

    fn stop(&self, error: Error) -> Stop {
        if self.exchange.is_cut() { Stop::Interrupted(error) } else { Stop::Failed(error) }
    }
}

impl Post for Mail<'_> {
    fn send(&mut self, to: PartyId, list: &[Point]) {
        let end = list.len().is_multiple_of(PARCEL).then_some(&[][..]);
        for parcel in list.chunks(PARCEL).chain(end) {
            self.exchange.send_transfer(table(to), parcel.as_flattened().to_vec());
        }
    }

    async fn receive(&mut self, from: PartyId, len: usize) -> Result<Vec<Point>, Stop> {
        let mut list = Vec::with_capacity(len);
        while list.len() <= len {
            let parcel = self.exchange.transfer_of(table(from)).await;
            let parcel = parcel.map_err(|error| self.stop(error))?;
            let (points, []) = parcel.as_chunks() else {
                // A part of a point makes any list too long.
                return Ok(vec![Point::default(); len + 1]);
            };
            list.extend_from_slice(points);
            if points.len() < PARCEL {
                break;
            }
        }
        Ok(list)
    }

    async fn worked(&mut self, done: u64, total: u64) -> Result<(), Stop> {
        (self.progress)(done, total);
        // This is where a call that was abandoned ends.
        tokio::task::yield_now().await;
        self.exchange.keep_up().map_err(|error| self.stop(error))
    }
}

pub(super) fn table(party: PartyId) -> Role {
    UserId::Table(party).into()
}
