//! What is acknowledged is on disk, and stays readable.

use std::process::Stdio;
use std::time::Duration;

use fmpc_core::wire::Role;
use fmpc_field::Fp64;
use fmpc_node::client::{Client, ClientConfig};
use fmpc_node::{Error, Frames, Problem, Server, State, Store, Uploaded};
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::{Child, Command};

use crate::world::*;

on_both![
    a_killed_node_loses_no_acknowledged_upload,
    a_full_disk_is_an_error,
    a_replica_agrees_on_no_key_that_the_node_has_kept,
    a_database_serves_one_node_and_no_earlier_release,
];

const KILLED: Job = Job { fleet: true, rows: 200, chunk_rows: 64, ..WEIGHTED };
/// Set for the copy of this program that plays the node.
const CHILD_DATABASE: &str = "FMPC_TEST_CHILD_DATABASE";

async fn spawn_node(database: &Database) -> (Child, String) {
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.args(["--nocapture", "sqlite::a_killed_node"]).env(CHILD_DATABASE, &database.url);
    let mut child = command.stdout(Stdio::piped()).kill_on_drop(true).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.as_mut().unwrap()).lines();
    loop {
        if let Some((_, url)) = lines.next_line().await.unwrap().unwrap().split_once("serving ") {
            return (child, url.to_owned());
        }
    }
}

async fn a_killed_node_loses_no_acknowledged_upload(backend: Backend) {
    if let Ok(url) = std::env::var(CHILD_DATABASE) {
        let member = Roles::<Fp64>::new(KILLED, client(&[])).member(NODE_1);
        let node = Node::start(config(), Store::connect(&url).await.unwrap(), &[member]).await;
        println!("serving {}", node.url);
        return tokio::time::sleep(PATIENCE).await;
    }
    let mut world = World::dealt(backend, KILLED).await;
    world.nodes[0].stop().await;
    let mut uploads = Vec::new();
    for user in world.plan.users() {
        uploads.push(world.frames(user, EPOCH, 0).await);
    }
    let mut hasty = ClientConfig::default();
    hasty.retries = 0;

    // Each frame is sent until it is acknowledged, and never again.
    let (mut acknowledged, mut kills) = (0, 0);
    while acknowledged < uploads.len() {
        let (mut child, url) = spawn_node(&world.databases[0]).await;
        let client = Client::new([url], &hasty).unwrap();
        let (reached, told) = tokio::sync::oneshot::channel();
        let (mut reached, goal) = (Some(reached), acknowledged + 10);
        let send = async {
            while let Some(frames) = uploads.get(acknowledged) {
                let Ok(receipt) = client.send(NODE_1, &frames[0]).await else { break };
                assert_eq!(receipt.refused, []);
                acknowledged += 1;
                reached.take_if(|_| acknowledged == goal);
            }
            drop(reached.take());
        };
        let kill = async {
            let _: Result<(), _> = told.await;
            tokio::time::sleep(Duration::from_millis(kills * 3 % 7)).await;
            child.kill().await.unwrap();
        };
        tokio::join!(send, kill);
        kills += 1;
        assert!(kills < 100, "the node takes no uploads");
    }

    let (_node, roles) = world.replica(NODE_1).await;
    let second = batch(uploads.iter().flat_map(|frames| frames[1].iter()));
    assert_eq!(roles.refusals(NODE_2, &second).await, []);
    assert_eq!(roles.collect(EPOCH, NOW).await.unwrap(), KILLED.expected());
}

async fn a_replica_agrees_on_no_key_that_the_node_has_kept(backend: Backend) {
    let world = World::<Fp64>::new(backend, KILLED, config()).await;
    let database = &world.databases[0];
    let (_early, bystander) = world.replica(NODE_1).await;
    // A replica that agrees on the devices' keys keeps them, on one more page.
    for (number, change, pages) in
        [(1, "SELECT 1", 1), (2, "SELECT 1", 1), (3, "UPDATE links SET page = tag", 2)]
    {
        database.execute(change).await;
        let (_node, roles) = world.replica(NODE_1).await;
        roles.deal(epoch(number), 1).await.unwrap();
        let mut frames = [Vec::new(), Vec::new()];
        for user in world.plan.users() {
            frames
                .iter_mut()
                .zip(roles.frames(user, epoch(number), 0).await)
                .for_each(|(all, more)| all.push(more));
        }
        for (node, frames) in [NODE_1, NODE_2].into_iter().zip(&frames) {
            assert_eq!(
                roles.refusals(node, &batch(frames.iter().flat_map(Frames::iter))).await,
                []
            );
        }
        assert_eq!(roles.collect(epoch(number), NOW).await.unwrap(), KILLED.expected());
        // One that was running before takes them up too, or its next frame would add a page.
        assert_eq!(bystander.collect(epoch(number), NOW).await.unwrap(), KILLED.expected());
        assert_eq!(bystander.refusals(NODE_1, &frames[0][0]).await, []);
        assert_eq!(database.count("links").await, pages);
    }
}

async fn a_full_disk_is_an_error(backend: Backend) {
    let world = World::dealt(backend, LONG).await;
    let database = &world.databases[1];
    let store = if backend == Backend::Sqlite {
        let path = database.folder.path().join("node.sqlite");
        Store::sqlite_within(&path, 100_000.try_into().unwrap()).await.unwrap()
    } else {
        // The error that the server raises for a full disk, at the commit.
        let sql = "CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql \
            AS 'BEGIN RAISE disk_full; END'; \
            CREATE CONSTRAINT TRIGGER full_disk AFTER INSERT ON frames INITIALLY DEFERRED \
            FOR EACH ROW EXECUTE FUNCTION fail()";
        database.execute(sql).await;
        database.store().await
    };
    let full = Node::start(config(), store, &[world.member(NODE_2)]).await;
    let roles = Roles::<Fp64>::new(LONG, client(&[&world.nodes[0].url, &full.url]));
    for _ in 0..2 {
        assert_eq!(
            problem(roles.submit_with((METERS, EPOCH), 0, None).await),
            Problem::StorageFull
        );
    }
    let status = roles.session(METERS).status(NODE_2, EPOCH).await.unwrap();
    assert_eq!(status.uploaded, Some(Uploaded::Nothing));
    // What fits is still taken, and is really committed.
    roles.deal(epoch(2), 1).await.unwrap();
    assert_eq!(world.states(epoch(2)).await, [State::Open; 2]);

    if backend == Backend::Postgres {
        database.execute("DROP TRIGGER full_disk ON frames").await;
    }
    world.submit_all(EPOCH).await;
    assert_eq!(world.collect(EPOCH, NOW).await.unwrap(), LONG.expected());
}

async fn a_database_serves_one_node_and_no_earlier_release(backend: Backend) {
    let world = World::<Fp64>::new(backend, TABLES, config()).await;
    let database = &world.databases[0];
    let bind = async |roles: &[Role]| {
        let members: Vec<_> = roles.iter().map(|&role| world.member(role)).collect();
        Server::bind(config(), database.store().await, members).await.unwrap_err().to_string()
    };
    assert!(bind(&[NODE_2.into()]).await.ends_with("it belongs to node-1, not node-2"));
    assert!(bind(&[NODE_1.into(), NODE_2.into()]).await.ends_with("twice"));
    assert!(bind(&[Role::Dealer]).await.starts_with("the dealer has no such part"));

    database.execute("UPDATE _sqlx_migrations SET version = version + 1000").await;
    assert!(matches!(Store::connect(&database.url).await, Err(Error::WrongDatabase(_))));
}

#[tokio::test]
async fn any_file_name_will_do_and_no_address_is_repeated() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("é 100%25 #a&b.sqlite");
    Store::sqlite(&path).await.unwrap();
    assert!(path.exists());
    for url in ["mysql://u:hunter2@127.0.0.1/db", "postgres://u:hunter2@127.0.0.1:port/db"] {
        assert!(!Store::connect(url).await.unwrap_err().to_string().contains("hunter2"));
    }
}

/// Made by the first release, and never to be made again: epoch 1 is closed over rows 0, 1 and 3,
/// epoch 2 holds the prices and row 4, and epoch 3 is only dealt.
const FIXTURES: [&[u8]; 2] =
    [include_bytes!("fixtures/v1-node-1.sqlite"), include_bytes!("fixtures/v1-node-2.sqlite")];
const FIXTURE_JOB: Job = Job { min_rows: Some(2), fleet: true, verify: true, ..WEIGHTED };

#[tokio::test]
async fn the_databases_of_the_first_release_still_serve() {
    let (roles, _nodes) = serve_fixtures(FIXTURE_JOB, FIXTURES).await;
    assert_eq!(roles.states(EPOCH).await, [State::Closed; 2]);
    assert_eq!(roles.collect(EPOCH, NOW).await.unwrap(), [product(0) + product(1) + product(3)]);
    roles.submit([meter(2)], epoch(2)).await;
    assert_eq!(roles.collect(epoch(2), NOW).await.unwrap(), [product(2) + product(4)]);
    roles.submit_all(epoch(3)).await;
    assert_eq!(roles.collect(epoch(3), NOW).await.unwrap(), FIXTURE_JOB.expected());
}

/// Made at version 4 of the tables, and never to be made again: epoch 1 has every upload, and each
/// node has kept its links.
#[tokio::test]
async fn databases_with_kept_links_still_serve() {
    let fixtures: [&[u8]; 2] =
        [include_bytes!("fixtures/v4-node-1.sqlite"), include_bytes!("fixtures/v4-node-2.sqlite")];
    let (roles, nodes) = serve_fixtures(FIXTURE_JOB, fixtures).await;
    assert_eq!(roles.collect(EPOCH, NOW).await.unwrap(), FIXTURE_JOB.expected());
    assert_eq!(nodes[0].1.count("links").await, 1);
}
