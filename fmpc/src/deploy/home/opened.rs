//! A home in one of its deployments.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::SystemTime;

use fmpc_core::wire::{Role, SecretKey};
use fmpc_core::{Epoch, Row, UserId};
use fmpc_node::Member;
use fmpc_node::client::{Client, Session};

use super::folder::Folder;
use super::secrets::{self, Secrets};
use super::settings::Settings;
use crate::deploy::agreement::{Agreement, Tenure};
use crate::deploy::names::{party_name, role_name};
use crate::deploy::network;
use crate::error::quote;
use crate::{Error, Result};

/// The role's key; in the home of a trial fleet, that of every device.
pub(super) const SECRET_KEY: &str = "secret.key";
pub(super) const PUBLIC_KEY: &str = "public.key";
/// Random digits, which each `join` replaces. A running node watches them.
pub(super) const STAMP: &str = "joined";
pub(in crate::deploy) const DEPLOYMENT: &str = "deployment.toml";
/// A user's: a file for each epoch that it has used.
pub(in crate::deploy) const SPENT: &str = "spent";

pub(in crate::deploy) fn spent_file(epoch: Epoch) -> PathBuf {
    [SPENT, &format!("{epoch}.toml")].iter().collect()
}

/// A role's folder, once it has joined a deployment: its secret key, its state and the agreement.
///
/// Clones are cheap, and share their connections. Calls may run at once, also in other processes,
/// and each works under the amendments that the folder has joined when it begins.
/// Never use two copies of a user's folder: each would have its own record of used epochs.
#[derive(Clone)]
pub struct Home {
    pub(crate) agreement: Arc<Agreement>,
    /// In the home of a trial fleet, the first device that is still enrolled.
    pub(in crate::deploy) member: Member,
    tenure: Tenure,
    /// Where the key is.
    pub(in crate::deploy) root: Folder,
    /// Where the files of this deployment are.
    pub(in crate::deploy) folder: Folder,
    pub(super) settings: Settings,
    pub(super) secrets: Arc<Secrets>,
    ca_file: Option<PathBuf>,
    /// Unless it is the system's.
    pub(super) clock: Option<Arc<dyn Fn() -> SystemTime + Send + Sync>>,
    client: Arc<OnceLock<Client>>,
    /// The same home, if it has been read again since.
    reopened: Arc<Mutex<Option<Self>>>,
}

impl Home {
    /// Reads a home's first deployment, and compiles its job. It uses no network.
    ///
    /// # Errors
    /// If the folder has not joined a deployment, or a file in it is lost or changed.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        let root = Folder::at(folder.as_ref());
        Self::read(&root, &root)
    }

    /// As [`Self::open`], for the deployment of this [name](Agreement::name).
    ///
    /// # Errors
    /// As [`Self::open`], or if the home has none of that name.
    pub fn open_job(folder: impl AsRef<Path>, name: &str) -> Result<Self> {
        let root = Folder::at(folder.as_ref());
        let all = Settings::all(&root)?;
        match all.iter().find(|(_, settings)| settings.name() == name) {
            Some((folder, _)) => Self::read(&root, folder),
            None if all.is_empty() => Err(not_joined(&root)?),
            None => {
                let names: Vec<_> =
                    all.iter().map(|(_, settings)| quote(&settings.name())).collect();
                Err(Error::invalid(format!("{} has no job {}", root.path().display(), quote(name)))
                    .help(format!("it has joined {}", names.join(", "))))
            }
        }
    }

    pub(super) fn read(root: &Folder, folder: &Folder) -> Result<Self> {
        let Some(before) = Settings::read(folder)? else { return Err(not_joined(root)?) };
        let file = folder.file(DEPLOYMENT);
        let agreement = Agreement::reload(&file)?;
        // A `join` may have come between the two.
        let after = Settings::read(folder)?;
        let accepts = |settings: &Settings| settings.accepts(agreement.fingerprint());
        let wanted = before.fingerprint.0;
        let settings = Some(before).filter(accepts).or(after.filter(accepts)).ok_or_else(|| {
            let file = file.display();
            Error::invalid(format!("{file} is not the deployment that this home joined"))
                .help(format!("put back the one whose fingerprint is {wanted}"))
        })?;
        let secrets = secrets::read(&root.file(SECRET_KEY))?;
        let (tenure, member) = take_role(&agreement, &secrets, root.path())?;
        Ok(Self {
            agreement: agreement.into(),
            member,
            tenure,
            root: root.clone(),
            folder: folder.clone(),
            settings,
            secrets: secrets.into(),
            ca_file: None,
            clock: None,
            client: Arc::default(),
            reopened: Arc::default(),
        })
    }

    /// Each deployment that the folder has joined by now.
    pub(in crate::deploy) fn all_jobs(&self) -> Vec<Result<Self>> {
        let open = |(folder, _): &(Folder, _)| {
            if *folder == self.folder { self.current() } else { Self::read(&self.root, folder) }
        };
        Settings::all(&self.root)
            .map_or_else(|error| vec![Err(error)], |all| all.iter().map(open).collect())
    }

    /// It changes whenever the folder joins something.
    pub(in crate::deploy) fn stamp(&self) -> Vec<u8> {
        std::fs::read(self.root.file(STAMP)).unwrap_or_default()
    }

    pub(in crate::deploy) fn listen(&self) -> Option<std::net::SocketAddr> {
        self.settings.listen
    }

    /// With the amendments that the folder has joined by now.
    pub(in crate::deploy) fn current(&self) -> Result<Self> {
        let now = Settings::read(&self.folder)?.filter(|now| now.joining.is_none());
        if now.as_ref() == Some(&self.settings) {
            return Ok(self.clone());
        }
        let mut reopened = self.reopened.lock().unwrap_or_else(PoisonError::into_inner);
        let home = match reopened.take().filter(|home| now.as_ref() == Some(&home.settings)) {
            Some(home) => home,
            None => Self::read(&self.root, &self.folder)?,
        };
        let home = reopened.insert(home).clone();
        Ok(Self { clock: self.clock.clone(), ca_file: self.ca_file.clone(), ..home })
    }

    /// In the version that is in force for `epoch`, if its key has a role there.
    pub(in crate::deploy) fn at(&self, epoch: Epoch) -> Result<Self> {
        let agreement = self.agreement.at(epoch);
        if !self.is_fleet() {
            agreement.check_enrolled(self.tenure)?;
        }
        Ok(Self { agreement: agreement.into(), member: self.member.at(epoch), ..self.clone() })
    }

    /// The first epoch in which its key has a role.
    pub(in crate::deploy) fn first_epoch(&self) -> Epoch {
        self.agreement.contents.first_epoch(self.tenure.added)
    }

    /// Trusts the authorities in this PEM file for HTTPS, instead of the system's.
    #[must_use]
    pub fn with_ca_file(self, file: impl Into<PathBuf>) -> Self {
        let (client, reopened) = Default::default();
        Self { ca_file: Some(file.into()), client, reopened, ..self }
    }

    /// The deployment, as this home had joined it when it was opened.
    pub fn agreement(&self) -> &Agreement {
        &self.agreement
    }

    pub(in crate::deploy) fn client(&self) -> Result<&Client> {
        if let Some(client) = self.client.get() {
            return Ok(client);
        }
        let client = network::client(self.agreement.urls(), self.ca_file.as_deref())?;
        Ok(self.client.get_or_init(|| client))
    }

    pub(in crate::deploy) fn session(&self) -> Result<Session> {
        Ok(self.client()?.session(self.member.clone())?)
    }

    /// For a caller that repeats requests itself, and wants to know when one failed.
    pub(in crate::deploy) fn single_try_session(&self) -> Result<Session> {
        Ok(self.client()?.without_retries().session(self.member.clone())?)
    }

    pub(crate) fn role(&self) -> Role {
        self.member.role()
    }

    /// The role's name, such as `node-1` or `meter 7`; for a trial fleet, that of the party.
    pub fn name(&self) -> String {
        let job = &self.agreement.job;
        match self.role() {
            Role::User(user) if self.is_fleet() => party_name(job, user.party()).into(),
            role => role_name(job, role),
        }
    }

    /// What this home calls the deployment, unless that is its first.
    pub(crate) fn job_name(&self) -> Option<String> {
        (self.folder != self.root).then(|| self.settings.name())
    }

    /// The refusal of a command that is for the home of `wanted`.
    pub(crate) fn is_not(&self, wanted: &str) -> Error {
        Error::invalid(format!("{} is the home of `{}`", self.root.path().display(), self.name()))
            .help(format!("this command takes the home of {wanted}"))
    }

    pub(in crate::deploy) fn check_collector(&self) -> Result<()> {
        if self.role() == Role::Collector { Ok(()) } else { Err(self.is_not("the collector")) }
    }

    /// Whether this home holds the keys of a whole fleet, as only a trial's does.
    pub(in crate::deploy) fn is_fleet(&self) -> bool {
        self.secrets.len() > 1
    }

    /// How many devices it has keys for.
    pub(in crate::deploy) fn key_count(&self) -> usize {
        self.secrets.len()
    }

    /// The device of `row`, if this home has its key.
    pub(in crate::deploy) fn device(&self, row: Row) -> Result<Member> {
        let Role::User(UserId::Device(party, own)) = self.role() else {
            return Err(self.is_not("a device"));
        };
        let place = if self.is_fleet() { Some(row.index()) } else { (row == own).then_some(0) };
        let secret = place.and_then(|place| self.secrets.get(place));
        let secret = SecretKey::from_ref(secret.ok_or_else(|| self.is_not("that device"))?);
        let role = Role::User(UserId::Device(party, row));
        Member::new(self.agreement.deployment.clone(), role, secret).map_err(|error| {
            let name = role_name(&self.agreement.job, role);
            Error::invalid(format!("`{name}` was removed, or has another key than this home's"))
                .help("leave out its row, and say with --devices whose the others are")
                .caused_by(error)
        })
    }
}

impl fmt::Debug for Home {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Home").field("folder", &self.folder.path()).finish_non_exhaustive()
    }
}

fn not_joined(root: &Folder) -> Result<Error> {
    let name = root.path().display();
    Ok(if root.has(SECRET_KEY)? || root.has(PUBLIC_KEY)? {
        Error::invalid(format!("{name} has not joined a deployment")).help("run `fmpc join`")
    } else {
        Error::invalid(format!("{name} is not the home of a role"))
            .help("name one of the folders that `fmpc init` or `fmpc keygen` made")
    })
}

/// The role that the newest version gives to the first of `secrets` that has one.
pub(super) fn take_role(
    agreement: &Agreement,
    secrets: &Secrets,
    home: &Path,
) -> Result<(Tenure, Member)> {
    let mut refusal = None;
    for secret in secrets.iter().map(SecretKey::from_ref) {
        let public = secret.public_key();
        let tenure = agreement.contents.keys.find(&public).ok_or_else(|| {
            Error::invalid(format!("the deployment has no role for the key of {}", home.display()))
                .help(format!("have it assembled or amended with the public key {public}"))
        });
        match tenure.and_then(|tenure| agreement.check_enrolled(tenure).map(|()| tenure)) {
            Ok(tenure) => {
                let member = Member::new(agreement.deployment.clone(), tenure.role, secret)?;
                return Ok((tenure, member));
            }
            Err(error) => drop(refusal.get_or_insert(error)),
        }
    }
    Err(refusal.unwrap_or_else(|| Error::invalid(format!("{} has no key", home.display()))))
}
