//! A whole plan, before it is checked.

use alloc::vec::Vec;

use super::{Layer, Layout, Party, Slot, Source, Stage, Table};
use crate::{Error, OpenId, PartyId, Row, RowCount, Step, UserId};

/// A value that the collector learns.
#[derive(Clone, Debug, Default)]
pub struct Opening<F> {
    /// Whether each row is opened, or only the sum of all rows and the once layer.
    pub per_row: bool,
    /// What the collector adds to the shares.
    pub constant: F,
    /// What it adds for each row of the sum.
    pub constant_per_row: F,
}

/// The parts of a plan, unchecked.
#[derive(Clone, Debug)]
pub struct Blueprint<F> {
    /// Scheme, nodes and rows.
    pub layout: Layout,
    /// If set, an epoch may close over any this many rows or more.
    pub min_rows: Option<RowCount>,
    /// Whether shares carry tags.
    pub verify: bool,
    /// Whether a dealer makes the masks.
    pub dealer: bool,
    /// The users' work.
    pub parties: Vec<Party<F>>,
    /// What is opened.
    pub opens: Vec<Opening<F>>,
    /// The functions that lookups apply.
    pub tables: Vec<Table<F>>,
    /// The nodes' work for each row.
    pub rows: Layer<F>,
    /// The nodes' work once in an epoch.
    pub once: Layer<F>,
}

impl<F> Blueprint<F> {
    /// Every party and its id.
    pub fn each_party(&self) -> impl Iterator<Item = (PartyId, &Party<F>)> + Clone {
        (0..=u16::MAX).map(PartyId).zip(&self.parties)
    }

    /// Every user: by party, and within a fleet by row.
    pub fn users(&self) -> impl Iterator<Item = UserId> + Clone {
        self.each_party().flat_map(|(id, party)| {
            let count = if party.fleet { self.layout.rows.get() } else { 1 };
            (0..count).map(move |row| party.user(id, Row(row)))
        })
    }

    /// The party of `user`.
    ///
    /// # Errors
    /// If the plan has no such user.
    pub fn party(&self, user: UserId) -> Result<&Party<F>, Error> {
        let party = self.parties.get(user.party().index()).filter(|party| match user {
            UserId::Table(_) => !party.fleet,
            UserId::Device(_, row) => party.fleet && row.0 < self.layout.rows.get(),
        });
        party.ok_or(Error::Shape("the user"))
    }

    /// What `user` does in `step`.
    ///
    /// # Errors
    /// If the plan has no such user.
    pub fn stage(&self, user: UserId, step: Step) -> Result<Stage<'_, F>, Error> {
        Ok(self.party(user)?.stage(user, step))
    }

    /// The slot that a wire names.
    ///
    /// # Errors
    /// If the plan has no such slot.
    pub fn slot(&self, source: Source) -> Result<Slot, Error> {
        let slot = match source {
            Source::Rows(party, index) => {
                let party = self.parties.get(party.index());
                party.and_then(|party| party.rows.slots.get(index as usize))
            }
            Source::Once(user, index) => self.stage(user, Step::Once)?.slots.get(index as usize),
        };
        slot.copied().ok_or(Error::Plan("a wire names no slot"))
    }

    /// What the nodes do in `step`.
    pub fn layer(&self, step: Step) -> &Layer<F> {
        match step {
            Step::Rows(_) => &self.rows,
            Step::Once => &self.once,
        }
    }

    /// The values that are opened in `step`, in the order of their shares.
    pub fn opened_in(&self, step: Step) -> impl Iterator<Item = (OpenId, &Opening<F>)> + Clone {
        let all = (0..=u32::MAX).map(OpenId).zip(&self.opens);
        all.filter(move |(_, opening)| opening.per_row == (step != Step::Once))
    }
}
