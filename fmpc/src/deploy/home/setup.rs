//! How a home comes to be: first a key, and then a deployment.

use std::net::SocketAddr;
use std::path::Path;

use fmpc_core::wire::{DeploymentId, PublicKey, Role, SecretKey};

use super::folder::Locked;
use super::{
    DEPLOYMENT, Folder, Home, PUBLIC_KEY, SECRET_KEY, SEED, SETTINGS, SPENT, Settings, secrets,
    take_role,
};
use crate::deploy::Agreement;
use crate::deploy::document::{self, Text, Version};
use crate::engine::fresh_key;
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

impl Home {
    /// Takes up the role that `agreement` gives to the key that [`keygen`] left in `folder`. Joining
    /// the same deployment again changes only the nodes' addresses.
    ///
    /// `confirmed` is the fingerprint as the other roles see it. Get it by a channel that the
    /// assembler does not control: one who puts its own keys in their places can read your input.
    ///
    /// # Errors
    /// If the fingerprint is another, the key has no role, or the home has joined another deployment.
    pub fn join(
        folder: impl AsRef<Path>,
        agreement: &Agreement,
        confirmed: DeploymentId,
    ) -> Result<Self> {
        if confirmed != agreement.fingerprint() {
            return Err(Error::invalid("the deployment file has another fingerprint")
                .help("it is not the deployment that was confirmed; get the file again"));
        }
        let path = folder.as_ref();
        let (folder, name) = (Folder::at(path), path.display());
        if !has_had_key(&folder)? {
            return Err(Error::invalid(format!("{name} has no key"))
                .help("name the folder that `fmpc keygen` made"));
        }
        let locked = folder.lock()?;
        let role = take_role(agreement, &secrets::read(&folder.file(SECRET_KEY))?, path)?.role();
        match Settings::read(&folder)? {
            None => settle(&folder, &locked, agreement, role, None)?,
            Some(joined) if joined.fingerprint.0 == agreement.fingerprint() => {
                locked.write(DEPLOYMENT, agreement.to_toml()?)?;
            }
            Some(_) => {
                return Err(Error::invalid(format!("{name} has joined another deployment"))
                    .help("a home serves one; make a new home with `fmpc keygen`"));
            }
        }
        Self::open(path)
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
    settle(folder, &locked, agreement, role, listen)
}

fn settle(
    folder: &Folder,
    locked: &Locked<'_>,
    agreement: &Agreement,
    role: Role,
    listen: Option<SocketAddr>,
) -> Result<()> {
    match role {
        // Drawn now, so that every backup of the home deals the same material.
        Role::Dealer if !folder.has(SEED)? => {
            locked.write(SEED, secrets::render(std::slice::from_ref(&*fresh_key()?))?)?;
        }
        Role::User(_) => Folder::at(folder.file(SPENT)).create()?,
        _ => {}
    }
    locked.write(DEPLOYMENT, agreement.to_toml()?)?;
    let settings =
        Settings { version: Version, fingerprint: Text(agreement.fingerprint()), listen };
    locked.write(SETTINGS, document::render(&settings)?)
}
