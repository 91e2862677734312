//! All versions of a deployment, in room that grows with the changes alone.

use std::sync::{Arc, OnceLock};

use fmpc_core::any::{AnyPlan, Outline};
use fmpc_core::wire::{DeploymentId, PublicKey, Role};
use fmpc_core::{Epoch, Error, Row, UserId};

use super::number::{role_number, role_of};
use super::roster::Roster;
use super::sizes::Sizes;
use super::terms::Terms;
use super::version::Version;
use crate::RowSet;

pub(super) struct History {
    pub(super) roster: Roster,
    pub(super) terms: Terms,
    /// By party: whether it must show that it holds the same row keys as the others.
    pub(super) keyed: Vec<bool>,
    /// At least one.
    pub(super) versions: Vec<Settled>,
    /// Each change of a key, with the number of its role and the place of its version, in order.
    keys: Vec<(i64, usize, Option<PublicKey>)>,
}

/// A version, and what follows from it.
pub(super) struct Settled {
    pub(super) from: Epoch,
    pub(super) fingerprint: DeploymentId,
    pub(super) planned: Arc<Planned>,
    /// The users whose key an amendment changed.
    pub(super) changed: Vec<UserId>,
    /// By party: the rows of a fleet that have a device. Most versions are never asked.
    enrolled: OnceLock<Vec<RowSet>>,
    /// The frames of all users' corrections, which take a look at every device.
    pub(super) correction_frames: OnceLock<u64>,
}

/// A plan, which versions with the same rows share.
pub(super) struct Planned {
    pub(super) plan: Arc<dyn AnyPlan>,
    pub(super) outline: Outline,
    pub(super) sizes: Sizes,
}

impl History {
    pub(super) fn new(
        roster: Roster,
        terms: Terms,
        keyless: &[bool],
        versions: Vec<Version>,
    ) -> Result<Self, Error> {
        let fleets = versions.first().ok_or(Error::Shape("the versions"))?.plan.outline().fleets;
        let has_row_keys = |party| terms.row_keys && keyless.get(party) != Some(&true);
        let keyed = fleets.iter().enumerate().map(|(party, &fleet)| !fleet && has_row_keys(party));
        let (keyed, keys) = (keyed.collect(), Vec::new());
        let mut history = Self { roster, terms, keyed, versions: Vec::new(), keys };
        versions.into_iter().try_for_each(|version| history.push(version))?;
        history.keys.sort_unstable_by_key(|&(role, version, _)| (role, version));
        Ok(history)
    }

    fn push(&mut self, Version { from, fingerprint, plan, changes }: Version) -> Result<(), Error> {
        let last = self.versions.last();
        let planned = if let Some(last) = last.filter(|it| Arc::ptr_eq(&it.planned.plan, &plan)) {
            last.planned.clone()
        } else {
            let outline = plan.outline();
            Arc::new(Planned { sizes: Sizes::of(&*plan, &outline)?, plan, outline })
        };
        let users = changes.iter().filter_map(|&(role, _)| match role {
            Role::User(user) => Some(user),
            _ => None,
        });
        let changed = if last.is_some() { users.collect() } else { Vec::new() };

        let place = self.versions.len();
        self.keys.extend(changes.into_iter().map(|(role, key)| (role_number(role), place, key)));
        self.versions.push(Settled {
            from,
            fingerprint,
            planned,
            changed,
            enrolled: OnceLock::new(),
            correction_frames: OnceLock::new(),
        });
        Ok(())
    }

    /// The key of `role` in the version at `place`.
    pub(super) fn key(&self, role: Role, place: usize) -> Option<&PublicKey> {
        let role = role_number(role);
        let after = self.keys.partition_point(|it| it.0 < role || it.0 == role && it.1 <= place);
        self.keys[..after].last().filter(|it| it.0 == role)?.2.as_ref()
    }

    /// By party: the rows of a fleet that have a device in the version at `place`.
    pub(super) fn enrolled(&self, place: usize) -> &[RowSet] {
        self.versions[place].enrolled.get_or_init(|| {
            let mut runs = vec![Vec::new(); self.keyed.len()];
            for changes in self.keys.chunk_by(|a, b| a.0 == b.0) {
                if let Some(&(role, _, Some(_))) = changes.iter().rfind(|it| it.1 <= place)
                    && let Some(Role::User(UserId::Device(fleet, Row(row)))) = role_of(role)
                    && let Some(runs) = runs.get_mut(fleet.index())
                {
                    runs.push((row, row.saturating_add(1)));
                }
            }
            runs.into_iter().map(RowSet::from).collect()
        })
    }

    /// Whether an amendment gives `role` a key, or takes it.
    pub(super) fn is_amended(&self, role: Role) -> bool {
        let role = role_number(role);
        let after = self.keys.partition_point(|it| it.0 <= role);
        self.keys[..after].last().is_some_and(|it| it.0 == role && it.1 > 0)
    }
}
