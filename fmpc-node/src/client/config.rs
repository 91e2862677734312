//! What a caller can set.

use std::path::PathBuf;
use std::time::Duration;

/// The settings of a [`Client`](super::Client).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ClientConfig {
    /// A PEM file of the only authorities to trust. By default the system's are trusted.
    pub ca_file: Option<PathBuf>,
    /// How often a request is repeated when a node is down or busy: 5 times by default, after
    /// pauses that double from a tenth of a second.
    pub retries: u32,
    /// How long a node may neither take nor send anything, beyond what it was asked to wait: 60
    /// seconds by default. An exchange that keeps moving has no limit.
    pub timeout: Duration,
}

impl Default for ClientConfig {
    fn default() -> Self {
        Self { ca_file: None, retries: 5, timeout: Duration::from_mins(1) }
    }
}
