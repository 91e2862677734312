//! The root of an epoch's sharing seeds, tag key and deal id.
//!
//! It is bound to the deployment. If two deployments shared a root, the last node could subtract
//! its weights in one from those in the other, which cancels every other node's share.

use fmpc_core::secret::Key;
use fmpc_core::{Epoch, NodeId};
use fmpc_dealer::RootSeed;
use fmpc_job::job::Edition;
use fmpc_node::DealId;
use fmpc_node::client::Session;

use crate::Result;
use crate::deploy::Home;

/// Nodes open an epoch in order, so this one has every epoch that is half dealt.
const FIRST_NODE: NodeId = NodeId(0);

pub(super) struct Roots {
    bound: Key,
    /// The seed itself, which is the root of every deal of release 0.1.0.
    unbound: Key,
    /// The last epoch that the first node had when this run began.
    begun: Option<Epoch>,
}

impl Roots {
    pub(super) fn new(home: &Home, begun: Option<Epoch>) -> Result<Self> {
        let seed = home.seed()?;
        // Only release 0.1.0 dealt from the seed itself, and only for files of version 1.
        let begun = begun.filter(|_| home.agreement.job.edition == Edition::First);
        Ok(Self { bound: home.derive(&seed, "fmpc 1 dealer root")?, unbound: seed, begun })
    }

    /// An epoch that the first node holds under the unbound root can be finished under no other.
    /// The node's deal id decides this, since any file in the home could be a copy.
    pub(super) async fn of(&self, session: &Session, epoch: Epoch) -> Result<RootSeed> {
        if Some(epoch) <= self.begun {
            let unbound = RootSeed::from_ref(&self.unbound, epoch);
            if session.status(FIRST_NODE, epoch).await?.deal == Some(DealId(unbound.deal_id()?)) {
                return Ok(unbound);
            }
        }
        Ok(RootSeed::from_ref(&self.bound, epoch))
    }
}
