//! This node's part in one deployment.

use fmpc_core::{Epoch, NodeId};
use tokio::sync::watch;

use crate::store::Key;
use crate::{Deployment, Member};

#[derive(Clone)]
pub(super) struct Hosted {
    pub(super) member: Member,
    pub(super) node: NodeId,
    /// Sent when an epoch is dealt, becomes complete or is closed.
    pub(super) news: watch::Sender<()>,
}

impl Hosted {
    pub(super) fn deployment(&self) -> &Deployment {
        self.member.deployment()
    }

    pub(super) fn key(&self, epoch: Epoch) -> Key {
        Key { route: self.deployment().id().route(), epoch }
    }
}
