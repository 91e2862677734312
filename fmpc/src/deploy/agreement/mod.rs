//! What all roles agree on: a job, everyone's public key, and where the nodes are.

mod file;

use std::fmt;

use fmpc_core::wire::{DeploymentId, PublicKey, Role};
use fmpc_core::{PartyId, Row, RowCount, UserId};
use fmpc_job::job::Edition;
use fmpc_node::{Deployment, Roster, Terms};
use sha2::{Digest, Sha256};

use super::deal::participants;
use super::names::role_name;
use super::network::client;
use crate::engine::{Compiled, Engine, compile, fresh_key};
use crate::{Error, Job, Result};

/// A deployment file, and what this machine's own compiler makes of it. All of it is public.
pub struct Agreement {
    pub(crate) job: Job,
    pub(crate) compiled: Compiled,
    pub(crate) deployment: Deployment,
    /// Each node's address. The fingerprint leaves these out, so that a node can move.
    pub(crate) urls: Vec<String>,
    salt: [u8; 32],
}

/// A job that can be deployed.
pub(super) struct Deployable {
    pub(super) job: Job,
    pub(super) rows: RowCount,
    compiled: Compiled,
}

impl Deployable {
    /// Takes the job as its text says it, since the text is all that other roles get.
    pub(super) fn new(job: &Job) -> Result<Self> {
        let settings = |job: &Job| (job.rows, job.max_rows, job.nodes, job.scheme, job.dealer);
        if settings(job) != settings(&Job::parse(&job.source.name, &job.source.text)?) {
            return Err(Error::invalid("a setting of the job was overridden")
                .help("write it into the job's text, which is all that the other roles get"));
        }
        Self::parse(&job.source.name, &job.source.text, Edition::default())
    }

    fn parse(name: &str, text: &str, edition: Edition) -> Result<Self> {
        let mut job = Job::parse(name, &text.replace("\r\n", "\n"))?;
        job.0.edition = edition;
        let rows = job.stated_rows().map_err(|error| error.within(name))?;
        let compiled = compile(&job, rows)?;
        if !job.dealer {
            participants(&*compiled.protocol).map_err(|error| job.at_setting("dealer", error))?;
        }
        Ok(Self { job, rows, compiled })
    }

    /// A new deployment, unlike any other.
    pub(super) fn deploy(self, roster: Roster, urls: Vec<String>) -> Result<Agreement> {
        let agreement = self.agree(roster, urls, *fresh_key()?)?;
        agreement.check_urls()?;
        Ok(agreement)
    }

    fn agree(self, roster: Roster, urls: Vec<String>, salt: [u8; 32]) -> Result<Agreement> {
        let Self { job, compiled, .. } = self;
        // The text covers what the plan does not: names, columns, decimals and the last formulas.
        let mut text = Sha256::new();
        if job.edition != Edition::First {
            // No job starts with this byte, so the fingerprint covers the file's version.
            text.update([0xff, job.edition as u8]);
        }
        let mut terms = Terms::new(text.chain_update(&job.source.text).finalize().into(), salt);
        terms.row_keys = job.key.is_some();
        let keyless: Vec<_> = job.parties.iter().map(|party| !party.holding.lines_up()).collect();
        let deployment = Deployment::of_any(compiled.protocol.clone(), roster, terms, &keyless)?;
        Ok(Agreement { job, compiled, deployment, urls, salt })
    }
}

impl Agreement {
    /// What the roles compare. It covers the job's text, its plan and every key.
    pub fn fingerprint(&self) -> DeploymentId {
        self.deployment.id()
    }

    /// The job. Read its [`Plan`](crate::Plan) before joining.
    pub fn job(&self) -> &Job {
        &self.job
    }

    /// Each node's address.
    pub fn urls(&self) -> &[String] {
        &self.urls
    }

    pub(crate) fn plan(&self) -> &dyn Engine {
        &*self.compiled.protocol
    }

    /// Every role, with each device of a fleet.
    pub(crate) fn roles(&self) -> impl Iterator<Item = Role> {
        let (roster, layout) = (self.deployment.roster(), self.deployment.layout());
        let users = (0..).map(PartyId).zip(&self.job.parties).flat_map(move |(id, party)| {
            let count = if party.is_fleet() { layout.rows.get() } else { 1 };
            let user = move |row| {
                if party.is_fleet() { UserId::Device(id, row) } else { UserId::Table(id) }
            };
            (0..count).map(Row).map(user).map(Role::User)
        });
        let dealer = roster.dealer.map(|_| Role::Dealer);
        dealer
            .into_iter()
            .chain([Role::Collector])
            .chain(layout.nodes.ids().map(Role::Node))
            .chain(users)
    }

    /// The name and the keys of each role or whole fleet.
    pub fn keys(&self) -> impl Iterator<Item = (String, &[PublicKey])> {
        let single = self.roles().take_while(|role| !matches!(role, Role::User(_)));
        let single = single.filter_map(|role| {
            Some((role_name(&self.job, role), std::slice::from_ref(self.deployment.key(role)?)))
        });
        let parties = self.deployment.roster().parties.iter().map(Vec::as_slice);
        single.chain(self.job.party_names().map(String::from).zip(parties))
    }

    /// Whose key this is.
    pub(crate) fn role_of(&self, key: &PublicKey) -> Option<Role> {
        self.roles().find(|&role| self.deployment.key(role) == Some(key))
    }

    fn check_urls(&self) -> Result<()> {
        let (found, needed) = (self.urls.len(), self.job.nodes);
        if found != needed.get() {
            return Err(Error::invalid(format!(
                "the job has {needed} nodes, but the number of addresses is {found}"
            ))
            .help("give an address for each node, or change `nodes` in the job"));
        }
        client(&self.urls, None)?;
        let same = |a: &str, b: &str| a.trim_end_matches('/') == b.trim_end_matches('/');
        let mut urls = self.urls.iter().enumerate();
        match urls.find(|&(index, url)| self.urls[..index].iter().any(|other| same(url, other))) {
            Some((_, url)) => Err(Error::invalid(format!("two nodes have the address {url}"))
                .help("give each node its own")),
            None => Ok(()),
        }
    }
}

impl fmt::Debug for Agreement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Agreement").field(&self.fingerprint()).finish()
    }
}
