//! A table takes back a wrong upload.

use fmpc_core::wire::Role;
use fmpc_core::{Epoch, UserId};
use fmpc_node::{Problem, State, Status, Uploaded};

use super::home::{Home, spent_file};
use crate::{Error, Result};

pub(super) async fn withdraw(home: &Home, epoch: Epoch) -> Result<()> {
    if !matches!(home.role(), Role::User(UserId::Table(_))) {
        return Err(
            home.is_not("a party that is no fleet: one device must not end an epoch for all")
        );
    }
    let session = home.at(epoch)?.session()?;
    // A mistyped epoch must not cost everyone that one.
    let statuses = session.statuses(epoch).await?;
    let is_untouched =
        |it: &Status| it.uploaded == Some(Uploaded::Nothing) && it.state != State::Withdrawn;
    if !home.folder.has(spent_file(epoch))? && statuses.iter().all(is_untouched) {
        let name = home.name();
        return Err(Error::invalid(format!("no node has an upload of `{name}` for epoch {epoch}"))
            .help("`fmpc status` shows the epoch that is in use"));
    }
    session.withdraw(epoch).await.map_err(|error| match error.problem() {
        Some(Problem::Closed) => {
            Error::invalid(format!("epoch {epoch} is closed, so its upload has counted"))
                .help("tell the collector, and submit the right one to a later epoch")
                .caused_by(error)
        }
        _ => error.into(),
    })
}
