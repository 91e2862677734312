//! TLS, for both sides. Frames are sealed without it; it hides their headers and guards receipts.

use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;

use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use rustls::{ClientConfig, RootCertStore, crypto};

use crate::Error;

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
pub(crate) fn provider() -> Arc<crypto::CryptoProvider> {
    crypto::ring::default_provider().into()
}

pub(crate) fn certificates(file: &Path) -> Result<Vec<CertificateDer<'static>>, Error> {
    let all = CertificateDer::pem_file_iter(file).map_err(|error| unusable(file, error))?;
    let all = all.collect::<Result<Vec<_>, _>>().ok().filter(|all| !all.is_empty());
    all.ok_or_else(|| unusable(file, "it holds no certificate in PEM form"))
}

pub(crate) fn unusable(file: &Path, reason: impl Display) -> Error {
    Error::Tls { file: file.into(), reason: reason.to_string() }
}
