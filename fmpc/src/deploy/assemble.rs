//! A deployment from public keys alone.

use std::collections::HashMap;

use fmpc_core::wire::{PublicKey, Role};
use fmpc_core::{PartyId, Row, UserId};
use fmpc_node::Roster;

use super::agreement::{Agreement, Deployable};
use super::names::role_name;
use crate::error::{quote, suggest};
use crate::{Error, Job, Result};

/// Whoever holds keys under one name: a role, or a whole fleet.
pub(super) struct Holder {
    pub(super) name: String,
    /// For a fleet, its first device.
    pub(super) role: Role,
    pub(super) keys: usize,
}

impl Holder {
    pub(super) fn all(Deployable { job, rows, .. }: &Deployable) -> Vec<Self> {
        let single = |role| Self { name: role_name(job, role), role, keys: 1 };
        let parties = (0..).map(PartyId).zip(&job.parties).map(|(id, party)| {
            if party.is_fleet() {
                let role = UserId::Device(id, Row(0)).into();
                Self { name: party.name.clone(), role, keys: rows.get() as usize }
            } else {
                single(UserId::Table(id).into())
            }
        });
        let others = job.dealer.then_some(Role::Dealer).into_iter().chain([Role::Collector]);
        others.chain(job.nodes.ids().map(Role::Node)).map(single).chain(parties).collect()
    }
}

/// From the keys of each holder in turn.
pub(super) fn roster(
    holders: &[Holder],
    keys: impl Iterator<Item = Vec<PublicKey>>,
) -> Result<Roster> {
    let (mut dealer, mut collector, mut nodes, mut parties) = (None, None, Vec::new(), Vec::new());
    for (holder, mut keys) in holders.iter().zip(keys) {
        match holder.role {
            Role::Dealer => dealer = keys.pop(),
            Role::Collector => collector = keys.pop(),
            Role::Node(_) => nodes.extend(keys),
            Role::User(_) => parties.push(keys),
        }
    }
    let collector = collector.ok_or_else(|| Error::invalid("the collector has no key"))?;
    Ok(Roster { dealer, collector, nodes, parties })
}

impl Agreement {
    /// Makes a new deployment of a job that states its `rows`. The other roles get only its text,
    /// so a job that [`Job::with_nodes`] or the like has changed is refused.
    ///
    /// `keys` names `dealer`, `collector`, `node-1` and so on, and each party, as which each
    /// member of a pool counts. A fleet has a key for
    /// each row, and any other role has one. `urls` says where the other roles reach each node.
    ///
    /// # Errors
    /// If the job cannot be deployed, or the keys or addresses do not fit it.
    pub fn assemble(
        job: &Job,
        keys: impl IntoIterator<Item = (impl AsRef<str>, impl IntoIterator<Item = PublicKey>)>,
        urls: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self> {
        let job = Deployable::new(job)?;
        let holders = Holder::all(&job);
        let names = || holders.iter().map(|holder| holder.name.as_str());
        let mut given = HashMap::new();
        for (name, keys) in keys {
            let name = name.as_ref();
            let known = names().find(|&known| known == name).ok_or_else(|| {
                match job.job.pools.iter().find(|pool| pool.name == name) {
                    Some(pool) => Error::invalid(format!("`{name}` is a pool, which has no key"))
                        .help(format!("give one for each member: {}", pool.members.join(", "))),
                    None => Error::invalid(format!("the job has no role {}", quote(name)))
                        .help(suggest(name, names())),
                }
            })?;
            if given.insert(known, Vec::from_iter(keys)).is_some() {
                return Err(Error::invalid(format!("`{name}` is given two keys"))
                    .help("give each role one key, and a fleet one file of them"));
            }
        }
        let keys = holders.iter().map(|Holder { name, keys: needed, .. }| match given.remove(&**name) {
            Some(keys) if keys.len() == *needed => Ok(keys),
            Some(keys) => Err(Error::invalid(format!(
                "the key of `{name}`: the number of keys is {}, and must be {needed}",
                keys.len()
            ))
            .help("a fleet has a line for each of the job's rows, in order; any other role has one")),
            None => Err(Error::invalid(format!("`{name}` has no key"))
                .help(format!("add --key {name}=FILE, with what `fmpc keygen` gave it"))),
        });
        let roster = roster(&holders, keys.collect::<Result<Vec<_>>>()?.into_iter())?;
        job.deploy(roster, urls.into_iter().map(|url| url.as_ref().to_owned()).collect())
    }
}
