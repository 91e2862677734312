//! The settings of the node's transactions, directly and behind PgBouncer.

use fmpc_field::Fp64;
use fmpc_node::Store;
use futures_util::future::join_all;
use sqlx::postgres::PgConnectOptions;
use sqlx::{AnyConnection, ConnectOptions, Connection};
use url::Url;

use super::support::*;
use crate::world::*;

#[tokio::test]
#[ignore = "needs FMPC_TEST_POSTGRES: run `cargo xtask test --only postgres`"]
async fn postgres_commits_synchronously_and_never_less_than_it_is_set_to() {
    let world = World::<Fp64>::new(Backend::Postgres, TABLES, config()).await;
    let database = &world.databases[0];
    // Each commit notes its setting, and whether that is the transaction's own, which no reload
    // of the server can change.
    let sql = "CREATE TABLE seen (setting TEXT); \
        CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN \
        INSERT INTO seen SELECT setting || ' ' || source FROM pg_settings \
        WHERE name = 'synchronous_commit'; RETURN NULL; END $$; \
        CREATE CONSTRAINT TRIGGER notes AFTER INSERT ON epochs INITIALLY DEFERRED \
        FOR EACH ROW EXECUTE FUNCTION note()";
    database.execute(sql).await;
    let mut connection = AnyConnection::connect(&database.url).await.unwrap();
    for (number, given) in (1..).zip(["off", "local", "remote_write", "on", "remote_apply"]) {
        let url = format!("{}&options[synchronous_commit]={given}", database.url);
        let store = Store::connect(&url).await.unwrap();
        let node = Node::start(config(), store, &[world.member(NODE_1)]).await;
        let roles = Roles::<Fp64>::new(TABLES, client(&[&node.url, &world.nodes[1].url]));
        roles.deal(epoch(number), 1).await.unwrap();
        let seen = sqlx::query_scalar("DELETE FROM seen RETURNING setting");
        let seen: Vec<String> = seen.fetch_all(&mut connection).await.unwrap();
        assert_eq!(
            seen,
            [if given == "remote_apply" { "remote_apply session" } else { "on session" }]
        );
    }
}

#[tokio::test]
#[ignore = "needs FMPC_TEST_PGBOUNCER: run `cargo xtask test --only postgres`"]
async fn postgres_serves_replicas_through_pgbouncer_in_transaction_mode() {
    let pooler = std::env::var("FMPC_TEST_PGBOUNCER").expect("FMPC_TEST_PGBOUNCER must be set");
    let (direct, mut url) = (Database::new(Backend::Postgres).await, Url::parse(&pooler).unwrap());
    let job = Job { rows: 30, chunk_rows: 8, ..FLEET };
    let mut roles = Roles::<Fp64>::new(job, client(&[]));
    let mut nodes = Vec::new();
    for node in [NODE_1, NODE_2] {
        let name = format!("test_{:x}", getrandom::u64().unwrap());
        direct.execute(&format!("CREATE DATABASE {name}")).await;
        url.set_path(&name);
        let start = async || {
            let store = Store::connect(url.as_str()).await.unwrap();
            Node::start(config(), store, &[roles.member(node)]).await
        };
        nodes.push(tokio::join!(start(), start()));
    }
    roles.client = client(&[&nodes[0].0.url, &nodes[1].0.url]);
    let others = Roles { client: client(&[&nodes[0].1.url, &nodes[1].1.url]), ..roles.clone() };
    roles.deal(EPOCH, 1).await.unwrap();
    let users = roles.plan.users().zip([&roles, &others].into_iter().cycle());
    join_all(users.map(|(user, roles)| roles.submit([user], EPOCH))).await;
    assert_eq!(others.collect(EPOCH, NOW).await.unwrap(), job.expected());
    until_health(&nodes[0].0, "ok").await;

    // The next program that gets one of these sessions finds nothing of the node's in it.
    let options = PgConnectOptions::from_url(&url).unwrap().extra_float_digits(None);
    let sql = "SELECT name FROM pg_prepared_statements UNION ALL \
        SELECT name FROM pg_settings WHERE name = 'enable_sort' AND setting = 'off'";
    let left = sqlx::raw_sql(sql).fetch_all(&mut options.connect().await.unwrap()).await.unwrap();
    assert!(left.is_empty());
    assert!(refusal(&format!("{url}?options[jit]=off")).await.contains("ALTER ROLE"));
}
