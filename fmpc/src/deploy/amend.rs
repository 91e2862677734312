//! Changing who takes part, from an epoch on.

use std::collections::HashMap;

use fmpc_core::wire::{PublicKey, Role};
use fmpc_core::{Epoch, PartyId, RowCount, UserId};
use fmpc_job::job::Edition;
use fmpc_node::RowSet;

use super::agreement::{Agreement, Amended, Contents, Keys, Tenure};
use super::names::{RowList, replaceable, role_name};
use crate::{Error, Job, Result};

/// What is to change in a deployment, for [`Agreement::amend`]. In whatever order they are given,
/// growth comes first, then removals, replacements and additions.
#[derive(Clone, Debug)]
#[must_use]
pub struct Amendment {
    from: Epoch,
    rows: Option<RowCount>,
    removed: Vec<(String, RowList)>,
    replaced: Vec<(String, PublicKey)>,
    added: Vec<(String, Vec<PublicKey>)>,
}

impl Amendment {
    /// One that is in force from `epoch` on. That must be later than every epoch that is closed or
    /// that a table has used, and under `parseval` than every epoch that is dealt.
    pub fn from_epoch(epoch: Epoch) -> Self {
        let (rows, removed, replaced, added) = Default::default();
        Self { from: epoch, rows, removed, replaced, added }
    }

    /// Adds devices to `fleet`, in its lowest free rows.
    pub fn add(mut self, fleet: &str, keys: impl IntoIterator<Item = PublicKey>) -> Self {
        self.added.push((fleet.into(), keys.into_iter().collect()));
        self
    }

    /// Empties rows of `fleet`.
    pub fn remove(mut self, fleet: &str, rows: RowList) -> Self {
        self.removed.push((fleet.into(), rows));
        self
    }

    /// Gives a new key to `collector`, to a table, or to a device such as `meter:7`.
    pub fn replace(mut self, role: &str, key: PublicKey) -> Self {
        self.replaced.push((role.into(), key));
        self
    }

    /// Grows the fleets, and the tables beside them, to this many rows.
    pub fn rows(self, rows: RowCount) -> Self {
        Self { rows: Some(rows), ..self }
    }
}

impl Agreement {
    /// The deployment with one more amendment. It needs no secret and no network, and is in force
    /// once the nodes, the dealer, the collector and the tables have [joined](super::Home::join) it.
    ///
    /// # Errors
    /// If it changes nothing, does not fit the deployment, or would have devices change that stay.
    pub fn amend(&self, amendment: &Amendment) -> Result<Self> {
        self.check_whole()?;
        let before = &*self.contents;
        let mut amendments = before.amendments.clone();
        amendments.push(Amended { from: amendment.from, rows: amendment.rows });
        let mut roll = Roll::new(before, amendments.len());
        for (fleet, rows) in &amendment.removed {
            let fleet = fleet_of(&self.job, fleet)?;
            rows.rows().try_for_each(|row| roll.remove(UserId::Device(fleet, row).into()))?;
        }
        for &(ref name, key) in &amendment.replaced {
            let role = replaceable(&self.job, name)?;
            roll.remove(role)?;
            roll.add(role, key);
        }
        let rows =
            self.newest().deployment.layout().rows.max(amendment.rows.unwrap_or(RowCount::ONE));
        for (name, keys) in &amendment.added {
            roll.fill(name, rows, keys)?;
        }
        if amendment.rows.is_none() && roll.all == before.keys.all() {
            return Err(Error::invalid("the amendment changes nothing")
                .help("give --add, --remove, --replace or --rows"));
        }
        let released_as = (self.job.edition == Edition::First).then(|| self.id());
        let contents =
            Contents { released_as, amendments, keys: Keys::whole(roll.all), ..before.clone() };
        Self::settle(contents, self.first_plan())
    }
}

fn fleet_of(job: &Job, name: &str) -> Result<PartyId> {
    Some(job.party(name)?).filter(|id| job.parties[id.index()].is_fleet()).ok_or_else(|| {
        Error::invalid(format!("`{name}` is no fleet, so it cannot come or go"))
            .help("--replace gives it a new key; other parties are another job")
    })
}

/// The keys of a version that is being made.
struct Roll<'a> {
    job: &'a Job,
    version: usize,
    all: Vec<Tenure>,
    /// For each role that has a key, where that is in `all`.
    current: HashMap<Role, usize>,
}

impl<'a> Roll<'a> {
    fn new(before: &'a Contents, version: usize) -> Self {
        let all = before.keys.all().to_vec();
        let current = all.iter().zip(0..).filter(|(it, _)| it.removed.is_none());
        let current = current.map(|(it, at)| (it.role, at)).collect();
        Self { job: &before.job, version, all, current }
    }

    fn remove(&mut self, role: Role) -> Result<()> {
        let held = self.current.remove(&role).filter(|&at| self.all[at].added < self.version);
        let at = held.ok_or_else(|| {
            Error::invalid(format!("`{}` has no key, or is named twice", role_name(self.job, role)))
                .help("`fmpc inspect` shows which key has which row, and --add fills an empty one")
        })?;
        self.all[at].removed = Some(self.version);
        Ok(())
    }

    fn add(&mut self, role: Role, key: PublicKey) {
        self.current.insert(role, self.all.len());
        self.all.push(Tenure::new(role, key, self.version));
    }

    fn fill(&mut self, name: &str, rows: RowCount, keys: &[PublicKey]) -> Result<()> {
        let fleet = fleet_of(self.job, name)?;
        let taken = self.current.keys().filter_map(|role| match *role {
            Role::User(UserId::Device(own, row)) if own == fleet => Some((row.0, row.0 + 1)),
            _ => None,
        });
        let free = RowList(RowSet::from(taken.collect::<Vec<_>>()).complement(rows));
        let (room, wanted) = (free.0.count() as usize, keys.len());
        if room < wanted {
            return Err(Error::invalid(format!(
                "`{name}` is given {wanted} keys, and its free rows are {room}"
            ))
            .help(format!("add --rows {}, or more", rows.get() as usize + wanted - room)));
        }
        free.rows()
            .zip(keys)
            .for_each(|(row, &key)| self.add(UserId::Device(fleet, row).into(), key));
        Ok(())
    }
}
