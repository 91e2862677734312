//! A plan and a roster, joined under one fingerprint.

use std::fmt;
use std::sync::Arc;

use fmpc_core::any::{AnyPlan, Outline, RoundOutline};
use fmpc_core::plan::{Layout, Plan};
use fmpc_core::wire::{DeploymentId, Role};
use fmpc_core::{NodeId, PartyId, RoundId, RowCount, Scheme, Step, UserId};
use fmpc_field::PrimeField;
use sha2::{Digest, Sha256};

use super::deal::{DealId, KEY};
use super::roster::Roster;
use super::sizes::Sizes;
use crate::Error;

/// What a deployment settles beside its plan and keys.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Terms {
    /// A digest of what the job means by the plan: its names, columns and final formulas.
    pub job_digest: [u8; 32],
    /// Random bytes, drawn once for the deployment.
    pub salt: [u8; 32],
    /// Whether tables match their rows by a key column, and must show that they hold the same.
    pub row_keys: bool,
}

impl Terms {
    /// Terms without row keys.
    pub fn new(job_digest: [u8; 32], salt: [u8; 32]) -> Self {
        Self { job_digest, salt, row_keys: false }
    }
}

/// A plan, over any field, and the public key of every role. Clones are cheap.
#[derive(Clone)]
pub struct Deployment(Arc<Inner>);

struct Inner {
    id: DeploymentId,
    plan: Arc<dyn AnyPlan>,
    roster: Roster,
    outline: Outline,
    /// By party: whether it must show that it holds the same row keys as the others.
    keyed: Vec<bool>,
    sizes: Sizes,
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
        Self::of_any(plan.into(), roster, terms, &[])
    }

    /// As [`Self::new`]. `keyless` marks the parties that [`Terms::row_keys`] does not apply to,
    /// which must follow from the job.
    #[doc(hidden)] // For `fmpc` alone.
    pub fn of_any(
        plan: Arc<dyn AnyPlan>,
        roster: Roster,
        terms: Terms,
        keyless: &[bool],
    ) -> Result<Self, Error> {
        let (outline, row_keys) = (plan.outline(), terms.row_keys);
        let keys = roster.checked(&outline)?;
        let job = Sha256::new_with_prefix(terms.job_digest).chain_update([row_keys.into()]);
        let id = DeploymentId::derive(&plan.digest(), &job.finalize().into(), &terms.salt, keys);
        let is_keyed =
            |(party, &fleet): (_, &bool)| row_keys && !fleet && keyless.get(party) != Some(&true);
        let keyed: Vec<_> = outline.fleets.iter().enumerate().map(is_keyed).collect();
        let sizes = Sizes::of(&*plan, &outline, &keyed)?;
        Ok(Self(Arc::new(Inner { id, plan, roster, outline, keyed, sizes })))
    }

    /// The fingerprint.
    pub fn id(&self) -> DeploymentId {
        self.0.id
    }

    /// The public keys.
    pub fn roster(&self) -> &Roster {
        &self.0.roster
    }

    /// Scheme, nodes and rows.
    pub fn layout(&self) -> Layout {
        self.0.outline.layout
    }

    /// The public key of `role`, if the deployment has that role.
    pub fn key(&self, role: Role) -> Option<&fmpc_core::wire::PublicKey> {
        self.0.roster.key(role, &self.0.outline.fleets)
    }

    /// The fewest rows over which an epoch may close.
    pub(crate) fn least_rows(&self) -> RowCount {
        self.0.outline.min_rows.unwrap_or(self.0.outline.layout.rows)
    }

    pub(crate) fn plan(&self) -> &dyn AnyPlan {
        &*self.0.plan
    }

    pub(crate) fn round(&self, round: RoundId) -> Result<&RoundOutline, fmpc_core::Error> {
        self.0.outline.rounds.get(round.index()).ok_or(fmpc_core::Error::Shape("the round"))
    }

    /// The round that yields the opened values.
    pub(crate) fn last_round(&self) -> RoundId {
        let mut rounds = (0..=u8::MAX).take(self.0.outline.rounds.len());
        rounds.next_back().map_or(RoundId::FIRST, RoundId)
    }

    pub(super) fn sizes(&self) -> &Sizes {
        &self.0.sizes
    }

    /// Checks a field by the length of its elements, in which the three fields differ.
    pub(crate) fn check_field(&self, element_len: usize) -> Result<(), fmpc_core::Error> {
        let fits = element_len == self.0.outline.element_len;
        fits.then_some(()).ok_or(fmpc_core::Error::Shape("the field"))
    }

    /// The step that follows for `user`, or else for the epoch as a whole.
    pub(crate) fn step_after(&self, step: Step, user: Option<UserId>) -> Option<Step> {
        let Step::Rows(chunk) = step else { return None };
        let rows = self.layout().chunk_of(chunk.end()).map(Step::Rows);
        Some(rows.filter(|_| !matches!(user, Some(UserId::Device(..)))).unwrap_or(Step::Once))
    }

    pub(crate) fn has_dealer(&self) -> bool {
        self.0.roster.dealer.is_some()
    }

    pub(crate) fn has_tags(&self) -> bool {
        self.0.outline.verify
    }

    pub(crate) fn has_row_keys(&self, party: PartyId) -> bool {
        self.0.keyed.get(party.index()) == Some(&true)
    }

    pub(crate) fn keyed_tables(&self) -> impl Iterator<Item = PartyId> {
        self.tables().filter(|&party| self.has_row_keys(party))
    }

    /// Every party, and whether it is a fleet.
    pub(crate) fn parties(&self) -> impl Iterator<Item = (PartyId, bool)> + Clone {
        (0..=u16::MAX).map(PartyId).zip(self.0.outline.fleets.iter().copied())
    }

    pub(crate) fn tables(&self) -> impl Iterator<Item = PartyId> + Clone {
        self.parties().filter_map(|(party, fleet)| (!fleet).then_some(party))
    }

    pub(crate) fn user_count(&self) -> u64 {
        self.0.roster.parties.iter().map(|keys| keys.len() as u64).sum()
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
        f.debug_struct("Deployment").field("id", &self.0.id).finish_non_exhaustive()
    }
}
