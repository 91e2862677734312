//! The way to every node of a deployment.

use std::sync::Arc;

use fmpc_core::NodeId;
use futures_util::future::join_all;

use super::config::ClientConfig;
use super::http::Endpoint;
use crate::Error;

/// The nodes of a deployment. Clones share their connections, which stay open between requests.
#[derive(Clone, Debug)]
pub struct Client(pub(super) Arc<[Endpoint]>);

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

    /// The same connections, on which no request is repeated.
    #[doc(hidden)] // For `fmpc` alone.
    #[must_use]
    pub fn without_retries(&self) -> Self {
        Self(self.0.iter().map(Endpoint::without_retries).collect())
    }

    pub(super) fn endpoint(&self, node: NodeId) -> Result<&Endpoint, Error> {
        self.0.get(node.index()).ok_or(Error::Role(node.into()))
    }
}

/// Runs all to their end, so that one node's failure keeps nothing from the others.
pub(super) async fn each<T>(
    requests: impl IntoIterator<Item = impl Future<Output = Result<T, Error>>>,
) -> Result<Vec<T>, Error> {
    join_all(requests).await.into_iter().collect()
}
