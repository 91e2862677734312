//! What people call roles and rows. They count from 1.

use std::fmt;
use std::str::FromStr;

use fmpc_core::wire::Role;
use fmpc_core::{PartyId, Row, UserId};
use fmpc_node::{Missing, RowSet};

use crate::{Error, Job};

/// The most runs of rows that a message lists.
const LISTED: usize = 12;

pub(super) fn party_name(job: &Job, party: PartyId) -> &str {
    &job.parties[party.index()].name
}

/// What files call a user of their home: a device by its number, and a table 0.
pub(super) fn user_number(user: UserId) -> u64 {
    match user {
        UserId::Table(_) => 0,
        UserId::Device(_, Row(row)) => u64::from(row) + 1,
    }
}

/// Such as `dealer`, `node-1`, `clinic` or `meter 7`.
pub(crate) fn role_name(job: &Job, role: Role) -> String {
    match role {
        Role::Dealer => "dealer".into(),
        Role::Collector => "collector".into(),
        Role::Node(node) => node.to_string(),
        Role::User(UserId::Table(party)) => party_name(job, party).into(),
        Role::User(device) => {
            format!("{} {}", party_name(job, device.party()), user_number(device))
        }
    }
}

/// The role that `name` stands for, if an amendment may give it another key: `collector`, a table,
/// or a device as in `meter:7`.
pub(super) fn replaceable(job: &Job, name: &str) -> crate::Result<Role> {
    if name == "collector" {
        return Ok(Role::Collector);
    }
    if name == "dealer" || job.nodes.ids().any(|node| node.to_string() == name) {
        return Err(Error::invalid(format!(
            "a new key for `{name}` is a new deployment: every device has the old one"
        ))
        .help(format!("run `fmpc assemble JOB --from FILE --key {name}=KEY`")));
    }
    let (party, row) = name.split_once(':').map_or((name, None), |(party, row)| (party, Some(row)));
    let id = job.party(party)?;
    let row = row.map(|row| row.parse::<u32>().ok().and_then(|row| row.checked_sub(1)));
    match (job.parties[id.index()].is_fleet(), row) {
        (false, None) => Ok(UserId::Table(id).into()),
        (false, Some(_)) => Err(Error::invalid(format!("`{party}` is no fleet, and has one key"))
            .help("leave out the row")),
        (true, Some(Some(row))) => Ok(UserId::Device(id, Row(row)).into()),
        (true, _) => Err(Error::invalid(format!("`{party}` is a fleet, with a key for each row"))
            .help(format!("name the row, counted from 1, as in `{party}:7`"))),
    }
}

/// Such as `utility; meter 3,7-9`.
pub(super) fn missing_names(job: &Job, missing: &Missing) -> String {
    let tables = missing.tables().map(|party| party_name(job, party).to_owned());
    let devices = missing
        .devices()
        .map(|(party, rows)| format!("{} {}", party_name(job, party), RowList(rows.clone())));
    tables.chain(devices).collect::<Vec<_>>().join("; ")
}

/// Devices of a fleet, by their rows. It parses and displays as in `1-10,12`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RowList(pub(in crate::deploy) RowSet);

impl RowList {
    /// The number of each, counted from 1.
    pub fn numbers(&self) -> impl Iterator<Item = u32> {
        self.rows().map(|Row(row)| row + 1)
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = Row> {
        self.0.runs().flatten().map(Row)
    }
}

/// A list stands for the rows of a file, so one out of order is refused, not sorted.
impl FromStr for RowList {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "count from 1 in rising order, as in 1-10,12";
        let mut runs: Vec<(u32, u32)> = Vec::new();
        for run in text.split(',') {
            let (first, last) = run.split_once('-').unwrap_or((run, run));
            let [first, last] = [first, last].map(|it| it.trim().parse::<u32>().or(Err(FORM)));
            let (first, last) = (first?, last?);
            if first <= runs.last().map_or(0, |run| run.1) || last < first {
                return Err(FORM);
            }
            runs.push((first - 1, last));
        }
        Ok(Self(runs.into()))
    }
}

impl fmt::Display for RowList {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut runs = self.0.runs();
        let listed = runs.by_ref().take(LISTED).map(|run| match run.len() {
            1 => run.end.to_string(),
            _ => format!("{}-{}", run.start + 1, run.end),
        });
        f.write_str(&listed.collect::<Vec<_>>().join(","))?;
        match runs.map(|run| run.len()).sum() {
            0_usize => Ok(()),
            more => write!(f, " and {more} more"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_counts_from_one() {
        let list: RowList = "1-2, 3,7".parse().unwrap();
        assert!(list.rows().eq([0, 1, 2, 6].map(Row)));
        assert_eq!(list.to_string(), "1-3,7");
    }

    #[test]
    fn a_list_out_of_order_is_refused() {
        for text in ["", "0", "2,1", "1,1", "1-3,3", "3-1", "1-", "x", "1-4294967296"] {
            assert!(text.parse::<RowList>().is_err(), "{text}");
        }
    }

    #[test]
    fn a_long_list_is_cut_short() {
        let odd: Vec<_> = (0..20).map(|n| (2 * n, 2 * n + 1)).collect();
        assert!(RowList(odd.into()).to_string().ends_with(",21,23 and 8 more"));
    }
}
