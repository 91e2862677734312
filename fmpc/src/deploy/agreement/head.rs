//! A deployment file up to its table of devices. A file of version 1 is all head.

use std::collections::BTreeMap;

use fmpc_core::wire::{DeploymentId, PublicKey, Role};
use fmpc_core::{Epoch, NodeId, Row, RowCount, UserId};
use fmpc_job::job::Edition;
use serde::{Deserialize, Deserializer, Serialize, de};

use super::contents::Amended;
use super::keys::Tenure;
use super::settled::Agreement;
use crate::deploy::document::{Bytes, Text};
use crate::deploy::names::{party_name, replaceable, role_name};
use crate::{Error, Job, Result};

pub(super) const NEWEST: u32 = 2;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Head {
    #[serde(deserialize_with = "known")]
    pub(super) version: u32,
    pub(super) name: Option<String>,
    pub(super) fingerprint: Text<DeploymentId>,
    pub(super) released_as: Option<Text<DeploymentId>>,
    /// Whether it is one device's part of the file.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) excerpt: bool,
    /// The digest of the plan, by which a compiler that differs is told from an edited file.
    pub(super) plan: Text<Bytes>,
    pub(super) salt: Text<Bytes>,
    pub(super) job: String,
    dealer: Option<Text<PublicKey>>,
    collector: Text<PublicKey>,
    devices_digest: Option<Text<Bytes>>,
    nodes: Vec<Node>,
    /// A table's one key. In version 1, also a fleet's key for each row.
    parties: BTreeMap<String, Vec<Text<PublicKey>>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    amendments: Vec<Entry>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Node {
    url: String,
    key: Text<PublicKey>,
}

/// An amendment.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    from_epoch: u32,
    rows: Option<u32>,
    devices_digest: Text<Bytes>,
    /// The new keys of the collector and of tables.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    keys: BTreeMap<String, Text<PublicKey>>,
}

fn known<'de, D: Deserializer<'de>>(input: D) -> Result<u32, D::Error> {
    let version = Some(u32::deserialize(input)?).filter(|it| (1..=NEWEST).contains(it));
    version.ok_or_else(|| de::Error::custom("unknown version"))
}

impl Head {
    pub(super) fn of(agreement: &Agreement) -> Self {
        let (all, roster) = (&*agreement.contents, agreement.deployment.roster());
        let is_first = all.job.edition == Edition::First && all.amendments.is_empty();
        let digests = all.keys.device_digests(agreement.plans.len());
        let mut amendments: Vec<_> = (all.amendments.iter().zip(&digests[1..]))
            .map(|(amended, &digest)| Entry {
                from_epoch: amended.from.get(),
                rows: amended.rows.map(RowCount::get),
                devices_digest: Text(Bytes(digest)),
                keys: BTreeMap::new(),
            })
            .collect();
        let mut parties = BTreeMap::<_, Vec<_>>::new();
        let mut listed: Vec<_> =
            all.keys.all().iter().filter(|it| is_first || !it.is_device()).collect();
        listed.sort_unstable_by_key(|tenure| tenure.role);
        for &Tenure { key, role, added, .. } in listed {
            match (added.checked_sub(1), role) {
                (Some(place), _) => {
                    amendments[place].keys.insert(role_name(&all.job, role), Text(key));
                }
                (None, Role::User(user)) => {
                    let name = party_name(&all.job, user.party());
                    parties.entry(name.into()).or_default().push(Text(key));
                }
                (None, _) => {}
            }
        }
        let nodes = all.urls.iter().zip(&roster.nodes);
        Self {
            version: if is_first { 1 } else { NEWEST },
            name: all.name.clone().filter(|_| !is_first),
            fingerprint: Text(agreement.newest().fingerprint()),
            released_as: all.released_as.map(Text),
            excerpt: !all.keys.is_whole(),
            plan: Text(Bytes(agreement.plans[0].protocol.digest())),
            salt: Text(Bytes(all.salt)),
            job: all.job.source.text.clone(),
            dealer: roster.dealer.map(Text),
            collector: Text(roster.collector),
            devices_digest: (!is_first).then_some(Text(Bytes(digests[0]))),
            nodes: nodes.map(|(url, &key)| Node { url: url.clone(), key: Text(key) }).collect(),
            parties,
            amendments,
        }
    }

    /// A deployment must get the plan that it was assembled with.
    pub(super) fn edition(&self) -> Edition {
        let is_released = self.version == 1 || self.released_as.is_some();
        if is_released { Edition::First } else { Edition::Second }
    }

    /// Whether it has the parts of its version, and no others. The fingerprint relies on that.
    pub(super) fn is_sound(&self) -> bool {
        if self.version == 1 {
            return !self.excerpt && self.released_as.is_none() && self.amendments.is_empty();
        }
        self.devices_digest.is_some() && (self.released_as.is_none() || !self.amendments.is_empty())
    }

    pub(super) fn urls(&self) -> Vec<String> {
        self.nodes.iter().map(|node| node.url.clone()).collect()
    }

    pub(super) fn device_digests(&self) -> Vec<[u8; 32]> {
        let later = self.amendments.iter().map(|entry| entry.devices_digest);
        self.devices_digest.into_iter().chain(later).map(|digest| digest.0.0).collect()
    }

    pub(super) fn amendments(&self) -> Option<Vec<Amended>> {
        let amended = |entry: &Entry| {
            let rows = entry.rows.map_or(Some(None), |rows| RowCount::new(rows).map(Some))?;
            Some(Amended { from: Epoch::new(entry.from_epoch)?, rows })
        };
        self.amendments.iter().map(amended).collect()
    }

    /// The keys that it lists, which must be one for each role of `job` that is no device.
    pub(super) fn tenures(&self, job: &Job) -> Result<Vec<Tenure>> {
        let nodes = (0..=u8::MAX).map(NodeId).zip(&self.nodes).map(|(id, it)| (id.into(), it.key));
        let others = self.dealer.map(|key| (Role::Dealer, key)).into_iter();
        let others = others.chain([(Role::Collector, self.collector)]).chain(nodes);
        let mut all: Vec<_> = others.map(|(role, key)| Tenure::new(role, key.0, 0)).collect();
        let mut tables = 0;
        for (name, keys) in &self.parties {
            let party = job.party(name)?;
            match (job.parties[party.index()].is_fleet(), &keys[..]) {
                (false, [key]) => {
                    all.push(Tenure::new(UserId::Table(party).into(), key.0, 0));
                    tables += 1;
                }
                (true, _) if self.version == 1 => {
                    all.extend((0..=u32::MAX).zip(keys).map(|(row, key)| {
                        Tenure::new(UserId::Device(party, Row(row)).into(), key.0, 0)
                    }));
                }
                _ => return Err(Error::invalid(format!("`{name}` has the wrong number of keys"))),
            }
        }
        let needed = job.parties.iter().filter(|party| !party.is_fleet()).count();
        if (self.dealer.is_some(), self.nodes.len(), tables)
            != (job.dealer, job.nodes.get(), needed)
        {
            return Err(Error::invalid("its keys are not one for each role of the job"));
        }

        for (version, entry) in (1..).zip(&self.amendments) {
            for (name, key) in &entry.keys {
                let role = replaceable(job, name)?;
                let held = all.iter_mut().rfind(|it| it.role == role && !it.is_device());
                held.ok_or_else(|| Error::invalid(format!("`{name}` is out of place")))?.removed =
                    Some(version);
                all.push(Tenure::new(role, key.0, version));
            }
        }
        Ok(all)
    }
}
