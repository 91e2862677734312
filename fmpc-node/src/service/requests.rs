//! Sealed requests. Opening one is what proves its sender's role.

use std::sync::Arc;
use std::time::Duration;

use axum::body::Body;
use fmpc_core::wire::{Header, Kind, Role};
use fmpc_core::{PartyId, RoundId, UserId};

use super::app::{App, blocking, detached};
use super::caller::Caller;
use super::digests::digests;
use super::limits::{Held, holding};
use super::mail::Mailbox;
use super::output::Work;
use super::status::{epochs, status};
use super::{close, material, output, relay, share};
use crate::api::{self, LetterDigest, Reached, Request, Topic};
use crate::store::Key;
use crate::{Frames, Problem, RowSet, stream};

pub(super) async fn answer(app: Arc<App>, mut frames: Frames, held: Held) -> Result<Body, Problem> {
    let enclosed = frames.split_after_message()?;
    let header = Header::parse(frames.iter().next().unwrap_or_default())?;
    let hosted = app.served().recipient(&header)?;
    let key = Key { route: header.route, epoch: header.epoch };
    let caller = Caller { hosted, role: header.from, key, tag: api::last_tag(&frames)? };
    let member = caller.hosted.member.clone();
    let (request, tail): (Request, _) = blocking(move || {
        let opener = member.opener(header.from, Kind::Request, header.epoch)?;
        Ok(api::parse(&stream::open(opener, &frames)?)?)
    })
    .await
    .map_err(|problem| caller.hosted.explain(caller.role, problem))?;
    let request = in_force(&caller, request)?;

    if enclosed.byte_len() > 0 && !matches!(request, Request::Post { .. }) {
        return Err(Problem::Malformed);
    }
    let wait = request.wait();
    let reply = match request {
        Request::Amended { .. } => return Err(Problem::Malformed),
        Request::Epochs => caller.reply(&epochs(&app, &caller).await?)?,
        Request::Amendments => {
            caller.reply(&app.store.standing(caller.hosted.deployment()).await?)?
        }
        Request::Withdraw => caller.reply(&detached(withdraw(app, caller.clone())).await?)?,
        Request::Status { until, .. } => {
            caller.reply(&status(&app, &caller, until, wait).await?)?
        }
        Request::Deliver(deliver) => {
            let work = material::deliver(app, caller.clone(), deliver, tail);
            caller.reply(&detached(holding(held, work)).await?)?
        }
        Request::Digests { fleet, start } => {
            caller.reply(&digests(&app, &caller, PartyId(fleet), start).await?)?
        }
        Request::Close { rows, bitmap, share, .. } => {
            let more = RowSet::from_bitmap(&bitmap, caller.hosted.deployment().layout().rows);
            let rows = rows.union(&more.ok_or(Problem::Malformed)?);
            return close_epoch(&app, caller, rows, wait, share).await;
        }
        Request::Pass { round, to } => return pass_round(&app, caller, RoundId(round), &to).await,
        Request::Relay(relay) => {
            let work = relay::relay(app, caller.clone(), relay, tail);
            caller.reply(&detached(holding(held, work)).await?)?
        }
        Request::Check { round } => return check_round(&app, caller, RoundId(round)).await,
        Request::Post { letter, topic, .. } => {
            let to = caller.own(Kind::Mail, &enclosed)?.first().ok_or(Problem::Malformed)?.0.to;
            let check = move || {
                (LetterDigest::of(&enclosed) == letter).then_some(enclosed).ok_or(Problem::Forged)
            };
            let enclosed = blocking(check).await?;
            let mailbox = mailbox(&caller, topic, caller.role, to)?;
            let posted = app.stopping.run_until_cancelled(app.mail.post(mailbox, enclosed, wait));
            caller.reply(&posted.await.ok_or(Problem::Unavailable)??)?
        }
        Request::Fetch { from, read, topic, .. } => {
            let mailbox = mailbox(&caller, topic, Role::from_bytes(from.0)?, caller.role)?;
            let fetched = app.stopping.run_until_cancelled(app.mail.fetch(mailbox, read, wait));
            let mail = fetched.await.ok_or(Problem::Unavailable)?.unwrap_or_default();
            let mut reply = caller.reply(&())?;
            reply.append(&mail);
            reply
        }
    };
    Ok(reply.into_bytes().into())
}

/// The request itself, if its sender holds the amendment that the node holds for the epoch.
fn in_force(caller: &Caller, request: Request) -> Result<Request, Problem> {
    let (named, request) = match request {
        Request::Amended { fingerprint, request } => (Some(fingerprint), *request),
        request => (None, request),
    };
    // A device that does not change is never told, and these two tell a role how things stand.
    let is_exempt = match request {
        Request::Epochs | Request::Amendments => true,
        Request::Status { .. } => matches!(caller.role, Role::User(UserId::Device(..))),
        _ => false,
    };
    if is_exempt || named == caller.hosted.deployment().amendment() {
        Ok(request)
    } else if named.is_some() && named == caller.hosted.late {
        Err(Problem::LateAmendment)
    } else {
        Err(Problem::OtherAmendment)
    }
}

async fn withdraw(app: Arc<App>, Caller { hosted, role, key, .. }: Caller) -> Result<(), Problem> {
    let Role::User(UserId::Table(table)) = role else { return Err(Problem::Forbidden) };
    app.store.withdraw(key, table).await?;
    tracing::info!(deployment = %key.route, epoch = %key.epoch, by = %role, "withdrawn");
    hosted.news.send_replace(());
    Ok(())
}

async fn close_epoch(
    app: &Arc<App>,
    caller: Caller,
    rows: RowSet,
    wait: Duration,
    share: bool,
) -> Result<Body, Problem> {
    let last = caller.hosted.deployment().last_round();
    let has_rounds = last != RoundId::FIRST;
    if share && has_rounds {
        close::reached(app, &caller, last).await?;
    }
    let closed = close::close(app, &caller, rows, wait).await?;
    let reached = has_rounds.then_some(Reached { deal: closed.deal, taken: closed.rounds.len() });
    let tag_key = material::tag_key(app, &caller, closed.material).await?;
    let reply = caller.reply_with(&reached, tag_key.as_bytes())?;
    if !share {
        return Ok(reply.into_bytes().into());
    }
    Ok(output::body(app, caller, closed, reply, Box::new(share::opened)))
}

async fn pass_round(app: &App, caller: Caller, round: RoundId, to: &[u8]) -> Result<Body, Problem> {
    let (deployment, node) = (caller.hosted.deployment(), caller.hosted.node);
    deployment.padded_len(round, [node, node])?;
    let to: Vec<_> = deployment.layout().nodes.ids().filter(|id| to.contains(&id.0)).collect();
    let closed = close::reached(app, &caller, round).await?;
    let reply = caller.reply(&())?;
    let work: Work = Box::new(move |stored, out| share::padded(stored, round, &to, out));
    Ok(output::body(app, caller, closed, reply, work))
}

async fn check_round(app: &App, caller: Caller, round: RoundId) -> Result<Body, Problem> {
    caller.hosted.deployment().checks_len(round)?;
    let closed = close::reached(app, &caller, RoundId(round.0 + 1)).await?;
    let reply = caller.reply(&())?;
    let work: Work = Box::new(move |stored, out| share::checks(stored, round, out));
    Ok(output::body(app, caller, closed, reply, work))
}

/// Only those who stand in for a dealer, and tables that link, have anything to say to each other.
fn mailbox(caller: &Caller, topic: Topic, from: Role, to: Role) -> Result<Mailbox, Problem> {
    let deployment = caller.hosted.deployment();
    let is_called_for = match topic {
        Topic::Dealing => !deployment.has_dealer(),
        Topic::Linking => deployment.links(from) && deployment.links(to),
    };
    if !is_called_for {
        return Err(Problem::Forbidden);
    }
    deployment.key(from).and(deployment.key(to)).ok_or(Problem::Misaddressed)?;
    Ok(Mailbox { key: caller.key, topic, from, to })
}
