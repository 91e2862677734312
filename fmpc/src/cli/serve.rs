//! `fmpc serve`.

use std::net::SocketAddr;
use std::num::NonZeroU32;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use fmpc_node::{Certificate, Config};
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::util::SubscriberInitExt;

use super::remote::duration;
use super::signals::signals;
use crate::deploy::{Home, Node, cores, runtime};
use crate::{Error, Result};

/// Run a node, until SIGTERM or Ctrl-C. SIGHUP has it read its certificate again.
#[derive(Args)]
pub(super) struct Serve {
    /// The node's home. Several are served at one address, from one --database.
    #[arg(value_name = "HOME", required = true)]
    homes: Vec<PathBuf>,
    /// Where to listen. The default is the node's port on loopback, or what `init` was told.
    #[arg(long, value_name = "ADDR")]
    listen: Option<SocketAddr>,
    /// `postgres://...`, which replicas can share, or `sqlite:FILE`. The default is a file in HOME.
    #[arg(long, value_name = "URL", env = "FMPC_DATABASE", hide_env_values = true)]
    database: Option<String>,
    /// Speak HTTPS, with this PEM chain of certificates.
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The certificate's private key.
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// How long a closed epoch can be collected again, such as 12h. The default is 30 days.
    #[arg(long, value_name = "TIME", value_parser = duration)]
    retention: Option<Duration>,
    /// The requests that one IP address may make in a second. The default is 5000.
    #[arg(long, value_name = "N")]
    rate_limit: Option<NonZeroU32>,
    /// The connections that may be open. Further ones wait. The default is 4096.
    #[arg(long, value_name = "N")]
    max_connections: Option<NonZeroU32>,
    /// How long a connection may make no progress, such as 2min. The default is 30 seconds.
    #[arg(long, value_name = "TIME", value_parser = stall_timeout)]
    stall_timeout: Option<Duration>,
    /// How much goes to standard error: off, error, warn, info or debug.
    #[arg(long, value_name = "LEVEL", env = "FMPC_LOG", default_value = "info")]
    log: LevelFilter,
}

fn stall_timeout(text: &str) -> Result<Duration, &'static str> {
    let usable = Duration::from_millis(1)..=Duration::from_hours(24);
    Some(duration(text)?).filter(|it| usable.contains(it)).ok_or("give from 1ms to 24h")
}

impl Serve {
    pub(super) fn execute(self) -> Result<()> {
        let mut homes = self.homes.iter().map(Home::open);
        let first = homes.next().ok_or_else(|| Error::invalid("no home is named"))??;
        let node =
            homes.try_fold(Node::new(first), |node, home| home.map(|it| node.with_home(it)))?;
        let node = self.listen.into_iter().fold(node, Node::listen);
        let node = self.database.into_iter().fold(node, Node::database);
        let mut config = Config::default();
        if let Some((chain, key)) = self.tls_cert.zip(self.tls_key) {
            config.tls = Some(Certificate::from_pem_files(&chain, &key)?);
        }
        config.retention = self.retention.unwrap_or(config.retention);
        config.requests_per_second = self.rate_limit.unwrap_or(config.requests_per_second);
        config.max_connections = self.max_connections.unwrap_or(config.max_connections);
        config.stall_timeout = self.stall_timeout.unwrap_or(config.stall_timeout);

        // Only the node's own events are known to hold no secret.
        let own = Targets::new().with_target("fmpc_node", self.log);
        let lines =
            tracing_subscriber::fmt::layer().with_target(false).with_writer(std::io::stderr);
        // A log that cannot be written, as on a full disk, must not stop the node.
        tracing_subscriber::registry().with(lines.log_internal_errors(false)).with(own).init();
        runtime(cores())?.block_on(async {
            let stop = signals(config.tls.clone()).map_err(|error| {
                Error::failed(format!("cannot listen for signals: {error}")).caused_by(error)
            })?;
            node.config(config).bind().await?.run(stop).await;
            Ok(())
        })
    }
}
