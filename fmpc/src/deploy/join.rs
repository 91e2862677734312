//! A role agrees to a deployment, or to an amendment.

use std::path::Path;

use fmpc_core::wire::{DeploymentId, Role};
use fmpc_core::{Epoch, Scheme, UserId};

use super::agreement::Agreement;
use super::call::{Call, Threads};
use super::deal::last_begun;
use super::errors::START_LATER;
use super::home::{Folder, Home, Joining};
use super::network::hasty_client;
use crate::{Error, Result};

impl Home {
    /// Takes up the role that `agreement` gives to the key that [`keygen`](super::keygen) left in
    /// `folder`. A home can join several deployments, and each amendment of them. Joining the same
    /// version again changes only the nodes' addresses.
    ///
    /// `confirmed` is the fingerprint as the other roles see it. Get it by a channel that the
    /// assembler does not control: one who puts its own keys in their places can read your input.
    ///
    /// For an amendment it asks the nodes that answer within two seconds whether it is in time.
    ///
    /// # Errors
    /// If the fingerprint is another, the key has no role, the home has another deployment of this
    /// name or a later version of this one, or the amendment comes too late.
    pub fn join(
        folder: impl AsRef<Path>,
        agreement: &Agreement,
        confirmed: DeploymentId,
    ) -> Result<Self> {
        join(folder.as_ref(), agreement, confirmed, None)
    }
}

pub(crate) fn join(
    folder: &Path,
    agreement: &Agreement,
    confirmed: DeploymentId,
    ca_file: Option<&Path>,
) -> Result<Home> {
    let agreement = &agreement.newest();
    agreement.check_confirmed(confirmed)?;
    let root = Folder::at(folder);
    let joining = Joining::begin(&root, agreement)?;
    let Some(held) = joining.amends()? else { return joining.finish(None) };
    // No epoch is begun between the check and the change.
    let _dealing =
        (held.role() == Role::Dealer).then(|| held.folder.lock_for_dealing()).transpose()?;
    match agreement.deployment.first_change(&held.agreement.deployment) {
        Some(from) => {
            check_records(&held, from)?;
            ask_nodes(&held, agreement, ca_file)?;
        }
        None if held.agreement.fingerprint() == confirmed => {}
        None => {
            let message =
                format!("{} has joined a later amendment than this file has", folder.display());
            return Err(Error::invalid(message)
                .help("take the newest file; to undo an amendment, make another"));
        }
    }
    joining.finish(Some(&held))
}

/// What a role knows by itself, whatever the nodes say.
fn check_records(held: &Home, from: Epoch) -> Result<()> {
    let (last, done) = match held.role() {
        // A second correction for one term would give an anchor its partner's bins.
        Role::Dealer if held.agreement.deployment.layout().scheme == Scheme::Parseval => {
            (last_begun(&held.folder)?, "under `parseval` it is dealt for good up to")
        }
        Role::Collector => (held.kept_epochs()?.pop(), "this collector has the result of"),
        _ => return Ok(()),
    };
    let Some(last) = last.filter(|&last| last >= from) else { return Ok(()) };
    let message = format!("the amendment would change epoch {from}, but {done} epoch {last}");
    Err(Error::invalid(message).help(START_LATER))
}

fn ask_nodes(held: &Home, next: &Agreement, ca_file: Option<&Path>) -> Result<()> {
    if matches!(held.role(), Role::User(UserId::Device(..))) {
        return Ok(());
    }
    let session = hasty_client(next.urls(), ca_file)?.session(held.member.clone())?;
    let next = next.deployment.clone();
    Call::new(Threads::Shared, async move |_| Ok(session.check_in_time(&next).await?)).blocking()
}
