//! Takes the padded shares that the collector carries here.
//!
//! A node takes one set for a round. Otherwise another node and the collector could ask again with
//! a shifted value, and search for what the pad hides.

use std::sync::Arc;

use fmpc_core::RoundId;
use fmpc_core::wire::{Header, Kind, MAX_PAYLOAD, Role};

use super::app::{App, blocking};
use super::caller::Caller;
use super::close;
use super::stored::Stored;
use crate::api::Relay;
use crate::deployment::KEY;
use crate::store::Stream;
use crate::stream::fits;
use crate::{Frames, Problem};

pub(super) async fn relay(
    app: Arc<App>,
    caller: Caller,
    request: Relay,
    frames: Frames,
) -> Result<(), Problem> {
    let (key, round, stream) = (caller.key, RoundId(request.round), request.delivery.into());
    let closed = close::reached(&app, &caller, round).await?;
    let frames = frames.iter().map(|frame| Ok((header(&caller, round, frame)?, frame)));
    let frames = frames.collect::<Result<Vec<_>, Problem>>()?;
    app.store.hold_shares((key, stream), round, &frames).await?;
    if !request.commit {
        return Ok(());
    }

    // A stored frame never changes, so what is checked here still holds under the lock.
    let stored = Stored { store: app.store.clone(), caller, closed };
    if let Err(problem) = blocking(move || check_whole(&stored, stream, round)).await {
        // Taking another collector's set deletes this one.
        app.store.record(key).await?.awaits(round, stream)?;
        return Err(problem);
    }
    app.store.take_shares((key, stream), round).await?;
    let round = round.index() + 1;
    tracing::info!(deployment = %key.route, epoch = %key.epoch, round, "took a round's shares");
    Ok(())
}

/// The header of a frame that has a place among the shares of `round`.
fn header(caller: &Caller, round: RoundId, frame: &[u8]) -> Result<Header, Problem> {
    let (deployment, node) = (caller.hosted.deployment(), caller.hosted.node);
    let it = Header::parse(frame)?;
    let expected = (Kind::Share, node.into(), caller.key.route, caller.key.epoch);
    let ours = (it.kind, it.to, it.route, it.epoch) == expected;
    match it.from {
        Role::Node(from) if ours && deployment.key(it.from).is_some() => {
            let len = deployment.padded_len(round, [from, node])?;
            fits(&it, frame, len).then_some(it).ok_or(Problem::Length)
        }
        _ => Err(Problem::Misaddressed),
    }
}

/// Every node's share must be authentic, whole and well formed, since no other can replace it.
fn check_whole(stored: &Stored, stream: Stream, round: RoundId) -> Result<(), Problem> {
    let deployment = stored.deployment();
    for from in deployment.layout().nodes.ids() {
        let mut left = deployment.padded_len(round, [from, stored.node()])? - 2 * KEY as u64;
        let mut share = stored.share(stream, round, from)?;
        while left > 0 {
            let len = usize::try_from(left).map_or(MAX_PAYLOAD, |left| left.min(MAX_PAYLOAD));
            if !deployment.plan().is_canonical(&share.read(len)?) {
                return Err(Problem::Malformed);
            }
            left -= len as u64;
        }
    }
    Ok(())
}
