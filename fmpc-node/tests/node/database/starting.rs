//! A node starts on the database that its address means, or says why it cannot.

use fmpc_node::{Error, Server, Store};
use futures_util::future::join_all;

use super::support::*;
use crate::world::*;

on_both![nodes_that_start_together_on_a_new_database_all_succeed];

async fn nodes_that_start_together_on_a_new_database_all_succeed(backend: Backend) {
    let roles = Roles::<fmpc_field::Fp64>::new(TABLES, client(&[]));
    for _ in 0..5 {
        let database = Database::new(backend).await;
        let start =
            async || Server::bind(config(), database.store().await, [roles.member(NODE_1)]).await;
        for started in join_all((0..4).map(|_| start())).await {
            started.unwrap();
        }
    }
}

#[tokio::test]
async fn a_server_that_refuses_or_is_silent_is_named() {
    let (_held, closed) = closed_port();
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let silent = listener.local_addr().unwrap();
    for (address, cause) in
        [(closed, "cannot be reached: Connection refused"), (silent, "does not answer")]
    {
        let error = refusal(&format!("postgres://u:hunter2@{address}/db?connect_timeout=1")).await;
        assert!(error.contains(&format!("PostgreSQL at {address} {cause}")), "{error}");
        assert!(!error.contains("hunter2"));
    }
}

#[tokio::test]
async fn a_url_that_cannot_be_honoured_is_refused_without_its_password() {
    let (_held, at) = closed_port();
    for (url, cure) in [
        ("u:hunter@HOST/db?sslmod=require", "`sslmod`; leave it out, or use one of host,"),
        ("u:hunter@HOST/db?options[a=1", "an unknown parameter"),
        ("u:hunter@HOST/db?sslmode=verify_full", "`sslmode` must be disable,"),
        ("u:hunter@HOST/db?channel_binding=require", "only as disable or prefer"),
        ("u:hunter@HOST/db?sslcrl=list", "`sslcrl` is not supported"),
        ("u:hunter@HOST/db?connect_timeout=soon", "a number of seconds"),
        ("u:hunter@HOST/db?sslmode=require&sslrootcert=system", "needs sslmode=verify-full"),
        ("u:hunter@HOST/db?host=127.0.0.1,127.0.0.2", "several hosts"),
        ("HOST/db?passwd=hunter", "`passwd`"),
        ("HOST/db?password=a&hunter=b", "%26"),
        ("HOST/db?password=a#hunter", "%23"),
        ("HOST?hunter@HOST/db", "%3F"),
        ("HOST/hunter@HOST/db", "%2F"),
    ] {
        let url = format!("postgres://{}", url.replace("HOST", &at.to_string()));
        let Err(Error::DatabaseAddress(error)) = Store::connect(&url).await else {
            panic!("{url}")
        };
        assert!(error.contains(cure) && !error.contains("hunter"), "{url}: {error}");
    }
}

#[tokio::test]
async fn the_parameters_of_an_sqlite_address_are_understood_or_refused() {
    let folder = tempfile::tempdir().unwrap();
    let url = |name: &str| format!("sqlite://{}/{name}", folder.path().display());
    for (url, cure) in [
        (url("a?mode=rw"), "leave out mode=rw"),
        (url("a?mode=ro"), "takes no parameter but"),
        (url("a?mode=rwc&immutable=1"), "takes no parameter but"),
        (url("missing/a"), "its folder does not exist"),
        ("sqlite::memory:".into(), "write sqlite:FILE"),
        ("sqlite:file:a?mode=memory".into(), "write sqlite:FILE"),
        ("sqlite:".into(), "write sqlite:FILE"),
    ] {
        assert!(refusal(&url).await.contains(cure), "{url}");
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
    for name in ["a?mode=rwc", "a?mode=rw&cache=private"] {
        Store::connect(&url(name)).await.unwrap();
        assert!(folder.path().join("a").exists() && !folder.path().join(name).exists());
    }
}

#[cfg(unix)]
#[tokio::test]
async fn a_file_that_the_first_release_named_with_its_parameters_is_kept() {
    let folder = tempfile::tempdir().unwrap();
    let url = |name: &str| format!("sqlite:{}/{name}", folder.path().display());
    let old = include_bytes!("../fixtures/v1-node-1.sqlite");
    std::fs::write(folder.path().join("a?mode=rwc"), old).unwrap();

    let job = Job { min_rows: Some(2), fleet: true, verify: true, ..WEIGHTED };
    let other_node = Roles::<fmpc_field::Fp64>::new(job, client(&[])).member(NODE_2);
    let store = Store::connect(&url("a?mode=rwc")).await.unwrap();
    let error = Server::bind(config(), store, [other_node]).await.unwrap_err();
    assert!(error.to_string().ends_with("it belongs to node-1, not node-2"));

    for name in ["a", "a?cache=private"] {
        assert!(refusal(&url(name)).await.contains("a?mode=rwc`; stop the node"));
    }
    assert!(!folder.path().join("a").exists());
}
