//! How a deployment, or its next version, comes to be served.

use std::sync::{Arc, PoisonError};
use std::time::Duration;

use fmpc_core::wire::Role;
use tokio::sync::watch;
use tokio::time::timeout;

use super::app::{App, blocking};
use super::hosted::Hosted;
use super::links;
use super::offers::Offer;
use crate::store::Late;
use crate::{Error, task};

/// How long a request waits for what the home has just joined. Then it is answered without that.
const PATIENCE: Duration = Duration::from_secs(3);

/// Serves `member`. Of amendments that come too late, it serves those before them.
pub(super) async fn take_up(app: &App, Offer { member, file }: Offer) -> Result<(), Error> {
    let Role::Node(node) = member.role() else { return Err(Error::Role(member.role())) };
    let offered = member.deployment().clone();
    let (route, fingerprint) = (offered.id().route(), offered.fingerprint());
    app.store.register(offered.id(), node).await?;
    let verdict = app.store.amend(&offered).await.map_err(|it| Error::Database(it.to_string()))?;
    let (deployment, late) = match verdict {
        Ok(()) => (offered, None),
        Err(Late { change, settled }) => {
            tracing::error!(
                deployment = %route, %fingerprint, from = change.from, settled,
                "refused an amendment that would change a settled epoch; have it start later"
            );
            (offered.until(change.common), offered.amendment())
        }
    };

    if !app.served().0.contains_key(&route) {
        links::recall(&app.store, &member).await;
    }
    let mut served = app.served.write().unwrap_or_else(PoisonError::into_inner);
    let before = served.0.get(&route);
    // If they were to take the place of others, those stay in force.
    let held = before
        .map(Hosted::deployment)
        .filter(|it| it.amendment_count() > deployment.amendment_count());
    let deployment = held.filter(|_| late.is_some()).cloned().unwrap_or(deployment);
    if before.is_none_or(|it| it.deployment().fingerprint() != deployment.fingerprint()) {
        tracing::info!(deployment = %route, fingerprint = %deployment.fingerprint(), "took up");
    }
    let hosted = Hosted {
        // The links that it has agreed on are most of the work of a large fleet.
        member: before.map_or(&member, |it| &it.member).within(deployment),
        node,
        news: before.map_or_else(|| watch::Sender::new(()), |it| it.news.clone()),
        file: file.map(|file| (fingerprint, file.into())),
        late,
    };
    hosted.news.send_replace(());
    Arc::make_mut(&mut served).0.insert(route, hosted);
    Ok(())
}

/// Takes up all that is offered, if that has changed. One that fails holds up no other.
pub(super) async fn catch_up(app: &App) -> Result<(), Error> {
    let Some(following) = &app.following else { return Ok(()) };
    let _turn = following.turn.lock().await;
    let Some(stamp) = following.news() else { return Ok(()) };
    let source = following.source.clone();
    let mut failures = Vec::new();
    for offer in blocking(move || Ok(source.offers())).await.unwrap_or_default() {
        match offer {
            Ok(offer) => failures.extend(take_up(app, offer).await.err()),
            Err(reason) => tracing::error!(%reason, "cannot read a deployment of the home"),
        }
    }
    // Only a database that is down is worth another try.
    if !failures.iter().any(|failure| matches!(failure, Error::Database(_))) {
        *following.taken.lock().unwrap_or_else(PoisonError::into_inner) = Some(stamp);
    }
    failures.into_iter().next().map_or(Ok(()), Err)
}

/// Returns once the node serves what its home had joined when this was called.
pub(super) async fn refresh(app: &Arc<App>) {
    if app.following.as_ref().is_none_or(|following| following.news().is_none()) {
        return;
    }
    let app = app.clone();
    let work = task::spawn(async move {
        if let Err(error) = catch_up(&app).await {
            tracing::error!(%error, "cannot take up what the home has joined");
        }
    });
    // It runs to its end even if no one waits for that.
    let _ = timeout(PATIENCE, work).await;
}
