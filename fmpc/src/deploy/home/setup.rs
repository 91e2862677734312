//! How a home comes to be: first a key, and then a deployment.

use std::net::SocketAddr;
use std::path::Path;

use fmpc_core::wire::{PublicKey, Role, SecretKey};

use super::folder::{Folder, Locked};
use super::keyed::SEED;
use super::opened::{DEPLOYMENT, Home, PUBLIC_KEY, SECRET_KEY, SPENT, STAMP, take_role};
use super::secrets;
use super::settings::{JOBS, SETTINGS, Settings};
use crate::deploy::agreement::Agreement;
use crate::deploy::document::{Bytes, Text, Version};
use crate::engine::fresh_key;
use crate::error::quote;
use crate::{Error, Result};

/// Gives a home its key, unless it has one, and returns the public half.
///
/// # Errors
/// If the folder cannot be written, or its key was lost.
pub fn keygen(folder: impl AsRef<Path>) -> Result<PublicKey> {
    let folder = Folder::at(folder.as_ref());
    folder.create()?;
    let locked = folder.lock()?;
    if !has_had_key(&folder)? {
        locked.write(SECRET_KEY, secrets::render(std::slice::from_ref(&*fresh_key()?))?)?;
    }
    let public = SecretKey::from_ref(&secrets::read(&folder.file(SECRET_KEY))?[0]).public_key();
    locked.write(PUBLIC_KEY, format!("{public}\n"))?;
    Ok(public)
}

/// Whether a key was ever made here. Others may know its public half, so one that is lost is not
/// replaced in silence.
fn has_had_key(folder: &Folder) -> Result<bool> {
    Ok(folder.has(SECRET_KEY)? || folder.has(PUBLIC_KEY)? || folder.has(SETTINGS)?)
}

/// A home that is about to join a deployment, or another version of one. No other `join` runs meanwhile.
pub(in crate::deploy) struct Joining<'a> {
    root: Locked<'a>,
    /// Where the deployment's files are, or will be.
    folder: Folder,
    /// If they are.
    joined: Option<Settings>,
    role: Role,
    /// What the home keeps of it.
    agreement: Agreement,
}

impl<'a> Joining<'a> {
    pub(in crate::deploy) fn begin(root: &'a Folder, agreement: &Agreement) -> Result<Self> {
        let path = root.path().display();
        if !has_had_key(root)? {
            return Err(Error::invalid(format!("{path} has no key"))
                .help("name the folder that `fmpc keygen` made"));
        }
        let (locked, secrets) =
            (root.lock_on("join.lock")?, secrets::read(&root.file(SECRET_KEY))?);
        let (tenure, _) = take_role(agreement, &secrets, root.path())?;
        // Without a dealer, devices under `parseval` need each other's keys.
        let agreement = if tenure.is_device() && secrets.len() == 1 && !agreement.users_meet()? {
            agreement.for_device(&tenure.key)?
        } else {
            agreement.check_whole().map(|()| agreement.clone())?
        };

        let (all, id) = (Settings::all(root)?, agreement.id());
        let is_in_root = || Agreement::reload(&root.file(DEPLOYMENT)).is_ok_and(|it| it.id() == id);
        let (folder, joined) = match all.iter().find(|(_, it)| it.id() == id) {
            Some((folder, settings)) => (folder.clone(), Some(settings.clone())),
            // Only its settings are lost. Another folder would not know the epochs that it has used.
            None if all.is_empty() || is_in_root() => (root.clone(), None),
            None => (Folder::at(root.file(JOBS).join(id.to_string())), None),
        };
        let is_taken = |name: &&str| all.iter().any(|(_, settings)| settings.name() == *name);
        if let Some(name) = agreement.name().filter(is_taken).filter(|_| joined.is_none()) {
            let name = quote(name);
            return Err(Error::invalid(format!(
                "{path} has joined another deployment called {name}"
            ))
            .help("give this one a name of its own, with --job NAME"));
        }
        Ok(Self { root: locked, folder, joined, role: tenure.role, agreement })
    }

    /// The home as it is, if this would give it another version of a deployment that it has.
    pub(in crate::deploy) fn amends(&self) -> Result<Option<Home>> {
        let next = self.agreement.fingerprint();
        let other =
            self.joined.as_ref().filter(|it| it.fingerprint.0 != next || it.joining.is_some());
        other.map(|_| Home::read(&self.root, &self.folder)).transpose()
    }

    /// `held` is what [`Self::amends`] gave. Wherever this is cut short, the home opens under the
    /// old version or the new.
    pub(in crate::deploy) fn finish(self, held: Option<&Home>) -> Result<Home> {
        let Self { root, folder, joined, role, agreement } = self;
        if folder != *root {
            root.subfolder(JOBS)?;
            folder.create()?;
        }
        let locked = folder.lock()?;
        if let Some(joined) = joined {
            let (id, next) = (Some(Text(agreement.id())), Text(agreement.fingerprint()));
            if let Some(held) = held {
                let fingerprint = Text(held.agreement.fingerprint());
                Settings { id, fingerprint, joining: Some(next), ..joined.clone() }
                    .write(&locked)?;
            }
            locked.write(DEPLOYMENT, agreement.to_toml()?)?;
            Settings { id, fingerprint: next, joining: None, ..joined }.write(&locked)?;
        } else {
            settle(&locked, &agreement, role, None)?;
        }
        root.write(STAMP, format!("{}\n", Bytes(*fresh_key()?)))?;
        Home::read(&root, &folder)
    }
}

/// Makes a whole home from keys that were drawn elsewhere, as only a trial may.
pub(in crate::deploy) fn furnish(
    folder: &Folder,
    keys: &[[u8; 32]],
    agreement: &Agreement,
    role: Role,
    listen: Option<SocketAddr>,
) -> Result<()> {
    folder.create()?;
    let locked = folder.lock()?;
    locked.write(SECRET_KEY, secrets::render(keys)?)?;
    settle(&locked, agreement, role, listen)
}

fn settle(
    folder: &Locked<'_>,
    agreement: &Agreement,
    role: Role,
    listen: Option<SocketAddr>,
) -> Result<()> {
    match role {
        // Drawn now, so that every backup of the home deals the same material.
        Role::Dealer if !folder.has(SEED)? => {
            folder.write(SEED, secrets::render(std::slice::from_ref(&*fresh_key()?))?)?;
        }
        Role::User(_) => drop(folder.subfolder(SPENT)?),
        _ => {}
    }
    folder.write(DEPLOYMENT, agreement.to_toml()?)?;
    let (id, fingerprint) = (Some(Text(agreement.id())), Text(agreement.fingerprint()));
    let name = agreement.name().map(String::from);
    Settings { version: Version, name, id, fingerprint, joining: None, listen }.write(folder)
}
