//! A deployment file from a node.

use std::path::Path;

use fmpc_core::NodeId;
use fmpc_core::wire::DeploymentId;
use fmpc_node::{Failure, Problem};

use super::agreement::Agreement;
use super::call::{Call, Threads};
use super::document::MAX_BYTES;
use super::network::client;
use crate::Error;

impl Agreement {
    /// Fetches the deployment with this fingerprint from a node that has joined it, and checks it as
    /// [`Self::load`] does. For HTTPS, `ca_file` stands in for the system's authorities.
    ///
    /// It fails if the node does not have it, or hands over another.
    pub fn fetch(url: &str, fingerprint: DeploymentId, ca_file: Option<&Path>) -> Call<Self> {
        let (url, ca_file) = (url.to_owned(), ca_file.map(Path::to_owned));
        Call::new(Threads::Shared, async move |_| {
            let client = client(std::slice::from_ref(&url), ca_file.as_deref())?;
            let most = MAX_BYTES.try_into().unwrap_or(usize::MAX);
            let bytes =
                client.deployment_file(NodeId(0), fingerprint, most).await.map_err(explain)?;
            let name = format!("the file from {url}");
            let agreement = Self::receive(&name, &encoding_rs::UTF_8.decode(&bytes).0)?;
            if agreement.fingerprint() != fingerprint {
                return Err(Error::invalid(format!("{name} has another fingerprint"))
                    .help("it is not the deployment that was confirmed; ask another node"));
            }
            Ok(agreement)
        })
    }
}

/// Which node this is, only the file would tell.
fn explain(error: fmpc_node::Error) -> Error {
    let fmpc_node::Error::Node { url, failure, .. } = &error else { return error.into() };
    match failure {
        Failure::Refused(Problem::UnknownDeployment | Problem::NotFound) => {
            Error::failed(format!("{url} has no deployment with this fingerprint"))
                .help("a node hands out the newest file that it has joined; ask one that has, or take the file")
        }
        _ => Error::failed(format!("{url} {failure}")),
    }
    .caused_by(error)
}
