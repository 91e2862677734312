//! Where a deployment stands, as its nodes tell one role.

mod view;

use std::collections::HashMap;

use fmpc_core::wire::Role;
use fmpc_core::{Epoch, NodeId, UserId};
use fmpc_node::client::Session;
use fmpc_node::{Epochs, State, Status as Answer};
use futures_util::future::join_all;

pub use self::view::{Missing, NodeStatus, Status};
use super::deal::Reach;
use super::home::Home;
use super::names::{missing_names, party_name};
use crate::{Error, Job, Result};

pub(super) async fn status(home: &Home, epoch: Option<Epoch>) -> Result<Status> {
    let (session, agreement) = (&home.session()?, &home.agreement);
    let nodes = || agreement.deployment.layout().nodes.ids();
    let mut failure = None;
    let answers = join_all(nodes().map(|node| session.epochs(node))).await;
    let answers =
        nodes().zip(answers).filter_map(|(node, it)| Some((node, keep(it, &mut failure)?)));
    let (up, epochs): (Vec<NodeId>, Vec<Epochs>) = answers.unzip();
    // A device is not told of amendments.
    if !matches!(home.role(), Role::User(UserId::Device(..))) {
        for (&node, &epochs) in up.iter().zip(&epochs) {
            keep(session.check_amendment(node, epochs), &mut failure);
        }
    }
    let mut survey = Survey { session, up, answers: HashMap::new(), failure };

    let reach = Reach::of(&epochs);
    let (mut last_dealt, last_used) = reach.map(|reach| (reach.dealt, reach.used)).unzip();
    if let Some(last) = last_dealt.and_then(Epoch::new)
        && Answer::deals_differ(survey.about(last).await.values())
    {
        last_dealt = Some(last.get() - 1);
    }
    // Under a schedule, an epoch whose time is over is not left, whether or not it was used.
    let now = home.current_epoch().ok();
    let past = now.map_or(0, |now| now.get() - 1);
    let ahead = last_dealt.zip(last_used).map(|(dealt, used)| dealt.saturating_sub(used.max(past)));
    let skipped = last_used.and_then(|used| {
        let skipped = epochs.iter().map(|it| skipped(*it, used)).min()?;
        Some(if now.is_some() { skipped.min(used.saturating_sub(past + 1)) } else { skipped })
    });

    let in_use = epochs.iter().filter_map(|it| it.in_use()).min();
    let shown = match (epoch.or(now).or(in_use), last_used.and_then(Epoch::new)) {
        (Some(epoch), _) => epoch,
        (None, None) => Epoch::FIRST,
        (None, Some(used)) if !is_over(survey.about(used).await) => used,
        (None, Some(used)) if ahead == Some(0) && skipped > Some(0) => {
            epochs.iter().filter_map(|it| it.first_open()).max().unwrap_or(used)
        }
        (None, Some(used)) => Epoch::new(used.get().saturating_add(1)).unwrap_or(used),
    };
    let shown = epoch.unwrap_or(shown.max(home.first_epoch()));
    let (statuses, agreement) = (survey.about(shown).await, agreement.at(shown));

    let job = &agreement.job;
    let answered = epochs.iter().filter_map(|it| it.answered()).max();
    let view = |(node, url): (NodeId, &String)| {
        let status = statuses.get(&node);
        NodeStatus {
            name: node.to_string(),
            url: url.clone(),
            state: status.map(|status| status.state),
            // The plan's rows may be padded for a pool, or be none of the job's.
            rows: status.and_then(|it| Some(it.rows.as_ref()?.count().min(job.rows?.get()))),
            // A trial fleet's home asks as its first device, which says nothing of the others.
            uploaded: status.and_then(|status| status.uploaded).filter(|_| !home.is_fleet()),
        }
    };
    Ok(Status {
        role: home.name(),
        fingerprint: home.agreement.fingerprint(),
        last_dealt,
        last_used,
        epochs_left: ahead.zip(skipped).map(|(ahead, skipped)| ahead.saturating_add(skipped)),
        epochs_skipped: skipped,
        epsilon_spent: job.epsilon.zip(answered).map(|(each, epochs)| each.times(epochs).to_f64()),
        epoch: shown,
        missing: absent(job, statuses.values()),
        half_dealt: Answer::deals_differ(statuses.values()),
        nodes: nodes().zip(agreement.urls()).map(view).collect(),
        failure: survey.failure,
    })
}

type Answers = HashMap<NodeId, Answer>;

/// Asks the nodes that are up about an epoch, once.
struct Survey<'a> {
    session: &'a Session,
    up: Vec<NodeId>,
    answers: HashMap<Epoch, Answers>,
    failure: Option<Error>,
}

impl Survey<'_> {
    async fn about(&mut self, epoch: Epoch) -> &Answers {
        if !self.answers.contains_key(&epoch) {
            let all = join_all(self.up.iter().map(|&node| self.session.status(node, epoch))).await;
            let all = self.up.iter().zip(all);
            let good = all.filter_map(|(&node, it)| Some((node, keep(it, &mut self.failure)?)));
            self.answers.insert(epoch, good.collect());
        }
        &self.answers[&epoch]
    }
}

fn is_over(answers: &Answers) -> bool {
    let is_closed =
        |answer: &Answer| matches!(answer.state, State::Closed | State::Expired | State::Withdrawn);
    !answers.is_empty() && answers.values().all(is_closed)
}

/// How many epochs before `last_used` are unused at one node.
fn skipped(epochs: Epochs, last_used: u32) -> u32 {
    let last = |epoch: Option<Epoch>| epoch.map_or(0, Epoch::get);
    // Its unused epochs are those that were skipped, and all after the last that it knows as used.
    let known = last(epochs.last_used());
    let ahead = last(epochs.last_dealt()).saturating_sub(known);
    let unknown = last_used.saturating_sub(known).saturating_sub(1);
    epochs.unused().map_or(0, |unused| unused.saturating_sub(ahead).saturating_add(unknown))
}

fn keep<T>(answer: Result<T, fmpc_node::Error>, failure: &mut Option<Error>) -> Option<T> {
    answer.map_err(|error| failure.get_or_insert(error.into())).ok()
}

fn absent<'a>(job: &Job, statuses: impl Iterator<Item = &'a Answer>) -> Option<Missing> {
    let mut all = None::<fmpc_node::Missing>;
    for missing in statuses.filter(|it| it.state == State::Open).flat_map(|it| &it.missing) {
        all.get_or_insert_default().include(missing);
    }
    let all = all?;
    let devices = all.devices().map(|(party, rows)| {
        (party_name(job, party).into(), rows.runs().map(|run| (run.start + 1, run.end)).collect())
    });
    Some(Missing {
        parties: all.tables().map(|party| party_name(job, party).into()).collect(),
        devices: devices.collect(),
        text: if all.count() == 0 { "no one".into() } else { missing_names(job, &all) },
    })
}
