//! A PostgreSQL server's certificate is checked as libpq checks it.

use std::path::Path;
use std::sync::Arc;

use fmpc_field::Fp64;
use fmpc_node::Store;
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use rustls::ServerConfig;
use rustls::pki_types::PrivateKeyDer;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::process::Command;
use tokio_rustls::TlsAcceptor;

use super::support::*;
use crate::world::*;

/// What the stand-in for a server says to a client that has accepted its certificate.
const ACCEPTED: &str = "hello";
const REFUSED: &str = "cannot be reached securely";
/// Set for the copy of this program that connects in another environment.
const CHILD_URL: &str = "FMPC_TEST_CHILD_URL";

fn authority(name: &str) -> CertificateParams {
    let mut params = CertificateParams::new(["127.0.0.1".to_owned()]).unwrap();
    params.distinguished_name.push(DnType::CommonName, name);
    params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    params
}

/// A server's certificate for `host` from a new authority, whose own goes to `root`.
fn issue(root: &Path, host: &str) -> TlsAcceptor {
    let issuer = authority(root.to_str().unwrap());
    let issuer = CertifiedIssuer::self_signed(issuer, KeyPair::generate().unwrap()).unwrap();
    std::fs::write(root, issuer.pem()).unwrap();
    let (params, key) = (CertificateParams::new([host.to_owned()]), KeyPair::generate().unwrap());
    acceptor(&params.unwrap().signed_by(&key, &issuer).unwrap(), &key)
}

fn self_signed(root: &Path, until_year: i32) -> TlsAcceptor {
    let (mut params, key) = (authority("server"), KeyPair::generate().unwrap());
    params.not_after = rcgen::date_time_ymd(until_year, 1, 1);
    let certificate = params.self_signed(&key).unwrap();
    std::fs::write(root, certificate.pem()).unwrap();
    acceptor(&certificate, &key)
}

fn acceptor(certificate: &rcgen::Certificate, key: &KeyPair) -> TlsAcceptor {
    let key = PrivateKeyDer::try_from(key.serialize_der()).unwrap();
    #[expect(deprecated, reason = "ring is the provider that the node is built with")]
    let config =
        ServerConfig::builder_with_provider(rustls::crypto::ring::default_provider().into());
    let config = config.with_safe_default_protocol_versions().unwrap().with_no_client_auth();
    Arc::new(config.with_single_cert(vec![certificate.der().clone()], key).unwrap()).into()
}

/// Ends TLS as PostgreSQL does. Then it passes on to `server`, or answers with an error.
fn serve(listener: TcpListener, tls: TlsAcceptor, server: Option<(String, u16)>) {
    tokio::spawn(async move {
        while let Ok((mut client, _)) = listener.accept().await {
            let (tls, server) = (tls.clone(), server.clone());
            tokio::spawn(async move {
                client.read_u64().await?;
                client.write_u8(b'S').await?;
                let mut client = tls.accept(client).await?;
                if let Some(server) = server {
                    let mut server = TcpStream::connect(server).await?;
                    return tokio::io::copy_bidirectional(&mut client, &mut server).await.map(drop);
                }
                client.read_u32().await?;
                client.write_all(b"E\0\0\0\x1aSFATAL\0C28000\0Mhello\0\0").await?;
                client.read_to_end(&mut Vec::new()).await.map(drop)
            });
        }
    });
}

async fn stand_in(tls: TlsAcceptor) -> String {
    let (listener, url, _) = in_front_of("postgres://u@127.0.0.1/db").await;
    serve(listener, tls, None);
    url
}

#[tokio::test]
async fn each_mode_checks_what_it_does_in_libpq() {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str| folder.path().join(name);
    let good = stand_in(issue(&file("good"), "127.0.0.1")).await;
    let misnamed = stand_in(issue(&file("misnamed"), "db.example")).await;
    let own = stand_in(self_signed(&file("own"), 4000)).await;
    let expired = stand_in(self_signed(&file("expired"), 2000)).await;
    for (server, root, outcomes) in [
        (&good, "good", [ACCEPTED; 3]),
        (&good, "misnamed", [REFUSED; 3]),
        (&good, "missing", ["`sslrootcert` cannot be read"; 3]),
        (&misnamed, "misnamed", [ACCEPTED, ACCEPTED, REFUSED]),
        (&own, "own", [ACCEPTED; 3]),
        (&own, "expired", [REFUSED; 3]),
        (&expired, "expired", [REFUSED; 3]),
    ] {
        for (mode, outcome) in ["require", "verify-ca", "verify-full"].into_iter().zip(outcomes) {
            let url = format!("{server}?sslmode={mode}&sslrootcert={}", file(root).display());
            let error = refusal(&url).await;
            assert!(error.contains(outcome), "{url}: {error}");
        }
    }
}

#[tokio::test]
async fn the_environment_counts_and_a_given_root_is_the_only_one() {
    if let Ok(url) = std::env::var(CHILD_URL) {
        return println!("{}", refusal(&url).await);
    }
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir_all(folder.path().join("home/.postgresql")).unwrap();
    issue(&folder.path().join("home/.postgresql/root.crt"), "127.0.0.1");
    issue(&folder.path().join("other"), "127.0.0.1");
    let server = stand_in(issue(&folder.path().join("public"), "127.0.0.1")).await;
    for (query, variables, outcome) in [
        ("sslmode=require", "", ACCEPTED),
        ("sslmode=verify-full", "", ACCEPTED),
        ("sslrootcert=system", "", ACCEPTED),
        ("sslrootcert=system", "SSL_CERT_FILE=other", REFUSED),
        ("sslmode=verify-ca", "", "needs sslrootcert=FILE"),
        ("sslmode=verify-ca&sslrootcert=other", "", REFUSED),
        ("sslmode=verify-full&sslrootcert=other", "", REFUSED),
        ("sslmode=require", "HOME=home", REFUSED),
        ("", "PGSSLMODE=require PGSSLROOTCERT=other", REFUSED),
        ("sslrootcert=public", "PGSSLMODE=require PGSSLROOTCERT=other", ACCEPTED),
        ("", "PGSSLMODE=required", "`PGSSLMODE` must be"),
        ("", "PGSSLCRL=list", "`PGSSLCRL` is not supported"),
    ] {
        let mut child = Command::new(std::env::current_exe().unwrap());
        child.args(["--nocapture", "tls::the_environment_counts"]).current_dir(&folder).env_clear();
        child.env(CHILD_URL, format!("{server}?{query}")).env("HOME", ".");
        // The server's authority is one of the system's.
        child.env("SSL_CERT_FILE", "public");
        child.envs(variables.split(' ').filter_map(|it| it.split_once('=')));
        let said = String::from_utf8(child.output().await.unwrap().stdout).unwrap();
        assert!(said.contains(outcome), "{query} {variables}: {said}");
    }
}

#[tokio::test]
#[ignore = "needs FMPC_TEST_POSTGRES: run `cargo xtask test --only postgres`"]
async fn postgres_carries_an_epoch_over_a_checked_connection() {
    let world = World::<Fp64>::new(Backend::Postgres, LONG, config()).await;
    let root = world.databases[0].folder.path().join("root");
    let (listener, url, server) = in_front_of(&world.databases[0].url).await;
    serve(listener, issue(&root, "127.0.0.1"), Some(server));
    let url = format!("{url}&sslmode=verify-full&sslrootcert={}", root.display());
    let node =
        Node::start(config(), Store::connect(&url).await.unwrap(), &[world.member(NODE_1)]).await;
    let roles = Roles::<Fp64>::new(LONG, client(&[&node.url, &world.nodes[1].url]));
    roles.deal(EPOCH, 1).await.unwrap();
    roles.submit_all(EPOCH).await;
    assert_eq!(roles.collect(EPOCH, NOW).await.unwrap(), LONG.expected());
}
