//! What the node deletes cannot be read from its SQLite files.

use std::collections::HashSet;

use fmpc_node::State;
use sqlx::{AnyConnection, Connection, Executor};

use super::support::eventually;
use crate::world::*;

on_both![an_expiry_of_many_batches_deletes_one_epoch_and_is_resumed];

/// With the second, a file is too large to be rewritten by a running node.
const FILLERS: [u32; 2] = [0, 34 << 20];

async fn fill(database: &Database, bytes: u32) {
    let sql = format!("INSERT INTO frames VALUES (0, 0, 0, 0, 0, 0, x'00', zeroblob({bytes}))");
    database.execute(&sql).await;
}

async fn connect(database: &Database) -> AnyConnection {
    sqlx::any::install_default_drivers();
    AnyConnection::connect(&database.url).await.unwrap()
}

/// The tags of the stored frames. Each is in its frame too, and is as good as random.
async fn tags(database: &Database, condition: &str) -> HashSet<Vec<u8>> {
    let sql = sqlx::AssertSqlSafe(format!("SELECT tag FROM frames WHERE {condition}"));
    let mut connection = connect(database).await;
    let tags = sqlx::query_scalar(sql).fetch_all(&mut connection).await.unwrap();
    connection.close().await.unwrap();
    HashSet::from_iter(tags)
}

/// How many of `tags` are in the database's file or its log.
fn readable(database: &Database, tags: &HashSet<Vec<u8>>) -> usize {
    // Another process reads them, since closing a file here would drop SQLite's locks on it.
    let mut cat = std::process::Command::new("cat");
    let cat = cat.current_dir(database.folder.path()).args(["node.sqlite", "node.sqlite-wal"]);
    let bytes = cat.output().unwrap().stdout;
    assert!(!bytes.is_empty());
    // Most of a file is zeros, which an unoptimised search would take long over.
    let blocks = (0..bytes.len()).step_by(4096).map(|at| &bytes[at..bytes.len().min(at + 4111)]);
    let windows = blocks.filter(|&it| it != [0; 4111]).flat_map(|it| it.windows(16));
    windows.filter_map(|it| tags.get(it)).collect::<HashSet<_>>().len()
}

async fn expiring(world: &World) -> Node {
    let mut brief = config();
    brief.retention = NOW;
    Node::start(brief, world.databases[0].store().await, &[world.member(NODE_1)]).await
}

#[tokio::test]
async fn expired_frames_are_erased_once_no_reader_holds_them() {
    for filler in FILLERS {
        expire_and_search(filler).await;
    }
}

async fn expire_and_search(filler: u32) {
    let world = World::dealt(Backend::Sqlite, Job { rows: 9000, ..LONG }).await;
    let database = &world.databases[0];
    world.deal(epoch(2), 1).await.unwrap();
    for user in [METERS, PRICES] {
        world.submit([user], EPOCH).await;
        world.submit([user], epoch(2)).await;
    }
    let (old, kept) = (tags(database, "epoch = 1").await, tags(database, "epoch = 2").await);
    fill(database, filler).await;
    let _sweeper = expiring(&world).await;

    let mut reader = connect(database).await;
    reader.execute("BEGIN; SELECT count(*) FROM frames").await.unwrap();
    // The share may be cut short, since the epoch expires as soon as it is closed.
    world.collect(EPOCH, NOW).await.ok();
    eventually(async || world.states(EPOCH).await[0] == State::Expired).await;
    assert!(old.len() > 2 && readable(database, &old) == old.len());

    reader.execute("ROLLBACK").await.unwrap();
    eventually(async || readable(database, &old) == 0).await;
    assert_eq!(readable(database, &kept), kept.len());
}

#[tokio::test]
async fn a_replaced_deal_is_erased() {
    let world = World::<fmpc_field::Fp64>::new(Backend::Sqlite, TABLES, config()).await;
    let database = &world.databases[0];
    // A dealer that was cut off leaves part of a delivery behind.
    let mut other = connect(database).await;
    let sql = "INSERT INTO frames VALUES ($1, 1, 7, 0, 0, 0, randomblob(16), randomblob(99))";
    let route = i64::from(u32::from_be_bytes(world.deployment.id().route().0));
    sqlx::query(sql).bind(route).execute(&mut other).await.unwrap();
    let old = tags(database, "stream = 7").await;
    assert_eq!(readable(database, &old), 1);

    world.deal(EPOCH, 1).await.unwrap();
    assert_eq!(readable(database, &old), 0);
}

#[tokio::test]
async fn what_the_first_release_deleted_is_erased_at_the_start() {
    for filler in FILLERS {
        let database = Database::new(Backend::Sqlite).await;
        let fixture = include_bytes!("../fixtures/v1-node-1.sqlite");
        std::fs::write(database.folder.path().join("node.sqlite"), fixture).unwrap();
        let (old, kept) = (tags(&database, "epoch = 1").await, tags(&database, "epoch > 1").await);
        fill(&database, filler).await;
        database.execute("DELETE FROM frames WHERE epoch = 1").await;
        assert!(readable(&database, &old) > 0);
        let _store = database.store().await;
        assert_eq!(readable(&database, &old), 0);
        assert_eq!(tags(&database, "epoch > 1").await, kept);
    }
}

async fn an_expiry_of_many_batches_deletes_one_epoch_and_is_resumed(backend: Backend) {
    let world = World::dealt(backend, Job { rows: 600, chunk_rows: 200, ..FLEET }).await;
    let database = &world.databases[0];
    let per_epoch = database.frame_count().await;
    assert!(per_epoch > 512);
    world.deal(epoch(2), 1).await.unwrap();
    // As a node leaves it that was killed after its first batch.
    let sql = "UPDATE epochs SET closed_rows = '[]', closed_at = 1, expired = 2 WHERE epoch = 1";
    database.execute(sql).await;
    assert_eq!(world.states(EPOCH).await[0], State::Expired);

    let _sweeper = expiring(&world).await;
    eventually(async || tags(database, "epoch = 1").await.is_empty()).await;
    assert_eq!(database.frame_count().await, per_epoch);
}
