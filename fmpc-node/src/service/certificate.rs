//! The node's side of TLS.

use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError, RwLock};

use rustls::ServerConfig;
use rustls::pki_types::PrivateKeyDer;
use rustls::pki_types::pem::PemObject;

use crate::Error;
use crate::tls::{certificates, provider, unusable};

/// A node's TLS certificate and its key. Clones share what [`Self::reload`] reads.
#[derive(Clone)]
pub struct Certificate {
    chain: PathBuf,
    key: PathBuf,
    current: Arc<RwLock<Arc<ServerConfig>>>,
}

impl Certificate {
    /// Reads a chain of certificates, the node's own first, and its private key.
    ///
    /// # Errors
    /// If a file is not PEM, or the key is not that of the certificate.
    pub fn from_pem_files(chain: &Path, key: &Path) -> Result<Self, Error> {
        let current = Arc::new(RwLock::new(read(chain, key)?));
        Ok(Self { chain: chain.into(), key: key.into(), current })
    }

    /// Reads both files again, for the connections to come, and logs the outcome.
    ///
    /// # Errors
    /// As [`Self::from_pem_files`]. The old certificate then stays in use.
    pub fn reload(&self) -> Result<(), Error> {
        let new = read(&self.chain, &self.key).inspect_err(|error| {
            tracing::error!(%error, "cannot reload the certificate, so the old one stays in use");
        })?;
        *self.current.write().unwrap_or_else(PoisonError::into_inner) = new;
        tracing::info!("reloaded the certificate");
        Ok(())
    }

    pub(super) fn current(&self) -> Arc<ServerConfig> {
        self.current.read().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

fn read(chain: &Path, key: &Path) -> Result<Arc<ServerConfig>, Error> {
    let certificates = certificates(chain)?;
    // The parser's own errors may quote the file.
    let secret = PrivateKeyDer::from_pem_file(key).map_err(|error| match error {
        rustls::pki_types::pem::Error::Io(error) => unusable(key, error),
        _ => unusable(key, "it holds no private key in PEM form"),
    })?;
    let config = ServerConfig::builder_with_provider(provider())
        .with_safe_default_protocol_versions()
        .and_then(|it| it.with_no_client_auth().with_single_cert(certificates, secret));
    Ok(config.map_err(|error| unusable(key, error))?.into())
}

impl std::fmt::Debug for Certificate {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Certificate").finish_non_exhaustive()
    }
}
