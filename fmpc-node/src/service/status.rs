//! What a node tells a role about its epochs.

use std::time::Duration;

use fmpc_core::UserId;
use fmpc_core::wire::Role;

use super::app::App;
use super::caller::Caller;
use crate::{Epochs, Problem, State, Status, Until, Uploaded};

pub(super) async fn epochs(app: &App, caller: &Caller) -> Result<Epochs, Problem> {
    let (amendment, late) = (caller.hosted.deployment().newest_amendment(), caller.hosted.late);
    Ok(Epochs { amendment, late, ..app.store.epochs(caller.key.route).await? })
}

pub(super) async fn status(
    app: &App,
    caller: &Caller,
    until: Until,
    wait: Duration,
) -> Result<Status, Problem> {
    let (key, deployment) = (caller.key, caller.hosted.deployment());
    if !wait.is_zero() {
        app.wait(caller, until, wait).await?;
    }
    // Read before the record, so that an epoch that expires in between does not look unused.
    let uploaded = match caller.role {
        Role::User(user) => Some(app.store.uploaded(key, user).await?),
        _ => None,
    };
    let record = app.record(&caller.hosted, key).await?;
    let (state, deal) = (record.state(), record.deal.map(|(deal, _)| deal));
    let mut status = Status {
        state,
        deal,
        complete: record.whole == deployment.user_count(),
        uploaded: None,
        missing: None,
        rows: None,
        held: None,
        awaited: record.begun && state == State::NotDealt,
        linked: false,
        withdrawn: None,
    };
    for table in deployment.keyed_tables().filter(|_| deployment.links(caller.role)) {
        status.linked |=
            app.store.uploaded(key, UserId::Table(table)).await?.0 != Uploaded::Nothing;
    }
    match (caller.role, state) {
        // When a device is silent is no business of the other users.
        (Role::User(_), _) => {
            let known = uploaded.filter(|_| state != State::Expired);
            (status.uploaded, status.held) = (known.map(|it| it.0), known.and_then(|it| it.1));
        }
        (_, State::Closed | State::Expired | State::Withdrawn) => {
            (status.rows, status.withdrawn) = (record.closed, record.withdrawn.map(|it| it.0));
        }
        _ => status.missing = Some(app.missing(caller, &record).await?),
    }
    Ok(status)
}
