//! Which deployments a home has joined.
//!
//! The first has its files in the home itself. Each other has a folder that is named by its id, so
//! two deployments never share a record or a seed, whatever they are called.

use std::net::SocketAddr;

use fmpc_core::wire::DeploymentId;
use serde::{Deserialize, Serialize};

use super::folder::{Folder, Locked};
use crate::Result;
use crate::deploy::document::{self, Text, Version};

pub(super) const SETTINGS: &str = "home.toml";
pub(super) const JOBS: &str = "jobs";

const VERSION: u32 = 2;

/// It is written last, so a folder that has it is whole.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Settings {
    pub(super) version: Version<VERSION>,
    /// What `--job` calls the deployment.
    pub(super) name: Option<String>,
    /// Version 1 has only the fingerprint, which is then the id.
    pub(super) id: Option<Text<DeploymentId>>,
    /// What the owner agreed to.
    pub(super) fingerprint: Text<DeploymentId>,
    /// What the owner agreed to next, while its file is taking the place of the last.
    pub(super) joining: Option<Text<DeploymentId>>,
    /// Where a node listens, unless it is told otherwise.
    pub(super) listen: Option<SocketAddr>,
}

impl Settings {
    pub(super) fn read(folder: &Folder) -> Result<Option<Self>> {
        folder.read(SETTINGS, VERSION, "the settings of a home")
    }

    pub(super) fn write(&self, folder: &Locked<'_>) -> Result<()> {
        folder.write(SETTINGS, document::render(self)?)
    }

    pub(super) fn id(&self) -> DeploymentId {
        self.id.unwrap_or(self.fingerprint).0
    }

    /// A deployment that has none goes by the first digits of its id.
    pub(super) fn name(&self) -> String {
        self.name.clone().unwrap_or_else(|| self.id().route().to_string())
    }

    pub(super) fn accepts(&self, fingerprint: DeploymentId) -> bool {
        self.fingerprint.0 == fingerprint || self.joining == Some(Text(fingerprint))
    }

    /// Those of every deployment in the home `root`, with their folders. The first leads.
    pub(super) fn all(root: &Folder) -> Result<Vec<(Folder, Self)>> {
        let mut others = root.list(JOBS)?;
        others.retain(|path| path.is_dir());
        others.sort();
        let mut all = Vec::new();
        for folder in [root.clone()].into_iter().chain(others.into_iter().map(Folder::at)) {
            all.extend(Self::read(&folder)?.map(|settings| (folder, settings)));
        }
        Ok(all)
    }
}
