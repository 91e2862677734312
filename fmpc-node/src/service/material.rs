//! The offline phase's material: left here sealed, and handed out only once it is whole.

use std::sync::Arc;

use fmpc_core::Epoch;
use fmpc_core::wire::{Kind, Role, Route};
use serde::Deserialize;

use super::app::App;
use super::caller::Caller;
use crate::api::{Address, Deliver};
use crate::store::{Key, Place, Stream};
use crate::stream::fits;
use crate::{Frames, Problem};

pub(super) async fn deliver(
    app: Arc<App>,
    caller: Caller,
    mut request: Deliver,
    frames: Frames,
) -> Result<(), Problem> {
    let (deployment, node) = (caller.hosted.deployment(), caller.hosted.node);
    // A dealer that was restored from a backup must not undo what it dealt.
    if !deployment.deals_to(caller.role, node)
        || request.replaces.is_some() && deployment.has_dealer()
    {
        return Err(Problem::Forbidden);
    }
    request.deal = deployment.deal_id(request.deal);
    let frames = caller.own(Kind::Material, &frames)?;
    for (header, frame) in &frames {
        let kept = deployment.material(header.to).filter(|&(keeper, _)| keeper == node);
        if !fits(header, frame, kept.ok_or(Problem::Misaddressed)?.1) {
            return Err(Problem::Length);
        }
    }
    app.store.deliver(caller.place(), request, &frames, deployment.material_frames(node)).await?;
    if request.commit {
        tracing::info!(deployment = %caller.key.route, epoch = %caller.key.epoch, "dealt");
        caller.hosted.news.send_replace(());
    }
    Ok(())
}

/// The query of a request for corrections.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Wanted {
    #[serde(with = "crate::hex")]
    route: [u8; 4],
    epoch: u32,
    user: Address,
    #[serde(default)]
    chunk: u32,
}

/// Anyone may fetch these, since a device's gateway has no key. Only the user can open them.
pub(super) async fn corrections(app: &App, wanted: Wanted) -> Result<Frames, Problem> {
    let epoch = Epoch::new(wanted.epoch).ok_or(Problem::Malformed)?;
    let key = Key { route: Route(wanted.route), epoch };
    let (hosted, user) = (app.served().at(key)?, Role::from_bytes(wanted.user.0)?);
    if !matches!(user, Role::User(_)) || hosted.deployment().key(user).is_none() {
        return Err(hosted.explain(user, Problem::Misaddressed));
    }
    let (_, stream) = app.record(&hosted, key).await?.material()?;
    page(app, (key, stream), user, wanted.chunk).await
}

/// The collector's material, if this node keeps it.
pub(super) async fn tag_key(app: &App, caller: &Caller, stream: Stream) -> Result<Frames, Problem> {
    match caller.hosted.deployment().material(Role::Collector) {
        Some((keeper, _)) if keeper == caller.hosted.node => {
            page(app, (caller.key, stream), Role::Collector, 0).await
        }
        _ => Ok(Frames::default()),
    }
}

async fn page(app: &App, from: (Key, Stream), to: Role, chunk: u32) -> Result<Frames, Problem> {
    let mut frames = Frames::default();
    let page = app.store.page(from, Place::new(to, chunk), to, u64::MAX).await?;
    page.iter().flat_map(|(page, _)| page).try_for_each(|frame| frames.push(frame))?;
    Ok(frames)
}
