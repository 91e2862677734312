//! Where a deployment stands, as its nodes tell one role.

use std::collections::BTreeMap;
use std::fmt;

use fmpc_core::{Epoch, NodeId};
use fmpc_node::client::Session;
use fmpc_node::{Epochs, Missing, State, Status, Uploaded};
use futures_util::future::join_all;
use serde::Serialize;

use super::deal::{Reach, deals_differ};
use super::names::{missing_names, party_name};
use super::{Home, Network};
use crate::{Error, Job};

/// It displays as `fmpc status` prints it, and serializes as `fmpc status --json` does.
#[derive(Serialize)]
pub(crate) struct Overview {
    role: String,
    fingerprint: String,
    /// The last epoch that every node that answered was dealt.
    last_dealt: Option<u32>,
    /// The last epoch that has a whole upload at any node.
    last_used: Option<u32>,
    /// The dealt epochs that are open and have no whole upload.
    epochs_left: Option<u32>,
    /// How many of those come before the last used.
    epochs_skipped: Option<u32>,
    /// The epoch that the rest is about.
    epoch: u32,
    /// Whose upload some node lacks. Users are not told.
    missing: Option<Absent>,
    /// Whether the nodes hold it from different deals.
    half_dealt: bool,
    nodes: Vec<NodeView>,
}

#[derive(Serialize)]
struct Absent {
    parties: Vec<String>,
    /// For each fleet, the first and the last of each run of devices.
    devices: BTreeMap<String, Vec<(u32, u32)>>,
    #[serde(skip)]
    text: String,
}

#[derive(Serialize)]
struct NodeView {
    name: String,
    url: String,
    /// `None` if it did not answer.
    state: Option<State>,
    /// How many rows it closed over.
    rows: Option<u32>,
    /// How much of this user's upload it holds.
    uploaded: Option<Uploaded>,
}

/// What the nodes say, and why the first that says nothing does not.
pub(crate) fn status(
    home: &Home,
    network: &Network,
    epoch: Option<Epoch>,
) -> (Overview, Option<Error>) {
    let (session, agreement) = (&network.session, &home.agreement);
    let nodes = || agreement.deployment.layout().nodes.ids();
    let mut failure = None;
    let answers = network.run(join_all(nodes().map(|node| session.epochs(node))));
    let answers =
        nodes().zip(answers).filter_map(|(node, it)| Some((node, keep(it, &mut failure)?)));
    let (up, epochs): (Vec<NodeId>, Vec<Epochs>) = answers.unzip();
    let mut asked = BTreeMap::new();
    let mut ask = |epoch| {
        let answers = || network.run(ask(session, &up, epoch, &mut failure));
        asked.entry(epoch).or_insert_with(answers).clone()
    };
    let reach = Reach::of(&epochs);
    let last_dealt = reach.map(|Reach { dealt: last, .. }| {
        last - u32::from(Epoch::new(last).is_some_and(|last| deals_differ(ask(last).values())))
    });
    let last_used = reach.map(|reach| reach.used);
    let ahead = last_dealt.zip(last_used).map(|(dealt, used)| dealt.saturating_sub(used));
    let skipped = last_used.and_then(|used| epochs.iter().map(|it| skipped(*it, used)).min());

    let shown = epoch.or(epochs.iter().filter_map(|it| it.in_use()).min()).unwrap_or_else(|| {
        let Some(used) = last_used.and_then(Epoch::new) else { return Epoch::FIRST };
        let is_over = |status: &Status| matches!(status.state, State::Closed | State::Expired);
        let statuses = ask(used);
        if statuses.is_empty() || !statuses.values().all(is_over) {
            used
        } else if ahead == Some(0) && skipped > Some(0) {
            epochs.iter().filter_map(|it| it.first_open()).max().unwrap_or(used)
        } else {
            Epoch::new(used.get().saturating_add(1)).unwrap_or(used)
        }
    });
    let statuses = ask(shown);

    let view = |(node, url): (NodeId, &String)| {
        let status = statuses.get(&node);
        NodeView {
            name: node.to_string(),
            url: url.clone(),
            state: status.map(|status| status.state),
            rows: status.and_then(|status| Some(status.rows.as_ref()?.count())),
            // A trial fleet's home asks as its first device, which says nothing of the others.
            uploaded: status.and_then(|status| status.uploaded).filter(|_| !home.is_fleet()),
        }
    };
    let overview = Overview {
        role: home.name(),
        fingerprint: agreement.id().to_string(),
        last_dealt,
        last_used,
        epochs_left: ahead.zip(skipped).map(|(ahead, skipped)| ahead.saturating_add(skipped)),
        epochs_skipped: skipped,
        epoch: shown.get(),
        missing: absent(&agreement.job, statuses.values()),
        half_dealt: deals_differ(statuses.values()),
        nodes: nodes().zip(&agreement.urls).map(view).collect(),
    };
    (overview, failure)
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

async fn ask(
    session: &Session,
    nodes: &[NodeId],
    epoch: Epoch,
    failure: &mut Option<Error>,
) -> BTreeMap<NodeId, Status> {
    let answers = join_all(nodes.iter().map(|&node| session.status(node, epoch))).await;
    nodes.iter().zip(answers).filter_map(|(&node, it)| Some((node, keep(it, failure)?))).collect()
}

fn absent<'a>(job: &Job, statuses: impl Iterator<Item = &'a Status>) -> Option<Absent> {
    let mut all = None::<Missing>;
    for missing in statuses.filter(|it| it.state == State::Open).flat_map(|it| &it.missing) {
        all.get_or_insert_default().include(missing);
    }
    let all = all?;
    let devices = all.devices().map(|(party, rows)| {
        (party_name(job, party).into(), rows.runs().map(|run| (run.start + 1, run.end)).collect())
    });
    Some(Absent {
        parties: all.tables().map(|party| party_name(job, party).into()).collect(),
        devices: devices.collect(),
        text: if all.count() == 0 { "no one".into() } else { missing_names(job, &all) },
    })
}

impl fmt::Display for Overview {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "Role: {}\nFingerprint: {}", self.role, self.fingerprint)?;
        if let (Some(dealt), Some(used), Some(left)) =
            (self.last_dealt, self.last_used, self.epochs_left)
        {
            write!(f, "Epochs: {dealt} dealt, ")?;
            match (used, self.epochs_skipped.unwrap_or(0)) {
                (0, _) => writeln!(f, "none used, {left} left")?,
                (_, 0) => writeln!(f, "up to {used} used, {left} left")?,
                (_, skipped) => writeln!(
                    f,
                    "{} used, {left} left ({skipped} of them before epoch {used}, which is used)",
                    dealt.saturating_sub(left)
                )?,
            }
        }
        writeln!(f, "\nEpoch {}", self.epoch)?;
        self.nodes.iter().try_for_each(|node| writeln!(f, "  {node}"))?;
        if self.half_dealt {
            writeln!(f, "  Half dealt: the nodes hold different deals")?;
        }
        self.missing.iter().try_for_each(|missing| writeln!(f, "  Missing: {}", missing.text))
    }
}

impl fmt::Display for NodeView {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let state = match self.state {
            None => "no answer",
            Some(State::NotDealt) => "not dealt",
            Some(State::Open) => "open",
            Some(State::Expired) => "closed and deleted",
            Some(_) => "closed",
        };
        write!(f, "{} ({}): {state}", self.name, self.url)?;
        self.rows.iter().try_for_each(|rows| write!(f, ", {rows} rows"))?;
        match self.uploaded {
            Some(Uploaded::Whole) => f.write_str(", has your upload"),
            Some(Uploaded::Part) => f.write_str(", has part of your upload"),
            Some(Uploaded::Nothing) if self.state == Some(State::Open) => {
                f.write_str(", lacks your upload")
            }
            _ => Ok(()),
        }
    }
}
