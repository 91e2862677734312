//! Every table of a link in one process.

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, VecDeque};
use std::future::poll_fn;
use std::task::{Context, Poll, Waker};

use fmpc_core::{Epoch, PartyId};

use super::group::Point;
use super::protocol::{Link, Linker, Post, Stop};
use crate::engine::fresh_key;
use crate::{Job, Result};

/// Sees each list on its way from one table to another.
pub(super) type Tap<'a> = &'a dyn Fn([PartyId; 2], &mut Vec<Point>);

struct Lists<'a> {
    /// By sender and recipient.
    queues: RefCell<HashMap<[PartyId; 2], VecDeque<Vec<Point>>>>,
    /// Whether any list was sent since this was last cleared.
    moved: Cell<bool>,
    /// The powers that all tables have done, which have equal shares.
    done: Cell<u64>,
    tables: u64,
    progress: &'a dyn Fn(u64, u64),
    tap: Tap<'a>,
}

struct End<'a> {
    own: PartyId,
    done: u64,
    lists: &'a Lists<'a>,
}

impl Post for End<'_> {
    fn send(&mut self, to: PartyId, list: &[Point]) {
        let (mut list, ends) = (list.to_vec(), [self.own, to]);
        (self.lists.tap)(ends, &mut list);
        self.lists.queues.borrow_mut().entry(ends).or_default().push_back(list);
        self.lists.moved.set(true);
    }

    async fn receive(&mut self, from: PartyId, _: usize) -> Result<Vec<Point>, Stop> {
        let next = || self.lists.queues.borrow_mut().get_mut(&[from, self.own])?.pop_front();
        Ok(poll_fn(|_| next().map_or(Poll::Pending, Poll::Ready)).await)
    }

    async fn worked(&mut self, done: u64, total: u64) -> Result<(), Stop> {
        let lists = self.lists;
        lists.done.set(lists.done.get() + done - std::mem::replace(&mut self.done, done));
        (lists.progress)(lists.done.get(), total * lists.tables);
        Ok(())
    }
}

/// Links the joined tables, whose distinct `keys` are given in order.
pub(crate) fn link_all(
    job: &Job,
    keys: &[Vec<&[u8]>],
    progress: &dyn Fn(u64, u64),
) -> Result<Vec<Link>> {
    link_tapped(job, keys, progress, &|_, _| {})
}

pub(super) fn link_tapped(
    job: &Job,
    keys: &[Vec<&[u8]>],
    progress: &dyn Fn(u64, u64),
    tap: Tap<'_>,
) -> Result<Vec<Link>> {
    let (queues, moved, done) = Default::default();
    let lists = &Lists { queues, moved, done, tables: keys.len() as u64, progress, tap };
    let deployment = &*fresh_key()?;
    let parts = job.joined().zip(keys).map(|(own, keys)| {
        Box::pin(async move {
            let mut end = End { own, done: 0, lists };
            let linker =
                Linker::new((job, own), (deployment, Epoch::FIRST), fresh_key()?, &mut end);
            Result::<_>::Ok(linker?.link(keys).await?)
        })
    });
    // Each table in turn goes as far as it can, on all cores.
    let mut parts: Vec<_> = parts.map(|part| (part, None)).collect();
    let mut context = Context::from_waker(Waker::noop());
    loop {
        for (part, link) in parts.iter_mut().filter(|(_, link)| link.is_none()) {
            if let Poll::Ready(made) = part.as_mut().poll(&mut context) {
                *link = Some(made?);
            }
        }
        if !lists.moved.take() {
            let links = parts.into_iter().map(|(_, link)| link);
            return Ok(links.collect::<Option<_>>().ok_or(fmpc_core::Error::Order)?);
        }
    }
}
