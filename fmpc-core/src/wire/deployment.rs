//! The identity of a deployment.

use core::fmt;
use core::str::FromStr;

use sha2::{Digest, Sha256};

use super::{Error, PublicKey, Role, hex};

/// A digest of all that the roles must agree on. Every key is bound to it, so roles that disagree
/// cannot talk. As text it is 64 hexadecimal digits: the fingerprint that people compare.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DeploymentId([u8; 32]);

impl DeploymentId {
    /// The id of a plan, of what its job means by it, and of every role's key, in the order of
    /// [`Role`]. A random `salt` tells apart two deployments that are otherwise alike.
    pub fn derive<'a>(
        plan_digest: &[u8; 32],
        job_digest: &[u8; 32],
        salt: &[u8; 32],
        keys: impl IntoIterator<Item = (Role, &'a PublicKey)>,
    ) -> Self {
        let mut hash = Sha256::new_with_prefix(b"fmpc 1 deployment");
        for part in [plan_digest, job_digest, salt] {
            hash.update(part);
        }
        for (role, key) in keys {
            hash.update(role.to_bytes());
            hash.update(key.as_bytes());
        }
        Self(hash.finalize().into())
    }

    /// The id that [`Self::as_bytes`] gave.
    pub fn from_bytes(bytes: [u8; 32]) -> Self {
        Self(bytes)
    }

    /// The digest.
    pub fn as_bytes(&self) -> &[u8; 32] {
        &self.0
    }

    /// The part that every frame shows.
    pub fn route(&self) -> Route {
        let [a, b, c, d, ..] = self.0;
        Route([a, b, c, d])
    }
}

impl FromStr for DeploymentId {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        hex::parse(text).map(Self)
    }
}

impl fmt::Display for DeploymentId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        hex::write(&self.0, f)
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for DeploymentId {
    fn format(&self, f: defmt::Formatter<'_>) {
        hex::log(&self.0, f);
    }
}

impl fmt::Debug for DeploymentId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "DeploymentId({self})")
    }
}

/// The first four bytes of a [`DeploymentId`]: enough to route a frame, not to trust it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Route(pub [u8; 4]);

impl fmt::Display for Route {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        hex::write(&self.0, f)
    }
}
