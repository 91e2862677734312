//! What a node tells about its epochs.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use fmpc_core::wire::{Role, Tag};
use fmpc_core::{Epoch, PartyId, Row, RowCount, UnixTime, UserId};
use serde::{Deserialize, Serialize};

use crate::deployment::Fingerprint;
use crate::{DealId, RowSet};

/// Where an epoch stands at one node. Only an amendment takes it back, to `NotDealt`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum State {
    /// Its material has not arrived whole.
    NotDealt,
    /// It takes uploads.
    Open,
    /// Its rows are chosen.
    Closed,
    /// It was closed, or its time is long over, and its frames are deleted.
    Expired,
    /// A table took back its upload, so it has no result.
    Withdrawn,
}

/// How much of a user's upload a node holds. Anything but `Nothing` means that the user's masks
/// of this epoch are spent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Uploaded {
    /// No frame.
    Nothing,
    /// The first frames.
    Part,
    /// Every frame.
    Whole,
}

/// What a request for a [`Status`] waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Until {
    /// The epoch is dealt.
    Dealt,
    /// Every upload is in, or the epoch is closed.
    Complete,
}

impl Until {
    pub(crate) fn holds(self, state: State, complete: bool) -> bool {
        match self {
            Self::Dealt => state != State::NotDealt,
            // Waiting for the uploads of an epoch that takes none would only hide the mistake.
            Self::Complete => state != State::Open || complete,
        }
    }
}

/// One epoch at one node.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Status {
    /// Where it stands.
    pub state: State,
    /// Whose material the node holds.
    pub deal: Option<DealId>,
    /// Whether every user's upload is whole.
    pub complete: bool,
    /// For a user, unless the epoch has expired: how much of its own upload is in.
    pub uploaded: Option<Uploaded>,
    /// For any other role, until the epoch is closed: whose uploads are not whole.
    pub missing: Option<Missing>,
    /// For any other role, once it is closed: the rows that count.
    pub rows: Option<RowSet>,
    /// For a user: where its upload goes on. A node of the first release does not say.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) held: Option<Held>,
    /// Whether it waits to be dealt again.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) awaited: bool,
    /// For a table that links: whether any such table has begun to upload, which settles the link.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub linked: bool,
    /// For any other role: the table that withdrew.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) withdrawn: Option<u16>,
}

/// The last frame of a user's upload that a node holds. It holds all before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Held {
    pub(crate) chunk: u32,
    #[serde(with = "crate::hex")]
    pub(crate) tag: [u8; Tag::BYTES],
}

impl Status {
    /// Whether the epoch is open, or only waits to be dealt again after an amendment.
    pub fn takes_uploads(&self) -> bool {
        self.state == State::Open || self.awaited
    }

    /// Whether nodes hold one epoch from different deals, as a run that was cut short can leave it.
    pub fn deals_differ<'a>(statuses: impl IntoIterator<Item = &'a Self>) -> bool {
        let mut deals = statuses.into_iter().filter_map(|status| status.deal);
        deals.next().is_some_and(|first| deals.any(|deal| deal != first))
    }
}

/// All the epochs of a deployment at one node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Epochs {
    pub(crate) last_dealt: u32,
    pub(crate) first_open: u32,
    pub(crate) last_used: u32,
    pub(crate) open: u32,
    pub(crate) unused: Option<u32>,
    pub(crate) in_use: Option<u32>,
    /// The first and the last that have lost their material to an amendment.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) awaited: Option<(u32, u32)>,
    pub(crate) last_closed: Option<u32>,
    /// How many were closed over some rows.
    pub(crate) answered: Option<u32>,
    /// The node's clock, in seconds since 1970.
    pub(crate) time: Option<u64>,
    /// The newest amendment that the node serves.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) amendment: Option<Fingerprint>,
    /// One that its home has joined, and that came too late.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) late: Option<Fingerprint>,
}

impl Epochs {
    /// The highest that is dealt.
    pub fn last_dealt(self) -> Option<Epoch> {
        Epoch::new(self.last_dealt)
    }

    /// The lowest that is dealt and not closed.
    pub fn first_open(self) -> Option<Epoch> {
        Epoch::new(self.first_open)
    }

    /// The highest that has a whole upload.
    pub fn last_used(self) -> Option<Epoch> {
        Epoch::new(self.last_used)
    }

    /// How many are dealt and not closed.
    pub fn open(self) -> u32 {
        self.open
    }

    /// How many are open and have no whole upload. A node of release 0.1.0 does not say.
    pub fn unused(self) -> Option<u32> {
        self.unused
    }

    /// The highest that is closed. A node of release 0.1.0 does not say.
    pub fn last_closed(self) -> Option<Epoch> {
        self.last_closed.and_then(Epoch::new)
    }

    /// The time at the node. One of release 0.1.0 does not say.
    pub fn time(self) -> Option<UnixTime> {
        self.time.map(UnixTime)
    }

    /// How many were closed for a result. A node of the first release does not say.
    pub fn answered(self) -> Option<u32> {
        self.answered
    }

    /// The first and the last that wait to be dealt again, after an amendment.
    pub fn awaited(self) -> Option<(Epoch, Epoch)> {
        self.awaited.and_then(|(first, last)| Epoch::new(first).zip(Epoch::new(last)))
    }

    /// After the last closed epoch, the end of the first run of epochs that have a whole upload.
    /// So a stray upload far ahead does not hide the epoch that everyone else is at.
    pub fn in_use(self) -> Option<Epoch> {
        self.in_use.and_then(Epoch::new)
    }
}

/// The users whose uploads are not whole.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Missing {
    pub(crate) tables: BTreeSet<u16>,
    pub(crate) devices: BTreeMap<u16, RowSet>,
}

impl Missing {
    /// The tables.
    pub fn tables(&self) -> impl Iterator<Item = PartyId> {
        self.tables.iter().copied().map(PartyId)
    }

    /// Each fleet that lacks devices, and their rows.
    pub fn devices(&self) -> impl Iterator<Item = (PartyId, &RowSet)> {
        self.devices.iter().map(|(&party, rows)| (PartyId(party), rows))
    }

    /// Every one of them: the tables, then the devices.
    pub fn users(&self) -> impl Iterator<Item = UserId> {
        let devices = self.devices().flat_map(|(party, rows)| {
            rows.runs().flatten().map(move |row| UserId::Device(party, Row(row)))
        });
        self.tables().map(UserId::Table).chain(devices)
    }

    /// How many there are.
    pub fn count(&self) -> u64 {
        let devices = self.devices.values().map(|rows| u64::from(rows.count()));
        self.tables.len() as u64 + devices.sum::<u64>()
    }

    /// Adds those that another node lacks.
    pub fn include(&mut self, other: &Self) {
        self.tables.extend(&other.tables);
        for (&party, rows) in &other.devices {
            let known = self.devices.entry(party).or_default();
            *known = known.union(rows);
        }
    }

    /// The rows for which no one is missing.
    pub fn complete_rows(&self, rows: RowCount) -> RowSet {
        if !self.tables.is_empty() {
            return RowSet::default();
        }
        self.devices.values().fold(RowSet::default(), |all, rows| all.union(rows)).complement(rows)
    }
}

impl fmt::Display for Missing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const NAMED: usize = 5;
        let names: Vec<_> = self.users().take(NAMED).map(|it| Role::User(it).to_string()).collect();
        match (self.count(), self.count().saturating_sub(NAMED as u64)) {
            (0, _) => f.write_str("no one"),
            (_, 0) => f.write_str(&names.join(", ")),
            (_, more) => write!(f, "{} and {more} more", names.join(", ")),
        }
    }
}
