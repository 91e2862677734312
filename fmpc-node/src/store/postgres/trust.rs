//! Which certificates of a server are accepted, by libpq's rules.

use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{self, WebPkiSupportedAlgorithms};
use rustls::pki_types::pem::{self, PemObject};
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme,
};
use sqlx::postgres::PgSslMode;

use super::parameters::{Parameters, refused};
use crate::Error;
use crate::store::fault::{Cause, Fault};

/// Each file is read anew for each connection, so that it can be replaced while the node runs.
pub(super) struct Trust {
    /// The only authorities. Without this, they are the system's.
    roots: Option<String>,
    checks_name: bool,
    /// The node's own certificate and key.
    identity: Option<(String, String)>,
}

impl Trust {
    /// `None` if the parameters ask for no check of the server.
    pub(super) fn new(given: &Parameters) -> Result<Option<Self>, Error> {
        let mode = given.get("sslmode").map(str::parse).transpose().map_err(refused)?;
        let usual = std::env::home_dir().map(|home| home.join(".postgresql/root.crt"));
        let usual = usual.as_ref().filter(|file| file.exists()).and_then(|file| file.to_str());
        let (roots, checks_name) = match (mode, given.get("sslrootcert").or(usual)) {
            (None, Some("system")) | (Some(PgSslMode::VerifyFull), Some("system") | None) => {
                (None, true)
            }
            // Anyone can get a certificate for some name from one of the system's authorities.
            (_, Some("system")) => {
                return Err(refused("sslrootcert=system needs sslmode=verify-full"));
            }
            (Some(PgSslMode::VerifyCa), None) => {
                return Err(refused(
                    "sslmode=verify-ca needs sslrootcert=FILE; or use verify-full",
                ));
            }
            (Some(PgSslMode::VerifyFull), roots) => (roots, true),
            (Some(PgSslMode::Require | PgSslMode::VerifyCa), Some(roots)) => (Some(roots), false),
            _ => {
                if given.get("sslrootcert").is_some() {
                    tracing::warn!("sslrootcert protects nothing without sslmode=require or above");
                }
                return Ok(None);
            }
        };
        let identity = match (given.get("sslcert"), given.get("sslkey")) {
            (Some(chain), Some(key)) => Some((chain.into(), key.into())),
            (None, None) => None,
            _ => return Err(refused("give both sslcert and sslkey, or neither")),
        };
        Ok(Some(Self { roots: roots.map(Into::into), checks_name, identity }))
    }

    pub(super) fn config(&self) -> Result<ClientConfig, Fault> {
        let certificates = match &self.roots {
            Some(roots) => read("sslrootcert", roots)?,
            None => rustls_native_certs::load_native_certs().certs,
        };
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(certificates.iter().cloned());
        let provider = crate::tls::provider();
        let algorithms = provider.signature_verification_algorithms;
        let verifier = Verifier { roots, certificates, checks_name: self.checks_name, algorithms };

        let insecure = |error| Fault::new(Cause::Insecure, error);
        let config = ClientConfig::builder_with_provider(provider);
        let config = config.with_safe_default_protocol_versions().map_err(insecure)?;
        let config = config.dangerous().with_custom_certificate_verifier(Arc::new(verifier));
        let Some((chain, key)) = &self.identity else { return Ok(config.with_no_client_auth()) };
        let key: PrivateKeyDer = read("sslkey", key)?.swap_remove(0);
        config.with_client_auth_cert(read("sslcert", chain)?, key).map_err(insecure)
    }
}

/// At least one item, from a PEM file or, as sqlx allows in a variable, from the text itself.
fn read<T: PemObject>(name: &str, source: &str) -> Result<Vec<T>, Fault> {
    let items: Result<Vec<T>, _> = if source.trim_start().starts_with("-----BEGIN") {
        T::pem_slice_iter(source.as_bytes()).collect()
    } else {
        T::pem_file_iter(source).and_then(Iterator::collect)
    };
    // The parser's own errors may quote a key.
    let reason = match items {
        Ok(items) if !items.is_empty() => return Ok(items),
        Err(pem::Error::Io(error)) => format!("`{name}` cannot be read: {error}"),
        _ => format!("`{name}` holds nothing of its kind in PEM form"),
    };
    Err(Fault::new(Cause::Insecure, reason))
}

#[derive(Debug)]
struct Verifier {
    roots: RootCertStore,
    /// Those from which `roots` were taken.
    certificates: Vec<CertificateDer<'static>>,
    checks_name: bool,
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        own: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        let (parsed, roots, all) =
            (ParsedCertificate::try_from(own)?, &self.roots, self.algorithms.all);
        match verify_server_cert_signed_by_trust_anchor(&parsed, roots, intermediates, now, all) {
            // A server's self-signed certificate, given as the root, usually calls itself an
            // authority. OpenSSL accepts that; webpki objects, but only after checking the dates.
            Err(rustls::Error::InvalidCertificate(CertificateError::Other(_)))
                if self.certificates.contains(own) => {}
            signed => signed?,
        }
        if self.checks_name {
            verify_server_name(&parsed, name)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        crypto::verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        crypto::verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
