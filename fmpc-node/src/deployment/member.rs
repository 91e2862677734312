//! One role of a deployment, with its secret key.

use std::fmt;
use std::sync::Arc;

use fmpc_core::wire::{self, Kind, Link, MessageSealer, Opener, Role, SecretKey};
use fmpc_core::{Epoch, Joint, Scheme, Seed};

use super::links::Links;
use crate::{Deployment, Error, Frames};

/// A role that holds its secret key. It agrees on a [`Link`] with another role when it first needs
/// it, and keeps it. Clones are cheap, and share those links.
#[derive(Clone)]
pub struct Member {
    deployment: Deployment,
    /// They are the same in every version of the deployment.
    links: Arc<Links>,
}

impl Member {
    /// Takes up `role`.
    ///
    /// # Errors
    /// Unless the deployment lists this key for that role.
    pub fn new(deployment: Deployment, role: Role, secret: SecretKey) -> Result<Self, Error> {
        if *deployment.key(role).ok_or(Error::Role(role))? != secret.public_key() {
            return Err(Error::WrongKey(role));
        }
        Ok(Self { links: Links::new(deployment.id(), role, secret).into(), deployment })
    }

    /// In the version that is in force for `epoch`. If its key has no role there, nodes refuse it.
    #[doc(hidden)] // For `fmpc` alone.
    #[must_use]
    pub fn at(&self, epoch: Epoch) -> Self {
        self.within(self.deployment.at(epoch))
    }

    /// With its links, in another version of its deployment.
    pub(crate) fn within(&self, deployment: Deployment) -> Self {
        Self { deployment, links: self.links.clone() }
    }

    /// The deployment.
    pub fn deployment(&self) -> &Deployment {
        &self.deployment
    }

    /// The role.
    pub fn role(&self) -> Role {
        self.links.role
    }

    /// What this role has in common with `peer`. The first call for a peer runs X25519.
    ///
    /// # Errors
    /// If the deployment has no such role.
    pub fn link(&self, peer: Role) -> Result<Arc<Link>, wire::Error> {
        self.links.with((peer, *self.deployment.key(peer).ok_or(wire::Error::Roles)?))
    }

    pub(crate) fn link_count(&self) -> usize {
        self.links.count()
    }

    /// Seals the links with devices that it has agreed on since the last call, if there are at
    /// least `least`. Each frame is a page of its own.
    #[doc(hidden)] // For `fmpc` alone.
    pub fn seal_new_links(&self, least: usize) -> Result<Frames, wire::Error> {
        self.links.seal_new(least)
    }

    /// Takes up the links on such pages, and returns the pages that opened.
    #[doc(hidden)] // For `fmpc` alone.
    pub fn recall_links(&self, pages: &Frames) -> Result<Frames, wire::Error> {
        self.links.recall(pages)
    }

    /// The source of pads that this role has in common with `peer`: for a dealer or a node, that
    /// of a user.
    ///
    /// # Errors
    /// If the two have no pad key.
    pub fn pad_seed(&self, peer: Role, epoch: Epoch) -> Result<Seed, Error> {
        Ok(self.link(peer)?.pad_seed(epoch)?)
    }

    /// What this user draws its masks from, whatever the scheme, with or without a dealer.
    ///
    /// # Errors
    /// If this is no user.
    pub fn masks_source(&self, epoch: Epoch) -> Result<Joint<Vec<Seed>>, Error> {
        let (Role::User(_), layout) = (self.role(), self.deployment().layout()) else {
            return Err(Error::Role(self.role()));
        };
        let peers = match (self.deployment().has_dealer(), layout.scheme) {
            (true, _) => vec![Role::Dealer],
            (false, Scheme::Weighted) => layout.nodes.ids().map(Role::Node).collect(),
            (false, Scheme::Parseval) => vec![self.role()],
            (false, _) => return Err(fmpc_core::Error::Shape("the scheme").into()),
        };
        let seeds = peers.into_iter().map(|peer| self.pad_seed(peer, epoch));
        Ok(Joint(seeds.collect::<Result<_, _>>()?))
    }

    pub(crate) fn sealer(
        &self,
        to: Role,
        kind: Kind,
        epoch: Epoch,
    ) -> Result<MessageSealer, wire::Error> {
        self.link(to)?.sealer(kind, epoch)
    }

    pub(crate) fn opener(
        &self,
        from: Role,
        kind: Kind,
        epoch: Epoch,
    ) -> Result<Opener, wire::Error> {
        Ok(self.link(from)?.opening_key(kind)?.opener(epoch))
    }
}

impl fmt::Debug for Member {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = f.debug_struct("Member");
        out.field("deployment", self.deployment()).field("role", &self.role());
        out.finish_non_exhaustive()
    }
}
