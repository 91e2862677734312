//! A running node names what is wrong with its database, and recovers when that is mended.

use fmpc_core::wire::Role;
use fmpc_field::Fp64;
use fmpc_node::client::{Client, ClientConfig};
use fmpc_node::{Problem, Store};
use sqlx::{AnyConnection, Connection, Executor};

use super::support::*;
use crate::world::*;

/// The second node of `world` on another store, and roles who reach it there.
async fn second_node(world: &World, store: Store, retries: u32) -> (Node, Roles) {
    let node = Node::start(config(), store, &[world.member(NODE_2)]).await;
    let mut settings = ClientConfig::default();
    settings.retries = retries;
    let client = Client::new([&world.nodes[0].url, &node.url], &settings).unwrap();
    (node, Roles::<Fp64>::new(world.job, client))
}

#[tokio::test]
async fn a_node_that_has_no_room_for_an_upload_is_unhealthy() {
    let world = World::dealt(Backend::Sqlite, LONG).await;
    let path = world.databases[1].folder.path().join("node.sqlite");
    let store = Store::sqlite_within(&path, 100_000.try_into().unwrap()).await.unwrap();
    let (node, roles) = second_node(&world, store, 0).await;
    until_health(&node, "ok").await;
    assert_eq!(problem(roles.submit_with((METERS, EPOCH), 0, None).await), Problem::StorageFull);
    until_health(&node, "storage-full").await;
    // A small write still fits, and is no sign of health.
    roles.deal(epoch(2), 1).await.unwrap();
    tokio::time::sleep(std::time::Duration::from_millis(1100)).await;
    assert_eq!(node.request("GET", "/healthz", &[]).await.status, 507);
}

#[tokio::test]
async fn a_file_that_another_process_has_locked_is_unhealthy() {
    let world = World::dealt(Backend::Sqlite, TABLES).await;
    let frames = world.databases[0].frame_count().await;
    let mut other = AnyConnection::connect(&world.databases[0].url).await.unwrap();
    other.execute("BEGIN IMMEDIATE").await.unwrap();
    until_health(&world.nodes[0], "its database does not answer").await;
    other.execute("ROLLBACK").await.unwrap();
    until_health(&world.nodes[0], "ok").await;
    assert_eq!(world.databases[0].frame_count().await, frames);
}

#[tokio::test]
#[ignore = "needs FMPC_TEST_POSTGRES: run `cargo xtask test --only postgres`"]
async fn postgres_that_is_down_is_named_to_callers() {
    let world = World::dealt(Backend::Postgres, TABLES).await;
    let (url, link) = over_link(&world.databases[1].url).await;
    let (node, roles) = second_node(&world, Store::connect(&url).await.unwrap(), 0).await;
    for (state, cause) in [(Link::Cut, "cannot be reached"), (Link::Silent, "does not answer")] {
        link.send_replace(state);
        let cause = format!("its database {cause}");
        until_health(&node, &cause).await;
        let error = roles.session(Role::Collector).epochs(NODE_2).await.unwrap_err();
        assert_eq!(error.problem(), Some(Problem::Unavailable));
        assert!(error.to_string().ends_with(&cause), "{error}");
        link.send_replace(Link::Up);
        until_health(&node, "ok").await;
    }
    roles.submit_all(EPOCH).await;
    assert_eq!(roles.collect(EPOCH, NOW).await.unwrap(), TABLES.expected());
}

#[tokio::test]
#[ignore = "needs FMPC_TEST_POSTGRES: run `cargo xtask test --only postgres`"]
async fn postgres_that_falls_silent_in_a_statement_is_ridden_out() {
    let world = World::dealt(Backend::Postgres, TABLES).await;
    let database = &world.databases[1];
    let (url, link) = over_link(&database.url).await;
    let (node, roles) = second_node(&world, Store::connect(&url).await.unwrap(), 20).await;

    let mut other = AnyConnection::connect(&database.url).await.unwrap();
    other.execute("BEGIN; SELECT epoch FROM epochs FOR UPDATE").await.unwrap();
    let outage = async {
        let sql = "SELECT count(*) FROM pg_locks \
            WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid))";
        eventually(async || {
            sqlx::query_scalar::<_, i64>(sql).fetch_one(&mut other).await.unwrap() > 0
        })
        .await;
        link.send_replace(Link::Silent);
        eventually(async || node.metrics().await.contains(r#"route="/v1/frames",status="503""#))
            .await;
        other.execute("ROLLBACK").await.unwrap();
        link.send_replace(Link::Up);
    };
    tokio::join!(roles.submit_all(EPOCH), outage);
    assert_eq!(roles.collect(EPOCH, NOW).await.unwrap(), TABLES.expected());
}

#[tokio::test]
#[ignore = "needs FMPC_TEST_POSTGRES: run `cargo xtask test --only postgres`"]
async fn postgres_that_takes_no_writes_is_unhealthy_until_it_does() {
    let world = World::dealt(Backend::Postgres, TABLES).await;
    let (node, database) = (&world.nodes[0], &world.databases[0]);
    // The errors of a standby and of a full disk.
    for (error, health) in
        [("read_only_sql_transaction", "its database is read-only"), ("disk_full", "storage-full")]
    {
        let sql = format!(
            "CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE {error}; END'; \
             CREATE CONSTRAINT TRIGGER fails AFTER INSERT ON frames INITIALLY DEFERRED \
             FOR EACH ROW EXECUTE FUNCTION fail()"
        );
        database.execute(&sql).await;
        until_health(node, health).await;
        database.execute("DROP FUNCTION fail CASCADE").await;
        until_health(node, "ok").await;
    }
    let read_only = format!("{}&options[default_transaction_read_only]=on", database.url);
    assert!(refusal(&read_only).await.contains(" is read-only: "));
}
