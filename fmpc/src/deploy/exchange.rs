//! One participant's sealed channels to its contacts, served while it computes.
//!
//! A letter holds any number of parcels: a kind, a 32-bit length, and that many bytes. An empty
//! letter only shows that its sender lives, so a partner who is busy is told from one who died.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::time::Duration;

use fmpc_core::Epoch;
use fmpc_core::wire::{self, Role};
use fmpc_node::client::{Incoming, Outgoing, Session, Topic};
use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::timeout;

use super::names::role_name;
use crate::{Error, Job, Result};

const HEARTBEAT: Duration = Duration::from_secs(5);
/// A partner that has met this end and then says nothing for so long is taken for dead.
const SILENCE: Duration = Duration::from_secs(30);
/// How long a participant that failed tries to say so.
const FAREWELL: Duration = Duration::from_secs(2);
/// Parcels that are received ahead of their use.
const AHEAD: usize = 32;

/// The signals of one kind of exchange.
pub(super) trait Talk: Copy + Eq + Send + Serialize + DeserializeOwned + 'static {
    const TOPIC: Topic;
    /// The sender has failed.
    const STOP: Self;
    /// A letter takes no more parcels once it has this many bytes.
    const LETTER_BYTES: usize;
    /// The cures for a partner who is silent, and for one who was interrupted.
    const MEET: &str;
    const REPEAT: &str;
}

enum Parcel<S> {
    /// A participant's message. It tells nothing without the secrets of one of its two ends.
    Transfer(Vec<u8>),
    Signal(S),
}

type Arrival<S> = (Role, Result<Parcel<S>, fmpc_node::Error>);

pub(super) struct Exchange<'a, S> {
    job: &'a Job,
    /// Unbounded, so that two who both send never wait on each other. The protocol bounds them.
    outboxes: HashMap<Role, mpsc::UnboundedSender<Parcel<S>>>,
    inbox: mpsc::Receiver<Arrival<S>>,
    carriers: JoinSet<()>,
    /// What came while something else was awaited.
    transfers: VecDeque<(Role, Vec<u8>)>,
    signals: BTreeMap<Role, S>,
    failures: BTreeMap<Role, Error>,
    is_cut: bool,
}

impl<'a, S: Talk> Exchange<'a, S> {
    /// Begins to meet `contacts`, each of whom has `wait` to start.
    pub(super) fn open(
        job: &'a Job,
        (session, epoch): (&Session, Epoch),
        contacts: impl Iterator<Item = Role>,
        wait: Duration,
    ) -> Self {
        let (arrivals, inbox) = mpsc::channel(AHEAD);
        let (mut outboxes, mut carriers) = (HashMap::new(), JoinSet::new());
        for peer in contacts {
            let (outbox, parcels) = mpsc::unbounded_channel();
            let (session, arrivals) = (session.clone(), arrivals.clone());
            carriers.spawn(async move {
                if let Err(error) = carry((&session, epoch), peer, wait, parcels, &arrivals).await {
                    // No one listens once the run has ended.
                    let _ = arrivals.send((peer, Err(error))).await;
                }
            });
            outboxes.insert(peer, outbox);
        }
        let (transfers, signals, failures) = (VecDeque::new(), BTreeMap::new(), BTreeMap::new());
        Self { job, outboxes, inbox, carriers, transfers, signals, failures, is_cut: false }
    }

    pub(super) fn send_transfer(&self, to: Role, message: Vec<u8>) {
        self.post(to, Parcel::Transfer(message));
    }

    pub(super) fn send(&self, to: Role, signal: S) {
        self.post(to, Parcel::Signal(signal));
    }

    pub(super) fn send_all(&self, signal: S) {
        self.outboxes.keys().for_each(|&peer| self.send(peer, signal));
    }

    /// The next message of `peer`, or else of any participant.
    pub(super) async fn transfer(&mut self, peer: Option<Role>) -> Result<(Role, Vec<u8>)> {
        loop {
            self.check()?;
            let place = self.transfers.iter().position(|it| peer.is_none_or(|peer| it.0 == peer));
            if let Some(transfer) = place.and_then(|place| self.transfers.remove(place)) {
                return Ok(transfer);
            }
            self.sort_next().await?;
        }
    }

    /// Takes in what has come, without waiting, so that no one is held up while this end computes.
    pub(super) fn keep_up(&mut self) -> Result<()> {
        while let Ok(arrival) = self.inbox.try_recv() {
            self.sort(arrival);
        }
        self.check()
    }

    /// The contacts whose next signal has come.
    pub(super) fn heard(&self) -> impl Iterator<Item = Role> {
        self.signals.keys().copied()
    }

    /// Whether the first failure was that a contact fell silent, or began again.
    pub(super) fn is_cut(&self) -> bool {
        self.is_cut
    }

    /// The next signal of `leader`.
    pub(super) async fn signal(&mut self, leader: Role) -> Result<S> {
        loop {
            if let Some(signal) = self.signals.remove(&leader) {
                return Ok(signal);
            }
            self.check()?;
            self.sort_next().await?;
        }
    }

    /// Waits until `leader` gives the `last` signal. Others may hear it sooner, and leave.
    pub(super) async fn conclusion(&mut self, leader: Role, last: S) -> Result<()> {
        while !self.signals.contains_key(&leader) {
            self.failures.remove(&leader).map_or(Ok(()), Err)?;
            self.sort_next().await?;
        }
        let is_last = self.signals.remove(&leader) == Some(last);
        is_last.then_some(()).ok_or_else(|| self.out_of_step(leader))
    }

    /// The next signal of every contact.
    pub(super) async fn signals(&mut self) -> Result<BTreeMap<Role, S>> {
        while self.signals.len() < self.outboxes.len() {
            self.check()?;
            self.sort_next().await?;
        }
        Ok(std::mem::take(&mut self.signals))
    }

    /// Sends what is left. The work is done by now, whether or not the others hear of it.
    pub(super) async fn close(self) {
        self.flush(SILENCE).await;
    }

    /// Tells the others that this end has failed, so that they need not wait.
    pub(super) async fn abandon(self) {
        self.send_all(S::STOP);
        self.flush(FAREWELL).await;
    }

    /// The error for a signal that was not called for.
    pub(super) fn out_of_step(&self, peer: Role) -> Error {
        Error::failed(format!("`{}` is out of step", role_name(self.job, peer))).help(S::REPEAT)
    }

    async fn flush(mut self, patience: Duration) {
        self.outboxes.clear();
        self.inbox.close();
        let _ = timeout(patience, self.carriers.join_all()).await;
    }

    fn post(&self, to: Role, parcel: Parcel<S>) {
        // A carrier that has ended says why through the inbox.
        let _ = self.outboxes.get(&to).map(|outbox| outbox.send(parcel));
    }

    fn check(&mut self) -> Result<()> {
        self.failures.pop_first().map_or(Ok(()), |(_, error)| Err(error))
    }

    async fn sort_next(&mut self) -> Result<()> {
        let arrival = self.inbox.recv().await.ok_or(fmpc_core::Error::Order)?;
        self.sort(arrival);
        Ok(())
    }

    fn sort(&mut self, (from, parcel): Arrival<S>) {
        use fmpc_node::Error::{PeerInterrupted, PeerSilent};
        let name = || role_name(self.job, from);
        let is_cut = matches!(parcel, Err(PeerSilent(_) | PeerInterrupted(_)));
        let failure = match parcel {
            Ok(Parcel::Transfer(message)) => return self.transfers.push_back((from, message)),
            Ok(Parcel::Signal(signal)) if signal == S::STOP => {
                Error::failed(format!("`{}` gave up", name()))
                    .help("its own error says why; mend that, and have everyone repeat the command")
            }
            Ok(Parcel::Signal(signal)) => match self.signals.insert(from, signal) {
                None => return,
                Some(_) => self.out_of_step(from),
            },
            Err(PeerSilent(_)) => {
                Error::failed(format!("`{}` did not answer in time", name())).help(S::MEET)
            }
            Err(PeerInterrupted(_)) => {
                Error::failed(format!("the exchange with `{}` was interrupted", name()))
                    .help(S::REPEAT)
            }
            Err(error) => error.into(),
        };
        if self.failures.is_empty() {
            self.is_cut = is_cut;
        }
        self.failures.entry(from).or_insert(failure);
    }
}

/// Serves the channel to `peer` until the last parcel for it is sent.
async fn carry<S: Talk>(
    (session, epoch): (&Session, Epoch),
    peer: Role,
    wait: Duration,
    parcels: mpsc::UnboundedReceiver<Parcel<S>>,
    arrivals: &mpsc::Sender<Arrival<S>>,
) -> Result<(), fmpc_node::Error> {
    let channel = session.channel_on(S::TOPIC, peer, epoch, wait).await?;
    let (outgoing, incoming) = channel.split(SILENCE);
    tokio::select! {
        sent = send_letters(outgoing, parcels) => sent,
        Err(error) = receive_letters(incoming, peer, arrivals) => Err(error),
    }
}

async fn send_letters<S: Talk>(
    mut outgoing: Outgoing,
    mut parcels: mpsc::UnboundedReceiver<Parcel<S>>,
) -> Result<(), fmpc_node::Error> {
    let mut letter = Vec::new();
    loop {
        let mut next = match timeout(HEARTBEAT, parcels.recv()).await {
            Ok(None) => return Ok(()),
            received => received.ok().flatten(),
        };
        letter.clear();
        while let Some(parcel) = next {
            parcel.put(&mut letter)?;
            next = if letter.len() < S::LETTER_BYTES { parcels.try_recv().ok() } else { None };
        }
        outgoing.send(&letter).await?;
    }
}

async fn receive_letters<S: Talk>(
    mut incoming: Incoming,
    peer: Role,
    arrivals: &mpsc::Sender<Arrival<S>>,
) -> Result<(), fmpc_node::Error> {
    loop {
        let letter = incoming.receive().await?;
        let mut rest = letter.as_slice();
        while !rest.is_empty() {
            let parcel = Parcel::take(&mut rest).ok_or(wire::Error::Malformed)?;
            if arrivals.send((peer, Ok(parcel))).await.is_err() {
                return Ok(());
            }
        }
    }
}

impl<S: Talk> Parcel<S> {
    const TRANSFER: u8 = 0;
    const SIGNAL: u8 = 1;

    /// Adds this to `letter`.
    fn put(self, letter: &mut Vec<u8>) -> Result<(), wire::Error> {
        let (kind, body) = match self {
            Self::Transfer(message) => (Self::TRANSFER, message),
            Self::Signal(signal) => {
                (Self::SIGNAL, serde_json::to_vec(&signal).or(Err(wire::Error::Malformed))?)
            }
        };
        letter.push(kind);
        letter.extend(u32::try_from(body.len()).or(Err(wire::Error::Length))?.to_le_bytes());
        letter.extend(body);
        Ok(())
    }

    /// Takes the first parcel off `letter`.
    fn take(letter: &mut &[u8]) -> Option<Self> {
        let (&[kind, len @ ..], rest) = letter.split_first_chunk::<5>()?;
        let body;
        (body, *letter) = rest.split_at_checked(u32::from_le_bytes(len) as usize)?;
        match kind {
            Self::TRANSFER => Some(Self::Transfer(body.to_vec())),
            Self::SIGNAL => serde_json::from_slice(body).ok().map(Self::Signal),
            _ => None,
        }
    }
}
