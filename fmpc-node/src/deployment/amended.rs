//! What depends on a deployment's amendments.

use fmpc_core::wire::{DeploymentId, Role};
use fmpc_core::{Epoch, PartyId, RoundId, UserId};
use sha2::{Digest, Sha256};

use super::agreed::Deployment;
use super::version::{Change, Fingerprint, Mark};
use crate::{Missing, RowSet};

#[doc(hidden)] // For `fmpc` alone.
impl Deployment {
    /// The version that is in force for `epoch`.
    #[must_use]
    pub fn at(&self, epoch: Epoch) -> Self {
        let amendments = &self.history.versions[1..=self.newest];
        Self { shown: amendments.partition_point(|it| it.from <= epoch), ..self.clone() }
    }

    /// How many amendments lead to this version.
    pub fn amendment_count(&self) -> usize {
        self.shown
    }

    /// That of this version.
    pub fn fingerprint(&self) -> DeploymentId {
        self.version().fingerprint
    }

    /// The first epoch of this version.
    pub fn first_epoch(&self) -> Epoch {
        self.version().from
    }

    /// The first epoch that would change if this took the place of `held`. `None` if it has no
    /// amendment that `held` lacks.
    pub fn first_change(&self, held: &Self) -> Option<Epoch> {
        Epoch::new(Change::between(&held.marks(), &self.marks())?.from)
    }

    /// The rows of a fleet that have a device.
    pub fn enrolled(&self, fleet: PartyId) -> RowSet {
        self.history.enrolled(self.shown).get(fleet.index()).cloned().unwrap_or_default()
    }

    /// The rows for which every fleet has a device, and no one is `missing`.
    pub fn complete_rows(&self, missing: &Missing) -> RowSet {
        let rows = self.layout().rows;
        let fleets = self.parties().filter(|&(_, fleet)| fleet);
        fleets.fold(missing.complete_rows(rows), |complete, (fleet, _)| {
            complete.without(&self.enrolled(fleet).complement(rows), rows)
        })
    }
}

impl Deployment {
    /// As it was after its first `amendments`.
    pub(crate) fn until(&self, amendments: usize) -> Self {
        let newest = amendments.min(self.newest);
        Self { history: self.history.clone(), shown: newest, newest }
    }

    /// The amendment that made this version, unless it is the first.
    pub(crate) fn amendment(&self) -> Option<Fingerprint> {
        (self.shown > 0).then(|| Fingerprint(*self.fingerprint().as_bytes()))
    }

    pub(crate) fn newest_amendment(&self) -> Option<Fingerprint> {
        self.until(self.newest).amendment()
    }

    /// Each amendment, and the users whose key it changes.
    pub(crate) fn amendments(&self) -> impl Iterator<Item = (Mark, &[UserId])> {
        self.history.versions[1..=self.newest].iter().map(|it| {
            let fingerprint = Fingerprint(*it.fingerprint.as_bytes());
            (Mark { from: it.from.get(), fingerprint }, &it.changed[..])
        })
    }

    pub(crate) fn marks(&self) -> Vec<Mark> {
        self.amendments().map(|(mark, _)| mark).collect()
    }

    /// Whether `role` may belong to another key in another epoch, or be waiting for one.
    pub(crate) fn changes_hands(&self, role: Role) -> bool {
        let is_empty_row = match role {
            Role::User(user @ UserId::Device(..)) => {
                self.key(role).is_none() && self.plan().bounds(user).is_ok()
            }
            _ => false,
        };
        is_empty_row || self.history.is_amended(role)
    }

    /// What shares name, and the nodes' sharing of zero is bound to. Shares that were made under
    /// two amendments therefore do not add up.
    pub(crate) fn digest_of(&self, rows: &RowSet) -> [u8; 32] {
        let Some(Fingerprint(amendment)) = self.amendment() else { return rows.digest() };
        let hash = Sha256::new_with_prefix(b"fmpc 1 amended rows").chain_update(amendment);
        hash.chain_update(rows.digest()).finalize().into()
    }

    /// What the padded shares and the checks of `round` name in the place of [`Self::digest_of`].
    pub(crate) fn digest_in(&self, rows: &RowSet, round: RoundId) -> [u8; 32] {
        let hash = Sha256::new_with_prefix(b"fmpc 1 round").chain_update(self.digest_of(rows));
        hash.chain_update([round.0]).finalize().into()
    }
}
