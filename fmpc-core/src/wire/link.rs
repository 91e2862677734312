//! The secret that two roles have in common, and the keys that follow from it.

use core::fmt;

use zeroize::{ZeroizeOnDrop, Zeroizing};

use super::cipher::{Chain, Channel};
use super::{
    DeploymentId, Error, Kind, MessageSealer, OpeningKey, PublicKey, Role, Route, SecretKey,
    UploadKey,
};
use crate::secret::{CURVE_DEPTH, Key, wiping, wiping_on_host};
use crate::{Epoch, Seed, kdf};

/// What a key is for. It leads the HKDF info, so that no two uses share a key.
#[derive(Clone, Copy)]
enum Label {
    Frames = 0,
    Pads = 1,
    Zero = 2,
    RowKeys = 3,
    Bits = 4,
    Noise = 5,
}

/// One role's end of what it has in common with another, or with itself, in one deployment.
pub struct Link {
    secret: Key,
    route: Route,
    own: Role,
    peer: Role,
}

impl Link {
    /// Runs X25519, which costs far more than any frame: keep the link, or the keys from it.
    ///
    /// # Errors
    /// If the result does not depend on `secret`, which no checked [`PublicKey`] allows.
    pub fn agree(
        deployment: &DeploymentId,
        own: Role,
        secret: &SecretKey,
        peer: Role,
        public: &PublicKey,
    ) -> Result<Self, Error> {
        let mut common = Key::default();
        wiping(CURVE_DEPTH, || {
            let shared = secret.agree(public);
            if !shared.was_contributory() {
                return Err(Error::WeakKey);
            }
            kdf::extract(deployment.as_bytes(), shared.as_bytes(), &mut common);
            Ok(())
        })?;
        Ok(Self { secret: common, route: deployment.route(), own, peer })
    }

    /// What [`Self::agree`] worked out, to be kept under seal.
    #[doc(hidden)] // For FMPC's own crates.
    pub fn secret(&self) -> &[u8; 32] {
        &self.secret
    }

    /// The link whose [`Self::secret`] was kept.
    #[doc(hidden)] // For FMPC's own crates.
    pub fn from_secret(
        deployment: &DeploymentId,
        own: Role,
        secret: &[u8; 32],
        peer: Role,
    ) -> Self {
        Self { secret: secret.into(), route: deployment.route(), own, peer }
    }

    /// The key of this user's uploads to that node.
    ///
    /// # Errors
    /// Unless this end is a user's and the other a node's.
    pub fn upload_key(&self) -> Result<UploadKey, Error> {
        let (Role::User(_), Role::Node(_)) = (self.own, self.peer) else {
            return Err(Error::Roles);
        };
        Ok(UploadKey(self.channel(Kind::Upload, self.own, self.peer)?))
    }

    /// Begins a message to the peer.
    ///
    /// # Errors
    /// For an upload, which takes [`Self::upload_key`].
    pub fn sealer(&self, kind: Kind, epoch: Epoch) -> Result<MessageSealer, Error> {
        if kind == Kind::Upload {
            return Err(Error::Roles);
        }
        Ok(MessageSealer(Chain::new(self.channel(kind, self.own, self.peer)?, epoch)))
    }

    /// The key of the peer's messages of one kind.
    ///
    /// # Errors
    /// For uploads, unless this end is a node's and the other a user's.
    pub fn opening_key(&self, kind: Kind) -> Result<OpeningKey, Error> {
        if kind == Kind::Upload && !matches!((self.own, self.peer), (Role::Node(_), Role::User(_)))
        {
            return Err(Error::Roles);
        }
        Ok(OpeningKey(self.channel(kind, self.peer, self.own)?))
    }

    /// The key from which a user's masks come in every epoch. The user has
    /// it in common with the dealer; without one, with each node or with itself alone.
    ///
    /// # Errors
    /// For any other two roles.
    pub fn pad_key(&self) -> Result<Zeroizing<[u8; 32]>, Error> {
        self.pads().map(|key| Zeroizing::new(*key))
    }

    /// The seed of [`Self::pad_key`], which it makes without passing the key by value.
    ///
    /// # Errors
    /// As [`Self::pad_key`].
    pub fn pad_seed(&self, epoch: Epoch) -> Result<Seed, Error> {
        self.pads().map(|key| Seed::from_ref(&key, epoch))
    }

    fn pads(&self) -> Result<Key, Error> {
        match self.ends() {
            (Role::Dealer | Role::Node(_), Role::User(_)) => {}
            (Role::User(a), Role::User(b)) if a == b => {}
            _ => return Err(Error::Roles),
        }
        self.expand(Label::Pads, self.ends(), &[], &[])
    }

    /// The key from which two nodes draw their sharing of zero, for one deal and one digest of
    /// rows. Shares made from other deals or other rows add up to noise.
    ///
    /// # Errors
    /// Unless the ends are two nodes.
    pub fn zero_key(&self, deal: &[u8; 32], rows: &[u8; 32]) -> Result<Zeroizing<[u8; 32]>, Error> {
        self.zero(deal, rows).map(|key| Zeroizing::new(*key))
    }

    /// The seed of [`Self::zero_key`], which it makes without passing the key by value.
    ///
    /// # Errors
    /// As [`Self::zero_key`].
    pub fn zero_seed(&self, deal: &[u8; 32], rows: &[u8; 32], epoch: Epoch) -> Result<Seed, Error> {
        self.zero(deal, rows).map(|key| Seed::from_ref(&key, epoch))
    }

    fn zero(&self, deal: &[u8; 32], rows: &[u8; 32]) -> Result<Key, Error> {
        match self.ends() {
            (Role::Node(a), Role::Node(b)) if a != b => {
                self.expand(Label::Zero, self.ends(), deal, rows)
            }
            _ => Err(Error::Roles),
        }
    }

    /// What two users both upload if they hold the same row keys, whose hash is `keys`. Anyone
    /// else learns from it only whether they do. Either user, given the other's digest, can test
    /// guesses of the other's keys.
    ///
    /// # Errors
    /// Unless the ends are two users.
    pub fn row_keys_digest(&self, epoch: Epoch, keys: &[u8; 32]) -> Result<[u8; 32], Error> {
        match self.ends() {
            (Role::User(a), Role::User(b)) if a != b => {
                Ok(*self.expand(Label::RowKeys, self.ends(), &epoch.get().to_le_bytes(), keys)?)
            }
            _ => Err(Error::Roles),
        }
    }

    /// What two nodes both tell the collector if they hold the same `bits` of `device` in `epoch`, under
    /// this `version` of the deployment. Anyone else learns from it only whether they do.
    ///
    /// # Errors
    /// Unless the ends are two nodes.
    pub fn bits_digest(
        &self,
        (version, epoch): (&DeploymentId, Epoch),
        device: Role,
        bits: &[u8],
    ) -> Result<[u8; 16], Error> {
        let (Role::Node(_), Role::Node(_)) = self.ends() else { return Err(Error::Roles) };
        let mut place = [0; 32 + 4 + Role::BYTES];
        let parts = [&version.as_bytes()[..], &epoch.get().to_le_bytes(), &device.to_bytes()];
        place.iter_mut().zip(parts.into_iter().flatten()).for_each(|(out, &byte)| *out = byte);
        let digest = self.expand(Label::Bits, self.ends(), &place, bits)?;
        digest.first_chunk().copied().ok_or(Error::Length)
    }

    /// The source of a node's noise, for one digest of rows. It follows from its secret key alone.
    ///
    /// # Errors
    /// Unless both ends are that node.
    pub fn noise_seed(&self, rows: &[u8; 32], epoch: Epoch) -> Result<Seed, Error> {
        match self.ends() {
            (Role::Node(a), Role::Node(b)) if a == b => self
                .expand(Label::Noise, self.ends(), rows, &[])
                .map(|key| Seed::from_ref(&key, epoch)),
            _ => Err(Error::Roles),
        }
    }

    /// The two roles, in an order that both agree on.
    fn ends(&self) -> (Role, Role) {
        if self.own < self.peer { (self.own, self.peer) } else { (self.peer, self.own) }
    }

    fn channel(&self, kind: Kind, from: Role, to: Role) -> Result<Channel, Error> {
        let key = self.expand(Label::Frames, (from, to), &[kind as u8], &[])?;
        Ok(Channel { key, kind, route: self.route, from, to })
    }

    /// Each label has contexts of fixed lengths, so the info is unambiguous.
    fn expand(&self, label: Label, roles: (Role, Role), a: &[u8], b: &[u8]) -> Result<Key, Error> {
        let info = [b"fmpc 1", &[label as u8][..], &roles.0.to_bytes(), &roles.1.to_bytes(), a, b];
        let mut key = Key::default();
        wiping_on_host(|| kdf::expand(&self.secret, &info, &mut *key))
            .map_err(|_| Error::Length)?;
        Ok(key)
    }
}

impl ZeroizeOnDrop for Link {}

impl fmt::Debug for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = f.debug_struct("Link");
        out.field("own", &self.own).field("peer", &self.peer).finish_non_exhaustive()
    }
}
