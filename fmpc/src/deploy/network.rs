//! The way from a command to the nodes.

use std::path::PathBuf;

use fmpc_node::client::{Client, ClientConfig, Session};
use tokio::runtime::{Builder, Runtime};

use super::Home;
use crate::{Error, Result};

/// Connections to the nodes, which a thread of their own serves while the caller computes.
pub(crate) struct Network {
    pub(crate) client: Client,
    /// In the role of the home.
    pub(crate) session: Session,
    runtime: Runtime,
}

impl Network {
    /// It connects at the first request. `ca_file` stands in for the system's authorities.
    pub(crate) fn new(home: &Home, ca_file: Option<PathBuf>) -> Result<Self> {
        let mut config = ClientConfig::default();
        config.ca_file = ca_file;
        let client = Client::new(&home.agreement.urls, &config)?;
        let session = client.session(home.member.clone())?;
        Ok(Self { client, session, runtime: runtime(1)? })
    }

    /// Runs `work` on this thread.
    pub(crate) fn run<T>(&self, work: impl Future<Output = T>) -> T {
        self.runtime.block_on(work)
    }
}

pub(super) fn runtime(threads: usize) -> Result<Runtime> {
    let runtime = Builder::new_multi_thread().worker_threads(threads).enable_all().build();
    runtime.map_err(|error| Error::failed(format!("cannot start threads: {error}")))
}
