//! One role of a deployment, with its secret key.

use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, PoisonError, RwLock};

use fmpc_core::wire::{self, Kind, Link, MessageSealer, Opener, PublicKey, Role, SecretKey};
use fmpc_core::{Epoch, Joint, Scheme, Seed};

use crate::{Deployment, Error};

/// A role that holds its secret key. It agrees on a [`Link`] with another role when it first needs
/// it, and keeps it. Clones are cheap, and share those links.
#[derive(Clone)]
pub struct Member {
    deployment: Deployment,
    own: Arc<Own>,
}

/// What is the same in every version of the deployment.
struct Own {
    role: Role,
    secret: SecretKey,
    links: RwLock<HashMap<(Role, PublicKey), Arc<Link>>>,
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
        Ok(Self { deployment, own: Arc::new(Own { role, secret, links: RwLock::default() }) })
    }

    /// In the version that is in force for `epoch`. If its key has no role there, nodes refuse it.
    #[doc(hidden)] // For `fmpc` alone.
    #[must_use]
    pub fn at(&self, epoch: Epoch) -> Self {
        self.within(self.deployment.at(epoch))
    }

    /// With its links, in another version of its deployment.
    pub(crate) fn within(&self, deployment: Deployment) -> Self {
        Self { deployment, own: self.own.clone() }
    }

    /// The deployment.
    pub fn deployment(&self) -> &Deployment {
        &self.deployment
    }

    /// The role.
    pub fn role(&self) -> Role {
        self.own.role
    }

    /// What this role has in common with `peer`. The first call for a peer runs X25519.
    ///
    /// # Errors
    /// If the deployment has no such role.
    pub fn link(&self, peer: Role) -> Result<Arc<Link>, wire::Error> {
        let Own { role, secret, links } = &*self.own;
        let other = (peer, *self.deployment.key(peer).ok_or(wire::Error::Roles)?);
        if let Some(link) = links.read().unwrap_or_else(PoisonError::into_inner).get(&other) {
            return Ok(link.clone());
        }
        let link = Arc::new(Link::agree(&self.deployment.id(), *role, secret, peer, &other.1)?);
        links.write().unwrap_or_else(PoisonError::into_inner).insert(other, link.clone());
        Ok(link)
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
