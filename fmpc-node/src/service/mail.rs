//! Mailboxes, for sealed messages between those who stand in for a dealer, or tables that link.
//!
//! Mail is bulky and is read within moments, and an exchange that loses any is simply repeated.
//! So it is kept in memory, and never written.

use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use fmpc_core::wire::Role;
use tokio::sync::Notify;
use tokio::time::{Instant, timeout};

use crate::api::{self, MailId, Topic};
use crate::store::Key;
use crate::{Frames, Problem};

/// The unread bytes in one mailbox, and in all.
const BOX_BYTES: usize = 16 << 20;
const ALL_BYTES: usize = 64 << 20;
/// How many letters a mailbox holds, and how many of the last it knows again when they are resent.
const LETTERS: usize = 256;
const MAILBOXES: usize = 4096;
/// A mailbox that no one has used for this long is dropped.
const IDLE: Duration = Duration::from_mins(10);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Mailbox {
    pub(super) key: Key,
    pub(super) topic: Topic,
    pub(super) from: Role,
    pub(super) to: Role,
}

struct Queue {
    letters: VecDeque<(MailId, Arc<Frames>)>,
    seen: VecDeque<MailId>,
    bytes: usize,
    used: Instant,
}

#[derive(Default)]
pub(super) struct Mailboxes {
    queues: Mutex<HashMap<Mailbox, Queue>>,
    changed: Notify,
}

impl Mailboxes {
    /// Whether the letter found room within `wait`.
    pub(super) async fn post(
        &self,
        mailbox: Mailbox,
        letter: Frames,
        wait: Duration,
    ) -> Result<bool, Problem> {
        let (id, letter) = (MailId(api::last_tag(&letter)?.0), Arc::new(letter));
        Ok(self.retry(wait, || self.try_post(mailbox, id, &letter)).await.is_some())
    }

    /// Deletes the first letter if it is the one that was `read`, and waits for the next.
    pub(super) async fn fetch(
        &self,
        mailbox: Mailbox,
        read: Option<MailId>,
        wait: Duration,
    ) -> Option<Arc<Frames>> {
        let first = || {
            let mut queues = self.lock();
            let queue = queues.get_mut(&mailbox)?;
            queue.used = Instant::now();
            if let Some((_, letter)) = queue.letters.pop_front_if(|(id, _)| Some(*id) == read) {
                queue.bytes -= letter.byte_len();
                self.changed.notify_waiters();
            }
            queue.letters.front().map(|(_, letter)| letter.clone())
        };
        self.retry(wait, first).await
    }

    pub(super) fn expire(&self, now: Instant) {
        self.lock().retain(|_, queue| now < queue.used + IDLE);
        self.changed.notify_waiters();
    }

    fn try_post(&self, mailbox: Mailbox, id: MailId, letter: &Arc<Frames>) -> Option<()> {
        let mut queues = self.lock();
        if queues.len() >= MAILBOXES && !queues.contains_key(&mailbox) {
            // An empty mailbox only remembers what passed through it, and the oldest matters least.
            let empty = queues.iter().filter(|(_, queue)| queue.letters.is_empty());
            let oldest = *empty.min_by_key(|(_, queue)| queue.used)?.0;
            queues.remove(&oldest);
        }
        let all: usize = queues.values().map(|queue| queue.bytes).sum();
        let (used, len) = (Instant::now(), letter.byte_len());
        let new = || Queue { letters: VecDeque::new(), seen: VecDeque::new(), bytes: 0, used };
        let queue = queues.entry(mailbox).or_insert_with(new);
        if queue.seen.contains(&id) {
            return Some(());
        }
        if all + len > ALL_BYTES || queue.bytes + len > BOX_BYTES || queue.letters.len() >= LETTERS
        {
            return None;
        }
        queue.seen.truncate(LETTERS);
        queue.seen.push_front(id);
        queue.letters.push_back((id, letter.clone()));
        (queue.bytes, queue.used) = (queue.bytes + len, used);
        self.changed.notify_waiters();
        Some(())
    }

    /// Tries `attempt` after every change, for `wait` at most.
    async fn retry<T>(&self, wait: Duration, attempt: impl Fn() -> Option<T>) -> Option<T> {
        let attempts = async {
            loop {
                let changed = self.changed.notified();
                if let Some(done) = attempt() {
                    return done;
                }
                changed.await;
            }
        };
        timeout(wait, attempts).await.ok()
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<Mailbox, Queue>> {
        self.queues.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use fmpc_core::Epoch;
    use fmpc_core::wire::Route;

    use super::*;

    const NOW: Duration = Duration::ZERO;
    const BOX: Mailbox = Mailbox {
        key: Key { route: Route([0; 4]), epoch: Epoch::FIRST },
        topic: Topic::Dealing,
        from: Role::Dealer,
        to: Role::Collector,
    };

    /// Exactly a mebibyte, whose id is 16 times `n`.
    fn letter(n: u8) -> Frames {
        let mut frames = Frames::default();
        (0..16).try_for_each(|_| frames.push(&vec![n; 65532])).unwrap();
        frames
    }

    #[tokio::test]
    async fn replayed_requests_neither_repeat_nor_delete_a_letter() {
        let mail = Mailboxes::default();
        let fetch = async |read| mail.fetch(BOX, Some(MailId([read; 16])), NOW).await;
        for n in [1, 1, 2] {
            assert_eq!(mail.post(BOX, letter(n), NOW).await, Ok(true));
        }
        assert_eq!(fetch(2).await, Some(letter(1).into()));
        assert_eq!(fetch(1).await, Some(letter(2).into()));
        assert_eq!(mail.post(BOX, letter(1), NOW).await, Ok(true));
        assert_eq!(fetch(1).await, Some(letter(2).into()));
        assert_eq!(fetch(2).await, None);
    }

    #[tokio::test]
    async fn a_full_mailbox_takes_more_once_it_is_read_or_abandoned() {
        let mail = Mailboxes::default();
        for n in 0..=16 {
            assert_eq!(mail.post(BOX, letter(n), NOW).await, Ok(n < 16));
        }
        let waiting = mail.post(BOX, letter(16), Duration::from_mins(1));
        assert_eq!(tokio::join!(waiting, mail.fetch(BOX, Some(MailId([0; 16])), NOW)).0, Ok(true));
        mail.expire(Instant::now());
        assert!(mail.fetch(BOX, None, NOW).await.is_some());
        mail.expire(Instant::now() + IDLE);
        assert_eq!(mail.fetch(BOX, None, NOW).await, None);
    }
}
