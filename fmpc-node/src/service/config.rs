//! What an operator can set.

use std::net::{Ipv4Addr, SocketAddr};
use std::num::NonZeroU32;
use std::time::Duration;

use super::certificate::Certificate;

/// The settings of a [`Server`](crate::Server) or a [`Service`](crate::Service).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// Where to listen: `127.0.0.1:7401` by default.
    pub listen: SocketAddr,
    /// With this, the node speaks HTTPS and nothing else.
    pub tls: Option<Certificate>,
    /// How long a closed epoch can still be collected: 30 days by default.
    pub retention: Duration,
    /// How many requests one IP address may make in a second, and at once: 5,000 by default.
    pub requests_per_second: NonZeroU32,
    /// How many connections may be open: 4,096 by default. Further ones wait to be accepted.
    pub max_connections: NonZeroU32,
    /// How long a connection may make no progress: 30 seconds by default.
    pub stall_timeout: Duration,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            listen: (Ipv4Addr::LOCALHOST, 7401).into(),
            tls: None,
            retention: Duration::from_hours(30 * 24),
            requests_per_second: const { NonZeroU32::new(5000).unwrap() },
            max_connections: const { NonZeroU32::new(4096).unwrap() },
            stall_timeout: Duration::from_secs(30),
        }
    }
}
