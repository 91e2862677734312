//! What a deployment settles beside its plan and keys.

use fmpc_core::Schedule;
use fmpc_core::any::AnyPlan;
use fmpc_core::wire::{DeploymentId, PublicKey, Role};
use sha2::{Digest, Sha256};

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
    /// Whether those tables first link their keys by mail, and then show that they hold one link.
    pub linked: bool,
    /// The time of each epoch. A node then also deletes the frames of one that is never closed.
    pub schedule: Option<Schedule>,
}

impl Terms {
    /// Terms without row keys or a schedule.
    pub fn new(job_digest: [u8; 32], salt: [u8; 32]) -> Self {
        Self { job_digest, salt, row_keys: false, linked: false, schedule: None }
    }

    /// The id of a deployment on these terms. `keys` are in the order of their roles.
    #[doc(hidden)] // For `fmpc` alone.
    pub fn id(&self, plan: &dyn AnyPlan, keys: &[(Role, PublicKey)]) -> DeploymentId {
        let matching = u8::from(self.row_keys) | u8::from(self.linked) << 1;
        let mut job = Sha256::new_with_prefix(self.job_digest).chain_update([matching]);
        if let Some(schedule) = self.schedule {
            job.update(schedule.start().0.to_le_bytes());
            job.update(schedule.seconds().get().to_le_bytes());
        }
        let keys = keys.iter().map(|(role, key)| (*role, key));
        DeploymentId::derive(&plan.digest(), &job.finalize().into(), &self.salt, keys)
    }
}
