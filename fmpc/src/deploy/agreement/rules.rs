//! What every deployment must keep to. Whoever wrote its file is not trusted to have checked.

use fmpc_core::PartyId;
use fmpc_node::Deployment;

use super::contents::Contents;
use super::keys::Tenure;
use super::plans::users_meet;
use crate::deploy::names::{RowList, party_name, role_name};
use crate::deploy::network::client;
use crate::engine::Compiled;
use crate::job::Party;
use crate::{Error, Result};

/// Every command of a role reads them all. One a day lasts 27 years.
const MAX_AMENDMENTS: usize = 10_000;
/// Each of these compiles the job again.
const MAX_GROWTHS: usize = 1000;

pub(super) fn check_amendments(contents: &Contents, first: &Compiled) -> Result<()> {
    let amendments = &contents.amendments;
    let growths = amendments.iter().filter(|it| it.rows.is_some()).count();
    if amendments.len() > MAX_AMENDMENTS || growths > MAX_GROWTHS {
        return Err(Error::invalid(format!(
            "a deployment has at most {MAX_AMENDMENTS} amendments, of which {MAX_GROWTHS} may grow it"
        ))
        .help("make a new one with `fmpc assemble --from`"));
    }
    if !amendments.is_empty() && users_meet(&contents.job, first)? {
        return Err(Error::invalid(
            "under `parseval` without a dealer, users make their masks with each other, so none can change alone",
        )
        .help(r#"run `fmpc assemble --from` with the new keys; under `scheme = "weighted"` it can be amended"#));
    }
    match amendments.windows(2).find(|pair| pair[1].from < pair[0].from) {
        Some([last, next]) => Err(Error::invalid(format!(
            "an amendment from epoch {} cannot follow one from epoch {}",
            next.from, last.from
        ))
        .help("start it no earlier, or amend the file that came before that one")),
        _ => Ok(()),
    }
}

/// A key has one role, once, and a role has one key at a time.
pub(super) fn check_keys(contents: &Contents, by_role: &[Tenure]) -> Result<()> {
    let name = |tenure: &Tenure| role_name(&contents.job, tenure.role);
    if let Some([one, other]) = contents.keys.all().windows(2).find(|it| it[0].key == it[1].key) {
        return Err(match [one, other].into_iter().find(|it| it.removed.is_some()) {
            Some(old) => Error::invalid(format!("the key {} was that of `{}`", old.key, name(old)))
                .help("a key that has left cannot come back; make a new one"),
            None => {
                Error::invalid(format!("`{}` and `{}` have the same key", name(one), name(other)))
                    .help("give each a key of its own")
            }
        });
    }
    let newest = contents.amendments.len();
    let rows: Vec<_> = (0..=newest).map(|version| contents.rows_at(version)).collect();
    let is_sound = |it: &Tenure| {
        let rows = rows.get(it.added).copied().flatten();
        let has_row = it.device().is_none_or(|(_, row)| rows.is_some_and(|it| row.0 < it.get()));
        has_row && it.removed.is_none_or(|removed| it.added < removed && removed <= newest)
    };
    let overlaps =
        by_role.windows(2).filter(|it| it[0].role == it[1].role && it[0].covers(it[1].added));
    let misplaced = by_role.iter().find(|it| !is_sound(it)).or(overlaps.map(|it| &it[1]).next());
    let Some(it) = misplaced else { return Ok(()) };
    Err(Error::invalid(format!("`{}` has no place for the key {}", name(it), it.key)))
}

/// Only where devices may be absent may rows be empty.
pub(super) fn check_rows(
    contents: &Contents,
    deployment: &Deployment,
    first: &Compiled,
) -> Result<()> {
    let job = &contents.job;
    let may_be_absent = job.min_rows.is_some() && !users_meet(job, first)?;
    if may_be_absent || !contents.keys.is_whole() {
        return Ok(());
    }
    // By party and version: how many devices come, less those that go.
    let versions = 1 + contents.amendments.len();
    let blank = |party: &Party| party.is_fleet().then(|| vec![0_i64; versions + 1]);
    let mut gains: Vec<_> = job.parties.iter().map(blank).collect();
    for tenure in contents.keys.all() {
        if let Some(gains) =
            tenure.device().and_then(|(fleet, _)| gains.get_mut(fleet.index())?.as_mut())
        {
            gains[tenure.added] += 1;
            gains[tenure.removed.unwrap_or(versions)] -= 1;
        }
    }
    for (fleet, gains) in (0..).map(PartyId).zip(gains) {
        let Some(gains) = gains else { continue };
        let mut count = 0;
        for (version, gain) in gains[..versions].iter().enumerate() {
            count += gain;
            if let Some(rows) = contents.rows_at(version).filter(|rows| count < rows.get().into()) {
                let empty =
                    deployment.at(contents.first_epoch(version)).enrolled(fleet).complement(rows);
                return Err(Error::invalid(format!(
                    "the number of keys of `{}` is {count}, and must be {rows}: {} would be empty",
                    party_name(job, fleet),
                    RowList(empty)
                ))
                .help("give each row a key; rows may be empty only under `min_rows`, and with a dealer or under `weighted`"));
            }
        }
    }
    Ok(())
}

pub(super) fn check_urls(Contents { job, urls, .. }: &Contents) -> Result<()> {
    let (found, needed) = (urls.len(), job.nodes);
    if found != needed.get() {
        return Err(Error::invalid(format!(
            "the job has {needed} nodes, but the number of addresses is {found}"
        ))
        .help("give an address for each node, or change `nodes` in the job"));
    }
    client(urls, None)?;
    let same = |a: &str, b: &str| a.trim_end_matches('/') == b.trim_end_matches('/');
    let repeated = (0..found).find(|&at| urls[..at].iter().any(|other| same(&urls[at], other)));
    let Some(url) = repeated.map(|at| &urls[at]) else { return Ok(()) };
    Err(Error::invalid(format!("two nodes have the address {url}")).help("give each node its own"))
}
