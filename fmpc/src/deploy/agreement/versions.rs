//! The fingerprint of each version of a deployment. `docs/frames.md` gives the bytes.

use std::sync::Arc;

use fmpc_core::UserId;
use fmpc_core::wire::{DeploymentId, PublicKey, Role};
use fmpc_job::job::Edition;
use fmpc_node::{Deployment, Roster, Terms, Version};
use sha2::{Digest, Sha256};

use super::contents::Contents;
use super::keys::Tenure;
use crate::engine::Compiled;
use crate::{Error, Result};

type Changes = Vec<(Role, Option<PublicKey>)>;

/// `by_role` has every tenure, and `plans` the plan of each version.
pub(super) fn deployment(
    contents: &Contents,
    by_role: &[Tenure],
    plans: &[Arc<Compiled>],
) -> Result<Deployment> {
    let (job, devices) = (&contents.job, contents.keys.device_digests(plans.len()));
    let changes = changes(by_role, plans.len());
    // The text covers what the plan does not: names, columns, decimals and the last formulas.
    let terms = |prefix: &[u8]| {
        let text = Sha256::new_with_prefix(prefix).chain_update(&job.source.text);
        let mut terms = Terms::new(text.finalize().into(), contents.salt);
        (terms.row_keys, terms.linked) = (job.key.is_some(), job.is_join());
        terms.schedule = job.schedule;
        terms
    };
    // No job starts with this byte, so the fingerprint covers the compiler's edition.
    let prefix = [&[0xff, job.edition as u8][..], &devices[0]].concat();
    let (plan, single) = (&*plans[0].protocol, singles(&changes[0]));
    let head = terms(&prefix).id(plan, &single);
    let mut fingerprint = match (job.edition, contents.released_as) {
        (Edition::Second, _) => head,
        (Edition::First, Some(id)) => id,
        (Edition::First, None) => {
            let all = changes[0].iter().filter_map(|&(role, key)| Some((role, key?)));
            terms(&[]).id(plan, &all.collect::<Vec<_>>())
        }
    };

    let mut versions = Vec::with_capacity(plans.len());
    let mut plan_digest = plan.digest();
    for (version, (changes, compiled)) in changes.into_iter().zip(plans).enumerate() {
        let from = contents.first_epoch(version);
        if let Some(before) = version.checked_sub(1) {
            let rows = contents.amendments[before].rows;
            plan_digest = rows.map_or(plan_digest, |_| compiled.protocol.digest());
            let mut hash = Sha256::new_with_prefix(b"fmpc 1 amendment");
            for part in [fingerprint.as_bytes(), head.as_bytes(), &plan_digest, &devices[version]] {
                hash.update(part);
            }
            hash.update(from.get().to_le_bytes());
            for (role, key) in singles(&changes) {
                hash.update(role.to_bytes());
                hash.update(key.as_bytes());
            }
            fingerprint = DeploymentId::from_bytes(hash.finalize().into());
        }
        versions.push(Version { from, fingerprint, plan: compiled.protocol.clone(), changes });
    }
    let keyless: Vec<_> = job.parties.iter().map(|party| !party.holding.lines_up()).collect();
    Ok(Deployment::of_versions(versions, roster(&single)?, terms(&[]), &keyless)?)
}

/// What each version changes, in the order of the roles.
fn changes(by_role: &[Tenure], versions: usize) -> Vec<Changes> {
    let mut changes = vec![Changes::new(); versions];
    for &Tenure { key, role, added, removed } in by_role {
        // The next key of a role takes the place of the last one's removal.
        changes[added].pop_if(|(last, _)| *last == role);
        changes[added].push((role, Some(key)));
        if let Some(removed) = removed {
            changes[removed].push((role, None));
        }
    }
    changes
}

/// The new keys of all roles but devices.
fn singles(changes: &Changes) -> Vec<(Role, PublicKey)> {
    let single = changes.iter().filter(|(role, _)| !matches!(role, Role::User(UserId::Device(..))));
    single.filter_map(|&(role, key)| Some((role, key?))).collect()
}

/// The roles that are no user's.
fn roster(keys: &[(Role, PublicKey)]) -> Result<Roster> {
    let key_of = |wanted| keys.iter().find(|&&(role, _)| role == wanted).map(|&(_, key)| key);
    let nodes = keys.iter().filter(|(role, _)| matches!(role, Role::Node(_)));
    Ok(Roster {
        dealer: key_of(Role::Dealer),
        collector: key_of(Role::Collector)
            .ok_or_else(|| Error::invalid("the collector has no key"))?,
        nodes: nodes.map(|&(_, key)| key).collect(),
        parties: Vec::new(),
    })
}
