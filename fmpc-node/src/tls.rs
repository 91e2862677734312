//! TLS, for both sides. Frames are sealed without it; it hides their headers and guards receipts.

use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ClientConfig, RootCertStore, ServerConfig, crypto};

use crate::Error;

/// A node's TLS certificate and its key.
#[derive(Clone)]
pub struct Certificate(pub(crate) Arc<ServerConfig>);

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

/// Trusts the authorities in `ca_file`, or else, if TLS is `needed`, those of the system.
pub(crate) fn client(ca_file: Option<&Path>, needed: bool) -> Result<ClientConfig, Error> {
    let mut roots = RootCertStore::empty();
    if let Some(file) = ca_file {
        for certificate in certificates(file)? {
            roots.add(certificate).map_err(|error| unusable(file, error))?;
        }
    } else if needed {
        roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
    }
    let builder = ClientConfig::builder_with_provider(provider())
        .with_safe_default_protocol_versions()
        .map_err(|error| unusable("rustls".as_ref(), error))?;
    Ok(builder.with_root_certificates(roots).with_no_client_auth())
}

#[expect(deprecated, reason = "ring lacks post-quantum key exchange, and so do the frames")]
fn provider() -> Arc<crypto::CryptoProvider> {
    crypto::ring::default_provider().into()
}

fn certificates(file: &Path) -> Result<Vec<CertificateDer<'static>>, Error> {
    let all = CertificateDer::pem_file_iter(file).map_err(|error| unusable(file, error))?;
    let all = all.collect::<Result<Vec<_>, _>>().ok().filter(|all| !all.is_empty());
    all.ok_or_else(|| unusable(file, "it holds no certificate in PEM form"))
}

fn unusable(file: &Path, reason: impl Display) -> Error {
    Error::Tls { file: file.into(), reason: reason.to_string() }
}
