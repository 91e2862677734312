//! Sealed requests. Opening one is what proves its sender's role.

use std::sync::Arc;
use std::time::Duration;

use axum::body::Body;
use fmpc_core::wire::{Header, Kind, Role};

use super::app::{App, blocking, detached};
use super::caller::Caller;
use super::limits::Held;
use super::mail::Mailbox;
use super::{close, material, share};
use crate::api::{self, LetterDigest, Request};
use crate::{Frames, Missing, Problem, RowSet, State, Status, Until, stream};

pub(super) async fn answer(app: Arc<App>, mut frames: Frames, held: Held) -> Result<Body, Problem> {
    let enclosed = frames.split_after_message()?;
    let header = Header::parse(frames.iter().next().unwrap_or_default())?;
    let hosted = app.recipient(&header)?.clone();
    let key = hosted.key(header.epoch);
    let caller = Caller { hosted, role: header.from, key, tag: api::last_tag(&frames)? };
    let member = caller.hosted.member.clone();
    let (request, tail): (Request, _) = blocking(move || {
        let opener = member.opener(header.from, Kind::Request, header.epoch)?;
        Ok(api::parse(&stream::open(opener, &frames)?)?)
    })
    .await?;

    if enclosed.byte_len() > 0 && !matches!(request, Request::Post { .. }) {
        return Err(Problem::Malformed);
    }
    let (wait, none) = (request.wait(), Frames::default());
    let reply = match request {
        Request::Epochs => caller.reply(&app.store.epochs(key.route).await?, &none)?,
        Request::Status { until, .. } => {
            caller.reply(&status(&app, &caller, until, wait).await?, &none)?
        }
        Request::Deliver(deliver) => {
            let sender = caller.clone();
            detached(async move {
                let _held = held;
                material::deliver(&app, &sender, deliver, &tail).await
            })
            .await?;
            caller.reply(&(), &none)?
        }
        Request::Close { rows, bitmap, share, .. } => {
            let more = RowSet::from_bitmap(&bitmap, caller.hosted.deployment().layout().rows);
            let rows = rows.union(&more.ok_or(Problem::Malformed)?);
            let closed = close::close(&app, &caller, rows, wait).await?;
            let reply = caller.reply(&(), &material::tag_key(&app, &caller, &closed).await?)?;
            if share {
                return Ok(share::body(&app, caller, closed, reply));
            }
            reply
        }
        Request::Post { letter, .. } => {
            let to = caller.own(Kind::Mail, &enclosed)?.first().ok_or(Problem::Malformed)?.0.to;
            let check = move || {
                (LetterDigest::of(&enclosed) == letter).then_some(enclosed).ok_or(Problem::Forged)
            };
            let enclosed = blocking(check).await?;
            let mailbox = mailbox(&caller, caller.role, to)?;
            let posted = app.stopping.run_until_cancelled(app.mail.post(mailbox, enclosed, wait));
            caller.reply(&posted.await.ok_or(Problem::Unavailable)??, &none)?
        }
        Request::Fetch { from, read, .. } => {
            let mailbox = mailbox(&caller, Role::from_bytes(from.0)?, caller.role)?;
            let fetched = app.stopping.run_until_cancelled(app.mail.fetch(mailbox, read, wait));
            let mail = fetched.await.ok_or(Problem::Unavailable)?.unwrap_or_default();
            let mut reply = caller.reply(&(), &none)?;
            reply.append(&mail);
            reply
        }
    };
    Ok(reply.into_bytes().into())
}

/// Only those who stand in for a dealer have anything to say to each other.
fn mailbox(caller: &Caller, from: Role, to: Role) -> Result<Mailbox, Problem> {
    let deployment = caller.hosted.deployment();
    if deployment.has_dealer() {
        return Err(Problem::Forbidden);
    }
    deployment.key(from).and(deployment.key(to)).ok_or(Problem::Misaddressed)?;
    Ok(Mailbox { key: caller.key, from, to })
}

async fn status(
    app: &App,
    caller: &Caller,
    until: Until,
    wait: Duration,
) -> Result<Status, Problem> {
    let (key, deployment) = (caller.key, caller.hosted.deployment());
    if !wait.is_zero() {
        app.wait(key, until, wait).await?;
    }
    // Read before the record, so that an epoch that expires in between does not look unused.
    let uploaded = match caller.role {
        Role::User(user) => Some(app.store.uploaded(key, user).await?),
        _ => None,
    };
    let record = app.store.record(key).await?;
    let (state, deal) = (record.state(), record.deal.map(|(deal, _)| deal));
    let complete = record.whole == deployment.user_count();
    let mut status =
        Status { state, deal, complete, uploaded: None, missing: None, rows: None, held: None };
    match (caller.role, state) {
        // When a device is silent is no business of the other users.
        (Role::User(_), _) => {
            let known = uploaded.filter(|_| state != State::Expired);
            (status.uploaded, status.held) = (known.map(|it| it.0), known.and_then(|it| it.1));
        }
        (_, State::Closed | State::Expired) => status.rows = record.closed,
        _ if complete => status.missing = Some(Missing::default()),
        _ => status.missing = Some(app.store.missing(key, deployment).await?),
    }
    Ok(status)
}
