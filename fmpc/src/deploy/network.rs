//! The way from a role to the nodes.

use std::path::Path;

use fmpc_node::client::{Client, ClientConfig, Session};

use crate::Result;

/// The port of a node whose address names none.
pub(super) const DEFAULT_PORT: u16 = 7401;

/// Connections to the nodes.
pub(super) struct Network {
    pub(super) client: Client,
    /// In the role of the home.
    pub(super) session: Session,
}

/// It connects at the first request. `ca_file` stands in for the system's authorities.
pub(crate) fn client(urls: &[String], ca_file: Option<&Path>) -> Result<Client> {
    let mut config = ClientConfig::default();
    config.ca_file = ca_file.map(Path::to_owned);
    Ok(Client::new(urls, &config)?)
}
