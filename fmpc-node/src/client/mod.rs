//! How users, dealers, collectors and gateways reach the nodes.
//!
//! A [`Client`] has the nodes' addresses and no key, which is all that a gateway needs. A
//! [`Session`] adds a [`Member`], and acts in its role:
//!
//! | Role | Calls |
//! | --- | --- |
//! | any | [`Session::status`], [`Session::epochs`] |
//! | dealer, or who stands in for one | [`Session::deliver`], [`Session::channel`] |
//! | user | [`Session::corrections`], [`Session::submit`], or an [`Outbox`] and [`Client::send`] |
//! | collector | [`Session::collect`] |
//!
//! Every request can safely be repeated, and is, a few times, when a node is down or busy. Proxy
//! settings in the environment are never read.

mod channel;
mod collect;
mod corrections;
mod deliver;
mod gateway;
mod http;
mod session;
mod share;
mod submit;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use fmpc_core::NodeId;
use futures_util::future::join_all;

pub use self::channel::{Channel, Incoming, Outgoing};
pub use self::collect::Shares;
pub use self::corrections::Corrections;
pub use self::deliver::Delivery;
use self::http::Endpoint;
pub use self::session::Session;
pub use self::submit::{Outbox, Submission};
use crate::{Error, Member};

/// A stream is sent in requests of about this size.
const BATCH_BYTES: usize = 2 << 20;

/// The settings of a [`Client`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ClientConfig {
    /// A PEM file of the only authorities to trust. By default the system's are trusted.
    pub ca_file: Option<PathBuf>,
    /// How often a request is repeated when a node is down or busy: 5 times by default, after
    /// pauses that double from a tenth of a second.
    pub retries: u32,
    /// How long a node may be silent beyond what it was asked to wait: 60 seconds by default.
    pub timeout: Duration,
}

impl Default for ClientConfig {
    fn default() -> Self {
        Self { ca_file: None, retries: 5, timeout: Duration::from_mins(1) }
    }
}

/// The nodes of a deployment. Clones share their connections, which stay open between requests.
#[derive(Clone, Debug)]
pub struct Client(Arc<[Endpoint]>);

impl Client {
    /// Takes each node's address in order, such as `https://node.example/fmpc`. It connects later.
    ///
    /// # Errors
    /// If an address or the file of authorities is unusable.
    pub fn new<U: AsRef<str>>(
        urls: impl IntoIterator<Item = U>,
        config: &ClientConfig,
    ) -> Result<Self, Error> {
        let urls: Vec<_> = urls.into_iter().map(|url| url.as_ref().to_owned()).collect();
        Ok(Self(Endpoint::all(&urls, config)?.into()))
    }

    /// Acts as `member`.
    ///
    /// # Errors
    /// If its deployment has another number of nodes.
    pub fn session(&self, member: Member) -> Result<Session, Error> {
        let (found, needed) = (self.0.len(), member.deployment().layout().nodes);
        if found != needed.get() {
            let reason = format!("there are {needed} nodes, and {found} addresses");
            return Err(Error::Deployment(reason));
        }
        Ok(Session { client: self.clone(), member })
    }

    fn endpoint(&self, node: NodeId) -> Result<&Endpoint, Error> {
        self.0.get(node.index()).ok_or(Error::Role(node.into()))
    }
}

/// Runs all to their end, so that one node's failure keeps nothing from the others.
async fn each<T>(
    requests: impl IntoIterator<Item = impl Future<Output = Result<T, Error>>>,
) -> Result<Vec<T>, Error> {
    join_all(requests).await.into_iter().collect()
}
