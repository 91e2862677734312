//! Who holds which key, and in which versions of a deployment.

use fmpc_core::wire::{PublicKey, Role};
use fmpc_core::{PartyId, Row, UserId};
use sha2::{Digest, Sha256};

/// One key's time in one role. Versions count from 0, so an amendment's number is its version's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::deploy) struct Tenure {
    pub(in crate::deploy) key: PublicKey,
    pub(in crate::deploy) role: Role,
    pub(in crate::deploy) added: usize,
    /// The first version in which it no longer has the role.
    pub(in crate::deploy) removed: Option<usize>,
}

impl Tenure {
    pub(in crate::deploy) fn new(role: Role, key: PublicKey, added: usize) -> Self {
        Self { key, role, added, removed: None }
    }

    pub(in crate::deploy) fn covers(&self, version: usize) -> bool {
        self.added <= version && self.removed.is_none_or(|removed| version < removed)
    }

    pub(in crate::deploy) fn is_device(&self) -> bool {
        self.device().is_some()
    }

    /// Its fleet and its row, if it is a device's.
    pub(in crate::deploy) fn device(&self) -> Option<(PartyId, Row)> {
        let Role::User(UserId::Device(fleet, row)) = self.role else { return None };
        Some((fleet, row))
    }
}

/// Every key that a deployment has ever had, in the order of their bytes.
#[derive(Clone)]
pub(in crate::deploy) struct Keys {
    all: Vec<Tenure>,
    /// If devices are left out: what [`Self::device_digests`] gave while they were there.
    stated: Option<Vec<[u8; 32]>>,
}

impl Keys {
    pub(in crate::deploy) fn whole(mut all: Vec<Tenure>) -> Self {
        all.sort_by_key(|tenure| tenure.key);
        Self { all, stated: None }
    }

    pub(super) fn excerpt(some: Vec<Tenure>, device_digests: Vec<[u8; 32]>) -> Self {
        Self { stated: Some(device_digests), ..Self::whole(some) }
    }

    pub(in crate::deploy) fn is_whole(&self) -> bool {
        self.stated.is_none()
    }

    pub(in crate::deploy) fn all(&self) -> &[Tenure] {
        &self.all
    }

    pub(in crate::deploy) fn find(&self, key: &PublicKey) -> Option<Tenure> {
        self.all.binary_search_by_key(key, |tenure| tenure.key).ok().map(|at| self.all[at])
    }

    pub(in crate::deploy) fn by_role(&self) -> Vec<Tenure> {
        let mut all = self.all.clone();
        all.sort_unstable_by_key(|tenure| (tenure.role, tenure.added));
        all
    }

    /// For each of the `versions`, a digest of the devices that it adds and removes. The
    /// fingerprint covers these, so one device can check it without the keys of the others.
    pub(super) fn device_digests(&self, versions: usize) -> Vec<[u8; 32]> {
        if let Some(stated) = &self.stated {
            return stated.clone();
        }
        let mut hashes = vec![Sha256::new_with_prefix(b"fmpc 1 devices"); versions];
        for tenure in self.all.iter().filter(|tenure| tenure.is_device()) {
            for (version, sign) in [(Some(tenure.added), b"+"), (tenure.removed, b"-")] {
                if let Some(hash) = version.and_then(|version| hashes.get_mut(version)) {
                    hash.update(sign);
                    hash.update(tenure.role.to_bytes());
                    hash.update(tenure.key.as_bytes());
                }
            }
        }
        hashes.into_iter().map(|hash| hash.finalize().into()).collect()
    }
}
