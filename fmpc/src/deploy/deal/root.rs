//! The root of an epoch's sharing seeds, tag key and deal id.
//!
//! It is bound to the deployment. If two deployments shared a root, the last node could subtract
//! its weights in one from those in the other, which cancels every other node's share. The
//! same holds for an epoch that is dealt again, so it is bound to the amendment in force too.

use fmpc_core::secret::Key;
use fmpc_core::{Epoch, NodeId};
use fmpc_dealer::RootSeed;
use fmpc_job::job::Edition;
use fmpc_node::DealId;

use crate::Result;
use crate::deploy::home::Home;

/// Nodes open an epoch in order, so this one has every epoch that is half dealt.
const FIRST_NODE: NodeId = NodeId(0);

const PURPOSE: &str = "fmpc 1 dealer root";

pub(super) struct Roots {
    /// It is itself the root of every deal of release 0.1.0.
    seed: Key,
    /// The last epoch that the first node had when this run began.
    begun: Option<Epoch>,
}

impl Roots {
    pub(super) fn new(home: &Home, begun: Option<Epoch>) -> Result<Self> {
        let seed = home.seed()?;
        // Only release 0.1.0 dealt from the seed itself, and only for files of version 1.
        let begun = begun.filter(|_| home.agreement.job.edition == Edition::First);
        Ok(Self { seed, begun })
    }

    /// An epoch that the first node holds under the unbound root can be finished under no other.
    /// The node's deal id decides this, since any file in the home could be a copy.
    pub(super) async fn of(&self, home: &Home, epoch: Epoch) -> Result<RootSeed> {
        let bound =
            |purpose: &str| Ok(RootSeed::from_ref(&*home.derive(&self.seed, purpose)?, epoch));
        let in_force = home.agreement.deployment.at(epoch);
        if in_force.amendment_count() > 0 {
            return bound(&format!("{PURPOSE} {}", in_force.fingerprint()));
        }
        if Some(epoch) <= self.begun {
            let unbound = RootSeed::from_ref(&self.seed, epoch);
            let held = home.session()?.status(FIRST_NODE, epoch).await?.deal;
            if held == Some(DealId(unbound.deal_id()?)) {
                return Ok(unbound);
            }
        }
        bound(PURPOSE)
    }
}
