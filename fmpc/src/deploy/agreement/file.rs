//! The deployment file.

use std::collections::BTreeMap;
use std::fs;
use std::io::Write;
use std::path::Path;

use fmpc_core::wire::{DeploymentId, PublicKey};
use fmpc_job::job::Edition;
use fmpc_node::Roster;
use serde::{Deserialize, Serialize};

use super::{Agreement, Deployable};
use crate::deploy::document::{self, Bytes, Text};
use crate::deploy::errors::unwritable;
use crate::{Error, Job, Result};

const HEADING: &str = "\
# An FMPC deployment. Nothing in it is secret. `fmpc inspect` shows what it opens.
# A node's `url` may be edited; any other change makes the file invalid.

";

const ASK_AGAIN: &str = "get the file again from whoever assembled it";

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    /// It decides the [`Edition`] of the compiler.
    #[serde(with = "version")]
    version: Edition,
    fingerprint: Text<DeploymentId>,
    /// The digest of the plan, by which a compiler that differs is told from an edited file.
    plan: Text<Bytes>,
    salt: Text<Bytes>,
    job: String,
    dealer: Option<Text<PublicKey>>,
    collector: Text<PublicKey>,
    nodes: Vec<Node>,
    /// A table's one key, or a fleet's key for each row.
    parties: BTreeMap<String, Vec<Text<PublicKey>>>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Node {
    url: String,
    key: Text<PublicKey>,
}

mod version {
    use fmpc_job::job::Edition;
    use serde::{Deserialize, Deserializer, Serializer, de};

    pub(super) const NEWEST: u32 = 2;

    #[expect(clippy::trivially_copy_pass_by_ref, reason = "serde asks for a reference")]
    pub(super) fn serialize<S: Serializer>(edition: &Edition, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_u32(match edition {
            Edition::First => 1,
            Edition::Second => 2,
        })
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Edition, D::Error> {
        match u32::deserialize(input)? {
            1 => Ok(Edition::First),
            2 => Ok(Edition::Second),
            _ => Err(de::Error::custom("unknown version")),
        }
    }
}

impl Agreement {
    /// Reads a deployment file that came from someone else, and compiles its job.
    ///
    /// # Errors
    /// If it is no such file, or was changed in more than the nodes' addresses.
    pub fn load(file: impl AsRef<Path>) -> Result<Self> {
        let path = file.as_ref();
        let agreement = Self::reload(path)?;
        agreement.check_urls().map_err(|error| error.within(path.display()))?;
        Ok(agreement)
    }

    /// Reads a deployment file, compiles its job, and checks both digests.
    pub(in crate::deploy) fn reload(path: &Path) -> Result<Self> {
        let name = path.display();
        let file: File = document::read_up_to(version::NEWEST, path, "a deployment file")?;
        let deployable = Deployable::parse(&format!("the job in {name}"), &file.job, file.version)?;
        if deployable.compiled.protocol.digest() != file.plan.0.0 {
            return Err(Error::invalid(format!(
                "{name}: its job does not compile to the plan that it names"
            ))
            .help("if the job was not edited, use the release of fmpc that assembled it"));
        }
        let roster = file.roster(&deployable.job).map_err(|error| error.within(&name))?;
        let urls = file.nodes.into_iter().map(|node| node.url).collect();
        let agreement = deployable.agree(roster, urls, file.salt.0.0);
        let agreement = agreement.map_err(|error| error.within(&name).help(ASK_AGAIN))?;
        if agreement.fingerprint() != file.fingerprint.0 {
            return Err(Error::invalid(format!("{name} was changed after it was assembled"))
                .help(ASK_AGAIN));
        }
        Ok(agreement)
    }

    /// Writes the deployment file, for every role to join.
    ///
    /// # Errors
    /// If the file exists, or cannot be written.
    pub fn save(&self, file: impl AsRef<Path>) -> Result<()> {
        let (path, text) = (file.as_ref(), self.to_toml()?);
        let written =
            fs::File::create_new(path).and_then(|mut file| file.write_all(text.as_bytes()));
        written.map_err(|error| unwritable(path, error))
    }

    /// The text of the deployment file.
    pub(crate) fn to_toml(&self) -> Result<String> {
        let roster = self.deployment.roster();
        let nodes = self.urls.iter().zip(&roster.nodes);
        let keys = roster.parties.iter().map(|keys| keys.iter().copied().map(Text).collect());
        let file = File {
            version: self.job.edition,
            fingerprint: Text(self.fingerprint()),
            plan: Text(Bytes(self.plan().digest())),
            salt: Text(Bytes(self.salt)),
            job: self.job.source.text.clone(),
            dealer: roster.dealer.map(Text),
            collector: Text(roster.collector),
            nodes: nodes.map(|(url, &key)| Node { url: url.clone(), key: Text(key) }).collect(),
            parties: self.job.party_names().map(String::from).zip(keys).collect(),
        };
        Ok(HEADING.to_owned() + &document::render(&file)?)
    }
}

impl File {
    fn roster(&self, job: &Job) -> Result<Roster> {
        let mut parties = vec![Vec::new(); job.parties.len()];
        for (name, keys) in &self.parties {
            parties[job.party(name)?.index()] = keys.iter().map(|key| key.0).collect();
        }
        Ok(Roster {
            dealer: self.dealer.map(|key| key.0),
            collector: self.collector.0,
            nodes: self.nodes.iter().map(|node| node.key.0).collect(),
            parties,
        })
    }
}
