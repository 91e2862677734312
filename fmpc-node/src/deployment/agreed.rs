//! A plan and a roster, joined under one fingerprint.

use std::fmt;
use std::sync::Arc;

use fmpc_core::any::{AnyPlan, Outline, RoundOutline};
use fmpc_core::plan::{Layout, Plan};
use fmpc_core::wire::{DeploymentId, PublicKey, Role};
use fmpc_core::{Epoch, NodeId, PartyId, RoundId, RowCount, Schedule, Scheme, Step, UserId};
use fmpc_field::PrimeField;

use super::deal::{DealId, KEY};
use super::history::{History, Settled};
use super::roster::Roster;
use super::sizes::Sizes;
use super::terms::Terms;
use super::version::Version;
use crate::Error;

/// A plan, over any field, and the public key of every role. Clones are cheap.
///
/// One that was amended shows its newest version, and knows the earlier ones.
#[derive(Clone)]
pub struct Deployment {
    pub(super) history: Arc<History>,
    /// The place of the version that this shows.
    pub(super) shown: usize,
    /// That of the last version that counts.
    pub(super) newest: usize,
}

impl Deployment {
    /// Joins a plan and a roster.
    ///
    /// # Errors
    /// Unless the roster has one key for each role of the plan, and no key twice.
    pub fn new<F: PrimeField>(
        plan: impl Into<Arc<Plan<F>>>,
        roster: Roster,
        terms: Terms,
    ) -> Result<Self, Error> {
        Self::of_any(plan.into(), roster, terms)
    }

    fn of_any(plan: Arc<dyn AnyPlan>, roster: Roster, terms: Terms) -> Result<Self, Error> {
        let keys = roster.checked(&plan.outline())?;
        let fingerprint = terms.id(&*plan, &keys);
        let changes = keys.into_iter().map(|(role, key)| (role, Some(key))).collect();
        let first = Version { from: Epoch::FIRST, fingerprint, plan, changes };
        Self::of_versions(vec![first], roster, terms, &[])
    }

    /// Every key comes from `versions`, and `roster` is only kept. `keyless` marks the parties
    /// that [`Terms::row_keys`] does not apply to, which must follow from the job.
    #[doc(hidden)] // For `fmpc` alone.
    pub fn of_versions(
        versions: Vec<Version>,
        roster: Roster,
        terms: Terms,
        keyless: &[bool],
    ) -> Result<Self, Error> {
        let history = History::new(roster, terms, keyless, versions)?;
        let newest = history.versions.len() - 1;
        Ok(Self { history: history.into(), shown: newest, newest })
    }

    /// The fingerprint of its first version. Every key is bound to it.
    pub fn id(&self) -> DeploymentId {
        self.history.versions[0].fingerprint
    }

    /// The public keys that it was made from.
    pub fn roster(&self) -> &Roster {
        &self.history.roster
    }

    /// Scheme, nodes and rows.
    pub fn layout(&self) -> Layout {
        self.outline().layout
    }

    /// The public key of `role`, if the deployment has that role.
    pub fn key(&self, role: Role) -> Option<&PublicKey> {
        self.history.key(role, self.shown)
    }

    /// The fewest rows over which an epoch may close.
    pub(crate) fn least_rows(&self) -> RowCount {
        self.outline().min_rows.unwrap_or(self.layout().rows)
    }

    pub(super) fn version(&self) -> &Settled {
        &self.history.versions[self.shown]
    }

    fn outline(&self) -> &Outline {
        &self.version().planned.outline
    }

    pub(crate) fn plan(&self) -> &dyn AnyPlan {
        &*self.version().planned.plan
    }

    pub(crate) fn schedule(&self) -> Option<Schedule> {
        self.history.terms.schedule
    }

    pub(crate) fn round(&self, round: RoundId) -> Result<&RoundOutline, fmpc_core::Error> {
        self.outline().rounds.get(round.index()).ok_or(fmpc_core::Error::Shape("the round"))
    }

    /// The round that yields the opened values.
    pub(crate) fn last_round(&self) -> RoundId {
        let mut rounds = (0..=u8::MAX).take(self.outline().rounds.len());
        rounds.next_back().map_or(RoundId::FIRST, RoundId)
    }

    pub(super) fn sizes(&self) -> &Sizes {
        &self.version().planned.sizes
    }

    /// Checks a field by the length of its elements, in which the three fields differ.
    pub(crate) fn check_field(&self, element_len: usize) -> Result<(), fmpc_core::Error> {
        let fits = element_len == self.outline().element_len;
        fits.then_some(()).ok_or(fmpc_core::Error::Shape("the field"))
    }

    /// The step that follows for `user`, or else for the epoch as a whole.
    pub(crate) fn step_after(&self, step: Step, user: Option<UserId>) -> Option<Step> {
        let Step::Rows(chunk) = step else { return None };
        let rows = self.layout().chunk_of(chunk.end()).map(Step::Rows);
        Some(rows.filter(|_| !matches!(user, Some(UserId::Device(..)))).unwrap_or(Step::Once))
    }

    pub(crate) fn has_dealer(&self) -> bool {
        self.outline().dealer
    }

    pub(crate) fn has_noise(&self) -> bool {
        self.outline().has_noise
    }

    /// The fleets whose devices send bits, of which every node must hold the same.
    pub(crate) fn enforced_fleets(&self) -> impl Iterator<Item = PartyId> {
        let fleets = self.parties().filter(|&(_, fleet)| fleet && self.outline().enforces_ranges);
        fleets.map(|(party, _)| party)
    }

    pub(crate) fn sends_bits(&self, role: Role) -> bool {
        self.outline().enforces_ranges && matches!(role, Role::User(UserId::Device(..)))
    }

    pub(crate) fn has_tags(&self) -> bool {
        self.outline().verify
    }

    pub(crate) fn has_row_keys(&self, party: PartyId) -> bool {
        self.history.keyed.get(party.index()) == Some(&true)
    }

    /// Whether `role` is a table that links its keys with the others.
    pub(crate) fn links(&self, role: Role) -> bool {
        self.history.terms.linked
            && matches!(role, Role::User(user) if self.has_row_keys(user.party()))
    }

    pub(crate) fn keyed_tables(&self) -> impl Iterator<Item = PartyId> {
        self.tables().filter(|&party| self.has_row_keys(party))
    }

    /// Every party, and whether it is a fleet.
    pub(crate) fn parties(&self) -> impl Iterator<Item = (PartyId, bool)> + Clone {
        (0..=u16::MAX).map(PartyId).zip(self.outline().fleets.iter().copied())
    }

    pub(crate) fn tables(&self) -> impl Iterator<Item = PartyId> + Clone {
        self.parties().filter_map(|(party, fleet)| (!fleet).then_some(party))
    }

    pub(crate) fn user_count(&self) -> u64 {
        let devices = self.history.enrolled(self.shown).iter().map(|rows| u64::from(rows.count()));
        self.tables().count() as u64 + devices.sum::<u64>()
    }

    /// Whether `role` is the one to make an epoch usable at `node`.
    pub(crate) fn deals_to(&self, role: Role, node: NodeId) -> bool {
        match (self.has_dealer(), self.layout().scheme) {
            (true, _) => role == Role::Dealer,
            (false, Scheme::Weighted) => role == Role::Node(node),
            (false, Scheme::Parseval) => matches!(role, Role::User(_)),
            (false, _) => false,
        }
    }

    /// Without a dealer, `parseval` leaves nothing at the nodes, and so has no deals to tell apart.
    pub(crate) fn deal_id(&self, claimed: DealId) -> DealId {
        let nameless = !self.has_dealer() && self.layout().scheme == Scheme::Parseval;
        if nameless { DealId([0; KEY]) } else { claimed }
    }
}

impl fmt::Debug for Deployment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Deployment").field("id", &self.id()).finish_non_exhaustive()
    }
}
