//! A role's home: its secret key, its state and the deployment file.

mod corrections;
mod folder;
mod secrets;
mod setup;

use std::fmt;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use fmpc_core::secret::{Key, wiping_on_host};
use fmpc_core::wire::{DeploymentId, Role, SecretKey};
use fmpc_core::{Row, UserId};
use fmpc_node::Member;
use hmac::{Hmac, KeyInit};
use serde::{Deserialize, Serialize};
use sha2::Sha256;

pub(super) use self::corrections::{CorrectionsReader, CorrectionsWriter};
pub(super) use self::folder::{Folder, Locked};
pub(super) use self::secrets::{HEADING as SECRET_HEADING, Secrets};
pub(super) use self::setup::furnish;
pub use self::setup::keygen;
use super::agreement::Agreement;
use super::document::{self, Text, Version};
use super::errors::failure;
use super::names::{party_name, role_name};
use super::network::{self, Network};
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

/// A role's folder, once it has joined a deployment: its secret key, its state and the agreement.
///
/// Clones are cheap, and share their connections. Calls may run at once, also in other processes.
/// Never use two copies of a user's folder: each would have its own record of used epochs.
#[derive(Clone)]
pub struct Home {
    pub(crate) agreement: Arc<Agreement>,
    /// In the home of a trial fleet, its first device.
    pub(super) member: Member,
    pub(super) folder: Folder,
    pub(super) listen: Option<SocketAddr>,
    secrets: Arc<Secrets>,
    ca_file: Option<PathBuf>,
    network: Arc<OnceLock<Network>>,
}

impl Home {
    /// Reads a home, and compiles its job. It uses no network.
    ///
    /// # Errors
    /// If the folder has not joined a deployment, or a file in it is lost or changed.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        let path = folder.as_ref();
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
        if agreement.fingerprint() != settings.fingerprint.0 {
            return Err(Error::invalid(format!(
                "{} is not the deployment that this home joined",
                folder.file(DEPLOYMENT).display()
            ))
            .help(format!("put back the one whose fingerprint is {}", settings.fingerprint.0)));
        }
        let secrets = secrets::read(&folder.file(SECRET_KEY))?;
        let member = take_role(&agreement, &secrets, path)?;
        let (agreement, secrets, listen) = (agreement.into(), secrets.into(), settings.listen);
        Ok(Self {
            agreement,
            member,
            folder,
            listen,
            secrets,
            ca_file: None,
            network: Arc::default(),
        })
    }

    /// Trusts the authorities in this PEM file for HTTPS, instead of the system's.
    #[must_use]
    pub fn with_ca_file(self, file: impl Into<PathBuf>) -> Self {
        Self { ca_file: Some(file.into()), network: Arc::default(), ..self }
    }

    /// The deployment that this home has joined.
    pub fn agreement(&self) -> &Agreement {
        &self.agreement
    }

    pub(super) fn network(&self) -> Result<&Network> {
        if let Some(network) = self.network.get() {
            return Ok(network);
        }
        let client = network::client(&self.agreement.urls, self.ca_file.as_deref())?;
        let session = client.session(self.member.clone())?;
        Ok(self.network.get_or_init(|| Network { client, session }))
    }

    pub(crate) fn role(&self) -> Role {
        self.member.role()
    }

    /// The role's name, such as `node-1` or `meter 7`; for a trial fleet, that of the party.
    pub fn name(&self) -> String {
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
        let secret = SecretKey::from_ref(secret.ok_or_else(|| self.is_not("that device"))?);
        let role = Role::User(UserId::Device(party, row));
        Ok(Member::new(self.agreement.deployment.clone(), role, secret)?)
    }

    /// A MAC under a key that only this home has, for one `purpose` in this deployment.
    pub(super) fn mac(&self, purpose: &str) -> Result<Hmac<Sha256>> {
        let key = self.derive(&self.secrets[0], purpose)?;
        wiping_on_host(|| Hmac::new_from_slice(&*key)).map_err(failure)
    }

    /// The key that `secret` gives for one `purpose` in this deployment, and in no other.
    pub(super) fn derive(&self, secret: &[u8; 32], purpose: &str) -> Result<Key> {
        let (mut key, salt) = (Key::default(), self.agreement.fingerprint());
        wiping_on_host(|| {
            hkdf::Hkdf::<Sha256>::new(Some(salt.as_bytes()), secret)
                .expand(purpose.as_bytes(), &mut *key)
        })
        .map_err(failure)?;
        Ok(key)
    }

    /// A dealer's seed.
    pub(super) fn seed(&self) -> Result<Key> {
        Ok(Key::from(&secrets::read(&self.folder.file(SEED))?[0]))
    }
}

impl fmt::Debug for Home {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Home").field("folder", &self.folder.path()).finish_non_exhaustive()
    }
}

/// The role that the deployment gives to the first of `secrets`.
fn take_role(agreement: &Agreement, secrets: &Secrets, home: &Path) -> Result<Member> {
    let secret = SecretKey::from_ref(&secrets[0]);
    let public = secret.public_key();
    let role = agreement.role_of(&public).ok_or_else(|| {
        Error::invalid(format!("the deployment has no role for the key of {}", home.display()))
            .help(format!("have it assembled again with the public key {public}"))
    })?;
    Ok(Member::new(agreement.deployment.clone(), role, secret)?)
}
