//! Takes a batch of upload frames, of any users, epochs and deployments.

use std::collections::{BTreeMap, HashMap};
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::thread;

use fmpc_core::wire::{Header, Kind, Role, Tag};
use fmpc_core::{UserId, WipedBytes};
use futures_util::future::try_join_all;

use super::app::{App, blocking};
use super::hosted::{Hosted, Served};
use super::links;
use crate::api::MAX_BATCH;
use crate::store::{Key, Outcome, Place};
use crate::stream::fits;
use crate::{Frames, Problem, Receipt, Refusal};

/// A frame that is not yet known to be authentic, and its index in the batch.
type Claim = (usize, Header);

/// Frames enough to be worth several threads, and links enough to be worth a write.
const CROWD: usize = 128;

pub(super) async fn ingest(app: &App, batch: Arc<Frames>) -> Result<Receipt, Problem> {
    let frames: Vec<_> = batch.iter().take(MAX_BATCH + 1).collect();
    if frames.len() > MAX_BATCH {
        return Err(Problem::TooLarge);
    }
    let (served, mut outcomes) = (app.served(), Vec::with_capacity(frames.len()));
    let mut epochs = BTreeMap::<Key, Vec<Claim>>::new();
    for (index, frame) in frames.iter().enumerate() {
        match screen(&served, frame) {
            Ok(header) => {
                let key = Key { route: header.route, epoch: header.epoch };
                epochs.entry(key).or_default().push((index, header));
            }
            Err(problem) => outcomes.push((index, Err(problem))),
        }
    }

    for (key, claims) in epochs {
        let hosted = &served.at(key)?;
        let before = claims.iter().filter_map(|(_, header)| Place::of(header).before());
        let stored = app.store.tags(key, &before.collect::<Vec<_>>()).await?;
        let parts = by_sender(claims).into_iter().map(|claims| {
            let (hosted, batch, stored) = (hosted.clone(), batch.clone(), stored.clone());
            blocking(move || Ok(authenticate(&hosted, &batch, claims, stored)))
        });
        let mut checked = try_join_all(parts).await?.concat();
        checked.sort_unstable_by_key(|&((index, _), _)| index);

        let mut authentic = Vec::new();
        for ((index, header), result) in checked {
            match result {
                Ok(previous) => authentic.push((index, header, previous)),
                Err(problem) => outcomes.push((index, Err(hosted.explain(header.from, problem)))),
            }
        }
        if !authentic.is_empty() {
            let indices: Vec<_> = authentic.iter().map(|&(index, ..)| index).collect();
            let written = app.uploads.commit(hosted, key, batch.clone(), authentic).await?;
            // An amendment overtook the batch. Its frames are not at fault, so it is to be sent again.
            if written.contains(&Err(Problem::OtherAmendment)) {
                return Err(Problem::OtherAmendment);
            }
            outcomes.extend(indices.into_iter().zip(written));
            links::keep(&app.store, &hosted.member, CROWD).await;
        }
    }
    Ok(receipt(app, outcomes))
}

/// The checks that need neither a key nor the database.
fn screen(served: &Served, frame: &[u8]) -> Result<Header, Problem> {
    let header = Header::parse(frame)?;
    let (Kind::Upload, Role::User(user)) = (header.kind, header.from) else {
        return Err(Problem::Misaddressed);
    };
    let hosted = served.recipient(&header)?;
    let len = hosted.deployment().upload_len(user).ok_or(Problem::Misaddressed)?;
    // A table's upload has another length under another version.
    let fault =
        hosted.deployment().consent(user).map_or(Problem::Length, |_| Problem::OtherAmendment);
    fits(&header, frame, len).then_some(header).ok_or(fault)
}

/// Shares a gateway's batch out among the cores: each device has a key of its own, which may have
/// to be agreed on. A frame depends only on those of its sender, which stay together and in order.
fn by_sender(claims: Vec<Claim>) -> Vec<Vec<Claim>> {
    if claims.len() < CROWD {
        return vec![claims];
    }
    let cores = thread::available_parallelism().map_or(1, NonZeroUsize::get);
    let mut parts = vec![Vec::new(); cores];
    for claim @ (_, header) in claims {
        let row = if let Role::User(UserId::Device(_, row)) = header.from { row.0 } else { 0 };
        parts[row as usize % cores].push(claim);
    }
    parts
}

/// Opens a copy of each claimed frame, and says which tag it follows.
fn authenticate(
    hosted: &Hosted,
    batch: &Frames,
    claims: Vec<Claim>,
    mut tags: HashMap<Place, Tag>,
) -> Vec<(Claim, Result<Option<Tag>, Problem>)> {
    let frames: Vec<_> = batch.iter().collect();
    let mut check = |(index, header): Claim| {
        let place = Place::of(&header);
        let previous = place.before().map(|it| tags.get(&it).copied().ok_or(Problem::OutOfOrder));
        let previous = previous.transpose()?;
        let key = hosted.member.link(header.from)?.opening_key(Kind::Upload)?;
        let mut opener = match previous {
            Some(previous) => key.opener_at(header.epoch, header.chunk, previous),
            None => key.opener(header.epoch),
        };
        let mut copy = WipedBytes::from(frames[index].to_vec());
        let payload = opener.open(&mut copy)?;

        let deployment = hosted.deployment();
        let (head_len, consent) = match header.from {
            Role::User(user) if header.chunk == 0 => {
                (deployment.head_len(user), deployment.consent(user))
            }
            _ => (0, None),
        };
        let (head, elements) = payload.split_at_checked(head_len).ok_or(Problem::Malformed)?;
        if consent.is_some_and(|amendment| !head.ends_with(&amendment.0)) {
            return Err(Problem::OtherAmendment);
        }
        // A bad element must not come to light only once the epoch is closed over it.
        if !deployment.sends_bits(header.from) && !deployment.plan().is_canonical(elements) {
            return Err(Problem::Malformed);
        }
        tags.insert(place, Tag::of(frames[index])?);
        Ok(previous)
    };
    claims.into_iter().map(|claim| (claim, check(claim))).collect()
}

fn receipt(app: &App, outcomes: Vec<(usize, Result<Outcome, Problem>)>) -> Receipt {
    let mut receipt = Receipt::default();
    for (index, outcome) in outcomes {
        match outcome {
            Ok(Outcome::Accepted) => receipt.accepted += 1,
            Ok(Outcome::Repeated) => receipt.repeated += 1,
            Err(problem) => {
                app.metrics.frames(problem.name(), 1);
                receipt.refused.push(Refusal { index, problem });
            }
        }
    }
    receipt.refused.sort_unstable_by_key(|refusal| refusal.index);
    app.metrics.frames("accepted", receipt.accepted);
    app.metrics.frames("repeated", receipt.repeated);
    receipt
}
