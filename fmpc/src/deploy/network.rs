//! The way from a role to the nodes.

use std::path::Path;
use std::time::Duration;

use fmpc_node::client::{Client, ClientConfig};

use crate::Result;

/// The port of a node whose address names none.
pub(super) const DEFAULT_PORT: u16 = 7401;

/// It connects at the first request. `ca_file` stands in for the system's authorities.
pub(crate) fn client(urls: &[String], ca_file: Option<&Path>) -> Result<Client> {
    connect(urls, ca_file, ClientConfig::default())
}

/// For a question that can go unanswered.
pub(super) fn hasty_client(urls: &[String], ca_file: Option<&Path>) -> Result<Client> {
    let mut config = ClientConfig::default();
    (config.retries, config.timeout) = (0, Duration::from_secs(2));
    connect(urls, ca_file, config)
}

fn connect(urls: &[String], ca_file: Option<&Path>, mut config: ClientConfig) -> Result<Client> {
    config.ca_file = ca_file.map(Path::to_owned);
    Ok(Client::new(urls, &config)?)
}
