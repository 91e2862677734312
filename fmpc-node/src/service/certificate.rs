//! The node's side of TLS.

use std::path::Path;
use std::sync::Arc;

use rustls::ServerConfig;
use rustls::pki_types::PrivateKeyDer;
use rustls::pki_types::pem::PemObject;

use crate::Error;
use crate::tls::{certificates, provider, unusable};

/// A node's TLS certificate and its key.
#[derive(Clone)]
pub struct Certificate(pub(super) Arc<ServerConfig>);

impl Certificate {
    /// Reads a chain of certificates, the node's own first, and its private key.
    ///
    /// # Errors
    /// If a file is not PEM, or the key is not that of the certificate.
    pub fn from_pem_files(chain: &Path, key: &Path) -> Result<Self, Error> {
        let certificates = certificates(chain)?;
        // The parser's own errors may quote the file.
        let secret = PrivateKeyDer::from_pem_file(key).map_err(|error| match error {
            rustls::pki_types::pem::Error::Io(error) => unusable(key, error),
            _ => unusable(key, "it holds no private key in PEM form"),
        })?;
        let config = ServerConfig::builder_with_provider(provider())
            .with_safe_default_protocol_versions()
            .and_then(|it| it.with_no_client_auth().with_single_cert(certificates, secret));
        Ok(Self(config.map_err(|error| unusable(key, error))?.into()))
    }
}

impl std::fmt::Debug for Certificate {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Certificate").finish_non_exhaustive()
    }
}
