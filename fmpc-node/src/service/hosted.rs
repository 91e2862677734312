//! This node's part in one deployment.

use std::collections::HashMap;

use bytes::Bytes;
use fmpc_core::NodeId;
use fmpc_core::wire::{DeploymentId, Header, Role, Route};
use tokio::sync::watch;

use crate::deployment::Fingerprint;
use crate::store::Key;
use crate::{Deployment, Member, Problem};

#[derive(Clone)]
pub(super) struct Hosted {
    pub(super) member: Member,
    pub(super) node: NodeId,
    /// Sent when an epoch is dealt, becomes complete or ends.
    pub(super) news: watch::Sender<()>,
    /// The deployment file that the node's home has joined, and its fingerprint.
    pub(super) file: Option<(DeploymentId, Bytes)>,
    /// That fingerprint, if the amendment came too late.
    pub(super) late: Option<Fingerprint>,
}

impl Hosted {
    pub(super) fn deployment(&self) -> &Deployment {
        self.member.deployment()
    }

    /// A key that is not in force fails as a forgery does, and deserves a better answer.
    pub(super) fn explain(&self, sender: Role, problem: Problem) -> Problem {
        let is_unknown = matches!(problem, Problem::Forged | Problem::Misaddressed);
        if is_unknown && self.deployment().changes_hands(sender) {
            Problem::NotEnrolled
        } else {
            problem
        }
    }
}

/// Every deployment that the node serves at one moment.
#[derive(Clone, Default)]
pub(super) struct Served(pub(super) HashMap<Route, Hosted>);

impl Served {
    /// In the version that is in force for the epoch.
    pub(super) fn at(&self, Key { route, epoch }: Key) -> Result<Hosted, Problem> {
        let hosted = self.0.get(&route).ok_or(Problem::UnknownDeployment)?;
        Ok(Hosted { member: hosted.member.at(epoch), ..hosted.clone() })
    }

    /// The same for a frame that claims to be for this node.
    pub(super) fn recipient(&self, header: &Header) -> Result<Hosted, Problem> {
        let hosted = self.at(Key { route: header.route, epoch: header.epoch })?;
        if header.to != hosted.node.into() {
            return Err(Problem::Misaddressed);
        }
        match hosted.deployment().key(header.from) {
            Some(_) => Ok(hosted),
            None => Err(hosted.explain(header.from, Problem::Misaddressed)),
        }
    }
}
