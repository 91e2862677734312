//! The lists of a link, carried through the nodes' mailboxes.

use fmpc_core::wire::Role;
use fmpc_core::{PartyId, UserId};
use fmpc_node::client::Topic;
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
    const TOPIC: Topic = Topic::Linking;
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
        parcels(list).for_each(|parcel| self.exchange.send_transfer(table(to), parcel.to_vec()));
    }

    async fn receive(&mut self, from: PartyId, len: usize) -> Result<Vec<Point>, Stop> {
        let next = async || Ok(self.exchange.transfer(Some(table(from))).await?.1);
        let list = unpack(len, next).await;
        list.map_err(|error| self.stop(error))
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

fn parcels(list: &[Point]) -> impl Iterator<Item = &[u8]> {
    let end = list.len().is_multiple_of(PARCEL).then_some(&[][..]);
    list.chunks(PARCEL).chain(end).map(<[Point]>::as_flattened)
}

/// The list in the `next` parcels, as far as it takes to tell whether it has `len` points.
async fn unpack(
    len: usize,
    mut next: impl AsyncFnMut() -> Result<Vec<u8>, Error>,
) -> Result<Vec<Point>, Error> {
    let mut list = Vec::with_capacity(len);
    while list.len() <= len {
        let parcel = next().await?;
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

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    fn read<'a>(len: usize, parcels: &mut impl Iterator<Item = &'a [u8]>) -> Vec<Point> {
        unpack(len, async || Ok(parcels.next().unwrap().to_vec())).now_or_never().unwrap().unwrap()
    }

    #[test]
    fn a_list_ends_where_it_should_and_one_of_another_length_shows() {
        for len in [1, PARCEL - 1, PARCEL, PARCEL + 1, 2 * PARCEL] {
            let list: Vec<Point> = (0..=u8::MAX).cycle().map(|byte| [byte; 32]).take(len).collect();
            let mut twice = parcels(&list).chain(parcels(&list));
            assert!(read(len, &mut twice) == list && read(len, &mut twice) == list);
            assert_eq!(twice.next(), None);
            assert!(
                [len - 1, len + 1]
                    .into_iter()
                    .all(|due| read(due, &mut parcels(&list)).len() != due)
            );
        }
        assert_ne!(read(1, &mut [&[7; 33][..]].into_iter()).len(), 1);
        assert!(read(PARCEL, &mut std::iter::repeat(&vec![0; 32 * PARCEL][..])).len() > PARCEL);
    }
}
