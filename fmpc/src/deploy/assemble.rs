//! A deployment from public keys alone.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use fmpc_core::wire::{PublicKey, Role};
use fmpc_core::{PartyId, Row, UserId};

use super::agreement::{Agreement, Contents, Keys, Tenure, check_name, compile_to_deploy};
use super::names::{party_name, role_name};
use crate::engine::{Compiled, fresh_key};
use crate::error::{quote, suggest};
use crate::{Error, Job, Result};

/// A job that can be deployed.
pub(super) struct Deployable {
    pub(super) job: Job,
    compiled: Arc<Compiled>,
}

impl Deployable {
    /// Takes the job as its text says it, since the text is all that other roles get.
    pub(super) fn new(given: &Job) -> Result<Self> {
        let settings = |job: &Job| (job.rows, job.max_rows, job.nodes, job.scheme, job.dealer);
        let job = Job::parse(&given.source.name, &given.source.text.replace("\r\n", "\n"))?;
        if settings(given) != settings(&job) {
            return Err(Error::invalid("a setting of the job was overridden")
                .help("write it into the job's text, which is all that the other roles get"));
        }
        Ok(Self { compiled: compile_to_deploy(&job)?, job })
    }

    pub(super) fn holders(&self) -> Vec<Holder> {
        let job = &self.job;
        let single = |role| Holder { name: role_name(job, role), role, keys: 1 };
        let parties = (0..).map(PartyId).zip(&job.parties).map(|(id, party)| match job.rows {
            Some(rows) if party.is_fleet() => {
                let role = UserId::Device(id, Row(0)).into();
                Holder { name: party.name.clone(), role, keys: rows.get() as usize }
            }
            _ => single(UserId::Table(id).into()),
        });
        let others = job.dealer.then_some(Role::Dealer).into_iter().chain([Role::Collector]);
        others.chain(job.nodes.ids().map(Role::Node)).map(single).chain(parties).collect()
    }

    /// A new deployment, unlike any other.
    pub(super) fn deploy(self, keys: Vec<Tenure>, urls: Vec<String>) -> Result<Agreement> {
        let stem = Path::new(&self.job.source.name).file_stem().and_then(|stem| stem.to_str());
        let contents = Contents {
            name: stem.filter(|stem| check_name(stem).is_ok()).map(String::from),
            job: self.job,
            salt: *fresh_key()?,
            urls,
            released_as: None,
            amendments: Vec::new(),
            keys: Keys::whole(keys),
        };
        let agreement = Agreement::settle(contents, self.compiled)?;
        agreement.check_urls().map(|()| agreement)
    }
}

/// Whoever holds keys under one name: a role, or a whole fleet.
pub(super) struct Holder {
    pub(super) name: String,
    /// For a fleet, its first device.
    pub(super) role: Role,
    pub(super) keys: usize,
}

/// A holder's keys, each with its row. Any but a fleet has only row 0.
type Held = Vec<(Row, PublicKey)>;

impl Holder {
    pub(super) fn tenure(&self, (row, key): (Row, PublicKey)) -> Tenure {
        let role = match self.role {
            Role::User(UserId::Device(fleet, _)) => UserId::Device(fleet, row).into(),
            role => role,
        };
        Tenure::new(role, key, 0)
    }

    fn check(&self, held: Option<Held>) -> Result<Held> {
        let Self { name, role, keys: most } = self;
        let is_fleet = matches!(role, Role::User(UserId::Device(..)));
        let held = held.ok_or_else(|| {
            Error::invalid(format!("`{name}` has no key"))
                .help(format!("add --key {name}=FILE, with what `fmpc keygen` gave it"))
        })?;
        // Whether a fleet may have fewer is among the rules of every version.
        match held.last().map_or(0, |(row, _)| row.index() + 1) {
            found if found == *most || is_fleet && found < *most => Ok(held),
            found => Err(Error::invalid(format!(
                "the key of `{name}`: the number of keys is {found}, and must be {most}"
            ))
            .help(
                "a fleet has a line for each of the job's rows, in order; any other role has one",
            )),
        }
    }
}

impl Agreement {
    /// Makes a new deployment of a job that states its `rows`. The other roles get only its text,
    /// so a job that [`Job::with_nodes`] or the like has changed is refused.
    ///
    /// `keys` names `dealer`, `collector`, `node-1` and so on, and each party, as which each
    /// member of a pool counts. A fleet has a key for each row, or under `min_rows` for its first
    /// rows, and any other role has one. `urls` says where the other roles reach each node.
    ///
    /// # Errors
    /// If the job cannot be deployed, or the keys or addresses do not fit it.
    pub fn assemble(
        job: &Job,
        keys: impl IntoIterator<Item = (impl AsRef<str>, impl IntoIterator<Item = PublicKey>)>,
        urls: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self> {
        let urls = urls.into_iter().map(|url| url.as_ref().to_owned()).collect();
        assemble(job, HashMap::new(), given(keys), urls)
    }

    /// Makes a new deployment of another job among the same roles. Each role that `keys` does not
    /// name keeps its newest key, and each device its row. Without `urls`, the nodes stay where they are.
    ///
    /// # Errors
    /// As [`Self::assemble`].
    pub fn reassemble(
        &self,
        job: &Job,
        keys: impl IntoIterator<Item = (impl AsRef<str>, impl IntoIterator<Item = PublicKey>)>,
        urls: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self> {
        self.check_whole()?;
        let mut urls: Vec<_> = urls.into_iter().map(|url| url.as_ref().to_owned()).collect();
        if urls.is_empty() {
            urls.extend(self.urls().iter().take(job.nodes.get()).cloned());
        }
        assemble(job, self.held(), given(keys), urls)
    }

    fn held(&self) -> HashMap<String, Held> {
        let fleets = self.job.parties.iter().filter(|party| party.is_fleet());
        let mut held: HashMap<_, _> =
            fleets.map(|fleet| (fleet.name.clone(), Held::new())).collect();
        for tenure in self.contents.keys.by_role().iter().filter(|it| it.removed.is_none()) {
            let (name, row) = match tenure.device() {
                Some((fleet, row)) => (party_name(&self.job, fleet).into(), row),
                None => (role_name(&self.job, tenure.role), Row(0)),
            };
            held.entry(name).or_default().push((row, tenure.key));
        }
        held
    }
}

fn given(
    keys: impl IntoIterator<Item = (impl AsRef<str>, impl IntoIterator<Item = PublicKey>)>,
) -> Vec<(String, Held)> {
    let rows = || (0..=u32::MAX).map(Row);
    keys.into_iter()
        .map(|(name, keys)| (name.as_ref().into(), rows().zip(keys).collect()))
        .collect()
}

fn assemble(
    job: &Job,
    mut earlier: HashMap<String, Held>,
    keys: Vec<(String, Held)>,
    urls: Vec<String>,
) -> Result<Agreement> {
    let job = Deployable::new(job)?;
    let holders = job.holders();
    let names = || holders.iter().map(|holder| holder.name.as_str());
    let mut given = HashMap::new();
    for (name, keys) in keys {
        let known = names().find(|&known| known == name).ok_or_else(|| {
            match job.job.pools.iter().find(|pool| pool.name == name) {
                Some(pool) => Error::invalid(format!("`{name}` is a pool, which has no key"))
                    .help(format!("give one for each member: {}", pool.members.join(", "))),
                None => Error::invalid(format!("the job has no role {}", quote(&name)))
                    .help(suggest(&name, names())),
            }
        })?;
        if given.insert(known, keys).is_some() {
            return Err(Error::invalid(format!("`{name}` is given two keys"))
                .help("give each role one key, and a fleet one file of them"));
        }
    }
    let mut tenures = Vec::new();
    for holder in &holders {
        let held = given.remove(&*holder.name).or_else(|| earlier.remove(&holder.name));
        tenures.extend(holder.check(held)?.into_iter().map(|key| holder.tenure(key)));
    }
    job.deploy(tenures, urls)
}
