//! A deployment file, checked and compiled.

use std::fmt;
use std::sync::Arc;

use fmpc_core::wire::{DeploymentId, PublicKey};
use fmpc_core::{Epoch, PartyId, Row};
use fmpc_job::job::Edition;
use fmpc_node::Deployment;

use super::contents::{Contents, check_name};
use super::keys::{Keys, Tenure};
use super::plans::{plans, users_meet};
use super::{rules, versions};
use crate::deploy::names::role_name;
use crate::engine::{Compiled, Engine};
use crate::{Error, Job, Result};

/// A deployment file, and what this machine's own compiler makes of it. All of it is public.
///
/// One that was amended shows its newest version, and [`at`](Self::at) gives the earlier ones.
#[derive(Clone)]
pub struct Agreement {
    pub(crate) job: Job,
    pub(crate) compiled: Arc<Compiled>,
    pub(crate) deployment: Deployment,
    pub(in crate::deploy) contents: Arc<Contents>,
    pub(super) plans: Arc<[Arc<Compiled>]>,
}

/// One key's time in one role.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Enrolment {
    /// Such as `node-1`, `utility` or `meter 7`.
    pub role: String,
    /// The key.
    pub key: PublicKey,
    /// The number of the amendment that added it, from 1. `None` if it was there from the start.
    pub added: Option<usize>,
    /// That of the one that removed or replaced it.
    pub removed: Option<usize>,
}

impl Agreement {
    /// `first` is the plan of the job as its text says it.
    pub(in crate::deploy) fn settle(contents: Contents, first: Arc<Compiled>) -> Result<Self> {
        contents.name.as_deref().map(check_name).transpose()?;
        rules::check_amendments(&contents, &first)?;
        let (plans, by_role) = (plans(&contents, first)?, contents.keys.by_role());
        rules::check_keys(&contents, &by_role)?;
        let deployment = versions::deployment(&contents, &by_role, &plans)?;
        rules::check_rows(&contents, &deployment, &plans[0])?;
        Ok(Self::showing(deployment, contents.into(), plans.into()))
    }

    fn showing(
        deployment: Deployment,
        contents: Arc<Contents>,
        plans: Arc<[Arc<Compiled>]>,
    ) -> Self {
        let version = deployment.amendment_count();
        let (job, compiled) = (contents.job_at(version), plans[version].clone());
        Self { job, compiled, deployment, contents, plans }
    }

    /// The version that is in force for `epoch`.
    #[must_use]
    pub fn at(&self, epoch: Epoch) -> Self {
        Self::showing(self.deployment.at(epoch), self.contents.clone(), self.plans.clone())
    }

    pub(in crate::deploy) fn newest(&self) -> Self {
        self.at(self.contents.first_epoch(self.contents.amendments.len()))
    }

    /// What the roles compare. It covers the job's text, its plan, every key and every amendment so far.
    pub fn fingerprint(&self) -> DeploymentId {
        self.deployment.fingerprint()
    }

    /// The fingerprint of the first version. No amendment changes it, so devices need not hear of them.
    pub fn id(&self) -> DeploymentId {
        self.deployment.id()
    }

    /// The job, with the rows that it has grown to. Read its [`Plan`](crate::Plan) before joining.
    pub fn job(&self) -> &Job {
        &self.job
    }

    /// Each node's address.
    pub fn urls(&self) -> &[String] {
        &self.contents.urls
    }

    /// What a home that joins it calls it: by default, the stem of the job's file.
    pub fn name(&self) -> Option<&str> {
        self.contents.name.as_deref()
    }

    /// Under another name. The fingerprint stays.
    ///
    /// # Errors
    /// Unless that is 1 to 64 bytes of printable text.
    pub fn named(mut self, name: &str) -> Result<Self> {
        check_name(name)?;
        Arc::make_mut(&mut self.contents).name = Some(name.into());
        Ok(self)
    }

    /// The first epoch of each amendment, in order.
    pub fn amendments(&self) -> impl ExactSizeIterator<Item = Epoch> {
        self.contents.amendments.iter().map(|amended| amended.from)
    }

    /// The rows that the amendment of this number grows to, if it does.
    pub(crate) fn growth(&self, number: usize) -> Option<fmpc_core::RowCount> {
        self.contents.amendments.get(number.checked_sub(1)?)?.rows
    }

    /// Every key that the deployment has or had, in the order of the roles.
    pub fn keys(&self) -> impl Iterator<Item = Enrolment> {
        self.contents.keys.by_role().into_iter().map(|Tenure { key, role, added, removed }| {
            let added = (added > 0).then_some(added);
            Enrolment { role: role_name(&self.job, role), key, added, removed }
        })
    }

    pub(crate) fn plan(&self) -> &dyn Engine {
        &*self.compiled.protocol
    }

    pub(in crate::deploy) fn first_plan(&self) -> Arc<Compiled> {
        self.plans[0].clone()
    }

    /// The rows of `fleet` whose device has left by this version.
    pub(in crate::deploy) fn changed_rows(&self, fleet: PartyId) -> impl Iterator<Item = Row> {
        let version = self.deployment.amendment_count();
        let has_left = move |it: &&Tenure| it.removed.is_some_and(|removed| removed <= version);
        let gone = self.contents.keys.all().iter().filter(has_left).filter_map(Tenure::device);
        gone.filter_map(move |(own, row)| (own == fleet).then_some(row))
    }

    pub(in crate::deploy) fn users_meet(&self) -> Result<bool> {
        users_meet(&self.job, &self.compiled)
    }

    pub(in crate::deploy) fn check_urls(&self) -> Result<()> {
        rules::check_urls(&self.contents)
    }

    pub(crate) fn check_confirmed(&self, fingerprint: DeploymentId) -> Result<()> {
        (self.fingerprint() == fingerprint).then_some(()).ok_or_else(|| {
            Error::invalid("the deployment file has another fingerprint")
                .help("it is not the deployment that was confirmed; get the file again")
        })
    }

    /// Refuses one device's part of a deployment.
    pub(crate) fn check_whole(&self) -> Result<()> {
        self.contents.keys.is_whole().then_some(()).ok_or_else(|| {
            Error::invalid("this is one device's part of the deployment file")
                .help("take the whole file, from the home of a node or of the collector")
        })
    }

    /// Refuses a key that has no role in this version, and says why.
    pub(in crate::deploy) fn check_enrolled(&self, tenure: Tenure) -> Result<()> {
        let (name, version) =
            (role_name(&self.job, tenure.role), self.deployment.amendment_count());
        match tenure.removed {
            _ if tenure.covers(version) => Ok(()),
            Some(removed) if removed <= version => Err(Error::invalid(format!(
                "this key of `{name}` was removed or replaced from epoch {} on",
                self.contents.first_epoch(removed)
            ))
            .help("it serves only the epochs before that; to come back, have a new key added")),
            _ => Err(Error::invalid(format!(
                "this key is that of `{name}` only from epoch {} on",
                self.contents.first_epoch(tenure.added)
            ))
            .help("use that epoch or a later one")),
        }
    }

    /// What the device with `key` needs: the same fingerprint, and no other device's key.
    pub(in crate::deploy) fn for_device(&self, key: &PublicKey) -> Result<Self> {
        let all = &*self.contents;
        if all.job.edition == Edition::First && all.amendments.is_empty() {
            return Ok(self.clone());
        }
        let own = all.keys.all().iter().filter(|it| !it.is_device() || it.key == *key);
        let keys = Keys::excerpt(own.copied().collect(), all.keys.device_digests(self.plans.len()));
        Self::settle(Contents { keys, ..all.clone() }, self.first_plan())
    }
}

impl fmt::Debug for Agreement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Agreement").field(&self.fingerprint()).finish()
    }
}
