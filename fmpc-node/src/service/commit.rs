//! Uploads that arrive while others are being written share the next transaction.
//!
//! An epoch takes one transaction at a time, and each waits for the disk. So a crowd of users
//! would otherwise wait in proportion to its size.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use fmpc_core::wire::{Header, Tag};
use tokio::sync::oneshot;
use tokio::time::timeout;

use super::hosted::Hosted;
use crate::deployment::Fingerprint;
use crate::store::{Key, Outcome, Verified};
use crate::{Frames, Problem, Store, task};

/// A connection to the database that falls silent must not hold up the epoch for good.
const PATIENCE: Duration = Duration::from_secs(45);

/// An authentic frame: its index in its batch, its header, and the tag that it follows.
pub(super) type Authentic = (usize, Header, Option<Tag>);

type Outcomes = Vec<Result<Outcome, Problem>>;

struct Waiting {
    batch: Arc<Frames>,
    frames: Vec<Authentic>,
    amendment: Option<Fingerprint>,
    reply: oneshot::Sender<Result<Outcomes, Problem>>,
}

#[derive(Clone)]
pub(super) struct Queues {
    store: Store,
    /// An epoch has an entry for as long as a task writes to it.
    waiting: Arc<Mutex<HashMap<Key, Vec<Waiting>>>>,
}

impl Queues {
    pub(super) fn new(store: Store) -> Self {
        Self { store, waiting: Arc::default() }
    }

    /// What became of each of `frames`, once they are on disk.
    pub(super) async fn commit(
        &self,
        hosted: &Hosted,
        key: Key,
        batch: Arc<Frames>,
        frames: Vec<Authentic>,
    ) -> Result<Outcomes, Problem> {
        let (reply, outcomes) = oneshot::channel();
        let waiting = Waiting { batch, frames, amendment: hosted.deployment().amendment(), reply };
        match self.lock().entry(key) {
            Entry::Occupied(queue) => queue.into_mut().push(waiting),
            Entry::Vacant(queue) => {
                queue.insert(vec![waiting]);
                task::spawn(self.clone().drain(hosted.clone(), key));
            }
        }
        outcomes.await.or(Err(Problem::Unavailable))?
    }

    async fn drain(self, hosted: Hosted, key: Key) {
        while let Some(group) = self.take(key) {
            let written = timeout(PATIENCE, self.write(key, &group)).await;
            let written = written.unwrap_or(Err(Problem::Unavailable));
            if matches!(written, Ok((_, whole)) if whole == hosted.deployment().user_count()) {
                hosted.news.send_replace(());
            }
            let mut written = written.map(|(outcomes, _)| outcomes.into_iter());
            for Waiting { frames, reply, .. } in group {
                let own = written.as_mut().map(|all| all.take(frames.len()).collect());
                // A request that is gone is owed no answer.
                let _ = reply.send(own.map_err(|problem| *problem));
            }
        }
    }

    async fn write(&self, key: Key, group: &[Waiting]) -> Result<(Outcomes, u64), Problem> {
        let mut verified = Vec::new();
        for &Waiting { ref batch, ref frames, amendment, .. } in group {
            let all: Vec<_> = batch.iter().collect();
            let each = |&(index, header, previous): &Authentic| Verified {
                header,
                frame: all[index],
                previous,
                amendment,
            };
            verified.extend(frames.iter().map(each));
        }
        self.store.upload(key, &verified).await
    }

    /// All that waits. If nothing does, the writer's turn is over.
    fn take(&self, key: Key) -> Option<Vec<Waiting>> {
        let mut queues = self.lock();
        let group = queues.remove(&key).filter(|group| !group.is_empty())?;
        queues.insert(key, Vec::new());
        Some(group)
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<Key, Vec<Waiting>>> {
        self.waiting.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
