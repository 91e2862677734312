//! Where a deployment stands, for programs, for people and as JSON.

use std::collections::BTreeMap;
use std::fmt::{self, Display};

use fmpc_core::Epoch;
use fmpc_core::wire::DeploymentId;
use fmpc_node::{State, Uploaded};
use serde::{Serialize, Serializer};

use crate::Error;

/// What the nodes tell one role. The counts of epochs are `None` if no node answered.
///
/// It displays as `fmpc status` prints it, and serializes as `fmpc status --json` does.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Status {
    /// Who asked.
    pub role: String,
    /// That of the newest version that this home has joined.
    #[serde(serialize_with = "as_text")]
    pub fingerprint: DeploymentId,
    /// The last epoch that every node that answered was dealt, or 0.
    pub last_dealt: Option<u32>,
    /// The last epoch that has a whole upload at any node, or 0.
    pub last_used: Option<u32>,
    /// The dealt epochs that are open and have no whole upload.
    pub epochs_left: Option<u32>,
    /// How many of those come before the last used.
    pub epochs_skipped: Option<u32>,
    /// Under `epsilon`, what the epochs that were closed add up to for one row.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub epsilon_spent: Option<f64>,
    /// The epoch that the rest is about.
    #[serde(serialize_with = "as_number")]
    pub epoch: Epoch,
    /// Whose upload some node lacks, while the epoch is open. Users are not told.
    pub missing: Option<Missing>,
    /// Whether the nodes hold it from different deals.
    pub half_dealt: bool,
    /// Each node's answer, in order.
    pub nodes: Vec<NodeStatus>,
    /// Why the first node that did not answer did not, or that it holds another amendment.
    #[serde(skip)]
    pub failure: Option<Error>,
}

/// The users whose upload some node lacks.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Missing {
    /// The parties that are no fleet.
    pub parties: Vec<String>,
    /// For each fleet, the first and the last of each run of devices, counted from 1.
    pub devices: BTreeMap<String, Vec<(u32, u32)>>,
    #[serde(skip)]
    pub(super) text: String,
}

/// One epoch at one node.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct NodeStatus {
    /// Such as `node-1`.
    pub name: String,
    /// Its address.
    pub url: String,
    /// `None` if it did not answer.
    pub state: Option<State>,
    /// How many rows it closed over.
    pub rows: Option<u32>,
    /// How much of this user's upload it holds.
    pub uploaded: Option<Uploaded>,
}

fn as_text<S: Serializer>(value: &impl Display, out: S) -> Result<S::Ok, S::Error> {
    out.collect_str(value)
}

#[expect(clippy::trivially_copy_pass_by_ref, reason = "serde passes a reference")]
fn as_number<S: Serializer>(epoch: &Epoch, out: S) -> Result<S::Ok, S::Error> {
    out.serialize_u32(epoch.get())
}

impl Display for Status {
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
        if let Some(spent) = self.epsilon_spent {
            writeln!(f, "Privacy: the closed epochs add up to epsilon = {spent}")?;
        }
        writeln!(f, "\nEpoch {}", self.epoch)?;
        self.nodes.iter().try_for_each(|node| writeln!(f, "  {node}"))?;
        if self.half_dealt {
            writeln!(f, "  Half dealt: the nodes hold different deals")?;
        }
        self.missing.iter().try_for_each(|missing| writeln!(f, "  Missing: {}", missing.text))
    }
}

impl Display for NodeStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let state = match self.state {
            None => "no answer",
            Some(State::NotDealt) => "not dealt",
            Some(State::Open) => "open",
            Some(State::Expired) => "closed and deleted",
            Some(State::Withdrawn) => "ended by a table that withdrew",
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
