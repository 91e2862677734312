//! Lets the collector see that the nodes hold the same bits of each device, and nothing of those bits.

use fmpc_core::wire::{Header, Kind, Role};
use fmpc_core::{NodeId, PartyId, Row, UserId, WipedBytes};
use futures_util::TryStreamExt;

use super::app::{App, blocking};
use super::caller::Caller;
use crate::Problem;
use crate::api::Digests;
use crate::store::Stream;

pub(super) async fn digests(
    app: &App,
    caller: &Caller,
    fleet: PartyId,
    start: u32,
) -> Result<Digests, Problem> {
    let (deployment, device) = (caller.hosted.deployment(), |row| UserId::Device(fleet, Row(row)));
    if caller.role != Role::Collector || !deployment.enforced_fleets().any(|it| it == fleet) {
        return Err(Problem::Forbidden);
    }
    let len = deployment.upload_len(device(0)).ok_or(Problem::Malformed)?;
    let devices = device(start).into()..=device(start.saturating_add(Digests::ROWS - 1)).into();
    let frames: Vec<_> =
        app.store.frames((caller.key, Stream::UPLOADS), devices, len).try_collect().await?;
    let caller = caller.clone();
    blocking(move || digest(&caller, frames)).await
}

/// A device's bits always fit one frame.
fn digest(Caller { hosted, key, .. }: &Caller, frames: Vec<Vec<u8>>) -> Result<Digests, Problem> {
    let (member, NodeId(own)) = (&hosted.member, hosted.node);
    let place = (&hosted.deployment().fingerprint(), key.epoch);
    let link = |node: Option<u8>| {
        let node =
            node.map(NodeId).filter(|&node| node <= hosted.deployment().layout().nodes.last());
        node.map(|node| member.link(node.into())).transpose()
    };
    let mut sides =
        [(link(own.checked_sub(1))?, Vec::new()), (link(own.checked_add(1))?, Vec::new())];
    let mut rows = Vec::new();
    for frame in frames {
        let (device, mut frame) = (Header::parse(&frame)?.from, WipedBytes::from(frame));
        let Role::User(UserId::Device(_, Row(row))) = device else {
            return Err(Problem::Malformed);
        };
        let bits = member.opener(device, Kind::Upload, key.epoch)?.open(&mut frame)?;
        for (link, digests) in &mut sides {
            if let Some(link) = link {
                digests.extend(link.bits_digest(place, device, bits)?);
            }
        }
        rows.push((row, row + 1));
    }
    let [(_, before), (_, after)] = sides;
    Ok(Digests { rows: rows.into(), before, after })
}
