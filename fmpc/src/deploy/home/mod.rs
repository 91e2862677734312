//! A role's home: its secret key, its state and the deployment file.

mod corrections;
mod folder;
mod secrets;
mod setup;

use std::net::SocketAddr;
use std::path::Path;

use fmpc_core::wire::{DeploymentId, Role, SecretKey};
use fmpc_core::{Row, UserId};
use fmpc_node::Member;
use hmac::{Hmac, KeyInit};
use serde::{Deserialize, Serialize};
use sha2::Sha256;
use zeroize::Zeroizing;

pub(super) use self::corrections::{CorrectionsReader, CorrectionsWriter};
pub(super) use self::folder::{Folder, Locked, unwritable};
pub(super) use self::secrets::{HEADING as SECRET_HEADING, Secrets};
pub(super) use self::setup::furnish;
pub(crate) use self::setup::{join, keygen};
use super::document::{self, Text, Version};
use super::names::party_name;
use super::{Agreement, role_name};
use crate::{Error, Result};

/// The role's key; in the home of a trial fleet, that of every device.
const SECRET_KEY: &str = "secret.key";
const PUBLIC_KEY: &str = "public.key";
const SETTINGS: &str = "home.toml";
pub(super) const DEPLOYMENT: &str = "deployment.toml";
/// A dealer's: what it derives each epoch's material from.
const SEED: &str = "seed.key";
/// A user's: a file for each epoch that it has used.
pub(super) const SPENT: &str = "spent";

/// It is written last, so a home that has it is whole.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Settings {
    version: Version,
    /// What the owner agreed to.
    fingerprint: Text<DeploymentId>,
    /// Where a node listens, unless it is told otherwise.
    listen: Option<SocketAddr>,
}

impl Settings {
    fn read(folder: &Folder) -> Result<Option<Self>> {
        let read = || document::read(&folder.file(SETTINGS), "the settings of a home");
        folder.has(SETTINGS)?.then(read).transpose()
    }
}

/// A home that has joined a deployment.
pub(crate) struct Home {
    pub(crate) agreement: Agreement,
    /// In the home of a trial fleet, its first device.
    pub(crate) member: Member,
    pub(super) folder: Folder,
    pub(super) listen: Option<SocketAddr>,
    secrets: Secrets,
}

impl Home {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let (folder, name) = (Folder::at(path), path.display());
        let Some(settings) = Settings::read(&folder)? else {
            return Err(if folder.has(SECRET_KEY)? || folder.has(PUBLIC_KEY)? {
                Error::invalid(format!("{name} has not joined a deployment"))
                    .help("run `fmpc join`")
            } else {
                Error::invalid(format!("{name} is not the home of a role"))
                    .help("name one of the folders that `fmpc init` or `fmpc keygen` made")
            });
        };
        let agreement = Agreement::reload(&folder.file(DEPLOYMENT))?;
        if agreement.id() != settings.fingerprint.0 {
            return Err(Error::invalid(format!(
                "{} is not the deployment that this home joined",
                folder.file(DEPLOYMENT).display()
            ))
            .help(format!("put back the one whose fingerprint is {}", settings.fingerprint.0)));
        }
        let secrets = secrets::read(&folder.file(SECRET_KEY))?;
        let member = take_role(&agreement, &secrets, path)?;
        Ok(Self { agreement, member, folder, listen: settings.listen, secrets })
    }

    pub(crate) fn role(&self) -> Role {
        self.member.role()
    }

    /// The role's name; for a trial fleet, that of the party.
    pub(crate) fn name(&self) -> String {
        match self.role() {
            Role::User(user) if self.is_fleet() => {
                party_name(&self.agreement.job, user.party()).into()
            }
            role => role_name(&self.agreement.job, role),
        }
    }

    /// The refusal of a command that is for the home of `wanted`.
    pub(crate) fn is_not(&self, wanted: &str) -> Error {
        Error::invalid(format!("{} is the home of `{}`", self.folder.path().display(), self.name()))
            .help(format!("this command takes the home of {wanted}"))
    }

    /// Whether this home holds the keys of a whole fleet, as only a trial's does.
    pub(super) fn is_fleet(&self) -> bool {
        self.secrets.len() > 1
    }

    /// The device of `row`, if this home has its key.
    pub(super) fn device(&self, row: Row) -> Result<Member> {
        let Role::User(UserId::Device(party, first)) = self.role() else {
            return Err(self.is_not("a device"));
        };
        let secret = row.index().checked_sub(first.index()).and_then(|at| self.secrets.get(at));
        let secret = SecretKey::from_bytes(*secret.ok_or_else(|| self.is_not("that device"))?);
        let role = Role::User(UserId::Device(party, row));
        Ok(Member::new(self.agreement.deployment.clone(), role, secret)?)
    }

    /// A MAC under a key that only this home has, for one `purpose` in this deployment.
    pub(super) fn mac(&self, purpose: &str) -> Result<Hmac<Sha256>> {
        let key = self.derive(&self.secrets[0], purpose)?;
        Hmac::new_from_slice(key.as_ref()).map_err(|error| Error::failed(error.to_string()))
    }

    /// The key that `secret` gives for one `purpose` in this deployment, and in no other.
    pub(super) fn derive(&self, secret: &[u8; 32], purpose: &str) -> Result<Zeroizing<[u8; 32]>> {
        let mut key = Zeroizing::new([0; 32]);
        hkdf::Hkdf::<Sha256>::new(Some(self.agreement.id().as_bytes()), secret)
            .expand(purpose.as_bytes(), key.as_mut())
            .map_err(|error| Error::failed(error.to_string()))?;
        Ok(key)
    }

    /// A dealer's seed.
    pub(super) fn seed(&self) -> Result<Zeroizing<[u8; 32]>> {
        Ok(Zeroizing::new(secrets::read(&self.folder.file(SEED))?[0]))
    }
}

/// The role that the deployment gives to the first of `secrets`.
fn take_role(agreement: &Agreement, secrets: &Secrets, home: &Path) -> Result<Member> {
    let secret = SecretKey::from_bytes(secrets[0]);
    let public = secret.public_key();
    let role = agreement.role_of(&public).ok_or_else(|| {
        Error::invalid(format!("the deployment has no role for the key of {}", home.display()))
            .help(format!("have it assembled again with the public key {public}"))
    })?;
    Ok(Member::new(agreement.deployment.clone(), role, secret)?)
}
