//! Nodes mounted in an application that is not ours.

use std::time::Duration;

use axum::Router;
use axum::body::{Body, to_bytes};
use axum::extract::State;
use axum::http::Request;
use axum::routing::get;
use fmpc_core::wire::Role;
use fmpc_node::{Config, Problem, Service};
use hyper::service::Service as _;
use hyper_util::service::TowerToHyperService;
use serde_json::json;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinHandle;
use tokio_util::sync::CancellationToken;

use crate::world::*;

/// It has a state, a route and a fallback of its own, and gives no connect info. The first node is
/// nested in it, and the second merged.
struct Application {
    roles: Roles,
    address: std::net::SocketAddr,
    stop: CancellationToken,
    running: JoinHandle<()>,
}

impl Application {
    async fn start(job: Job, change: impl FnOnce(&mut Config)) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let (address, mut config) = (listener.local_addr().unwrap(), Config::default());
        change(&mut config);
        let urls = [format!("http://{address}/api/fmpc/"), format!("http://{address}")];
        let roles = Roles::new(job, client(&[&urls[0], &urls[1]]));
        let start = async |node| {
            let database = Database::new(Backend::Sqlite).await;
            let node = Service::start(config.clone(), database.store().await, [roles.member(node)]);
            (node.await.unwrap(), database)
        };
        let (first, second) = (start(NODE_1).await, start(NODE_2).await);
        let app = Router::new()
            .route("/", get(async |State(name): State<&'static str>| name))
            .fallback(async || "our own fallback")
            .nest("/api/fmpc", first.0.router())
            .merge(second.0.router())
            .with_state("our own page");
        let stop = CancellationToken::new();
        let signal = first.0.stop_after(second.0.stop_after(stop.clone().cancelled_owned()));
        let running = tokio::spawn(async move {
            axum::serve(listener, app).with_graceful_shutdown(signal).await.unwrap();
            for (node, _database) in [first, second] {
                node.close().await;
            }
        });
        Self { roles, address, stop, running }
    }

    async fn ask(&self, line: &str, rest: &str) -> String {
        let (mut socket, mut answer) =
            (TcpStream::connect(self.address).await.unwrap(), String::new());
        socket.write_all(format!("{line} HTTP/1.0\r\n{rest}\r\n").as_bytes()).await.unwrap();
        socket.read_to_string(&mut answer).await.unwrap();
        answer
    }
}

#[tokio::test]
async fn an_epoch_runs_beside_the_applications_own_routes() {
    let app = Application::start(TABLES, |_| {}).await;
    app.roles.deal(EPOCH, 1).await.unwrap();
    app.roles.submit_all(EPOCH).await;
    assert_eq!(app.roles.collect(EPOCH, NOW).await.unwrap(), TABLES.expected());
    assert!(app.ask("GET /", "").await.ends_with("our own page"));
    assert!(app.ask("GET /api/fmpc/other", "").await.ends_with("our own fallback"));
    assert!(app.ask("GET /api/fmpc/metrics", "").await.contains("{route=\"/v1/frames\","));
}

#[tokio::test]
async fn closed_epochs_expire() {
    let app = Application::start(TABLES, |it| it.retention = Duration::ZERO).await;
    app.roles.deal(EPOCH, 1).await.unwrap();
    app.roles.submit_all(EPOCH).await;
    // This closes the epoch, whose frames may be gone before its shares are made.
    let _ = app.roles.collect(EPOCH, NOW).await;
    let expired = async {
        while !app.roles.states(EPOCH).await.contains(&fmpc_node::State::Expired) {
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
    };
    tokio::time::timeout(PATIENCE, expired).await.unwrap();
}

#[tokio::test]
async fn limits_hold_without_connect_info() {
    let app = Application::start(TABLES, |it| {
        it.requests_per_second = 3.try_into().unwrap();
        it.stall_timeout = Duration::from_millis(100);
    })
    .await;
    for (length, problem) in [(9 << 20, "problem:too-large"), (100, "problem:stalled")] {
        let header = format!("content-length: {length}\r\n");
        assert!(app.ask("POST /api/fmpc/v1/frames", &header).await.contains(problem));
    }
    let many = |line| futures_util::future::join_all((0..30).map(|_| app.ask(line, "")));
    assert!(many("GET /healthz").await.iter().any(|it| it.contains("problem:rate-limited")));
    assert!(many("GET /").await.iter().all(|it| it.ends_with("our own page")));
}

#[tokio::test]
async fn a_waiting_collector_does_not_hold_up_the_shutdown() {
    let app = Application::start(TABLES, |_| {}).await;
    app.roles.deal(EPOCH, 1).await.unwrap();
    let mut impatient = fmpc_node::client::ClientConfig::default();
    impatient.retries = 0;
    let url = format!("http://{}", app.address);
    let client = fmpc_node::client::Client::new([&url; 2], &impatient).unwrap();
    let collector = client.session(app.roles.member(Role::Collector)).unwrap();
    let waiting = collector.status_when(NODE_2, EPOCH, fmpc_node::Until::Complete, PATIENCE);
    let stop = async {
        tokio::time::sleep(Duration::from_millis(500)).await;
        app.stop.cancel();
        app.running.await.unwrap();
    };
    assert_eq!(problem(tokio::join!(waiting, stop).0), Problem::Unavailable);
}

#[tokio::test]
async fn collectors_that_stop_reading_lose_their_turns() {
    const ROWS: Job = Job { rows: 80_000, chunk_rows: 20_000, per_row: true, ..TABLES };
    let world = World::dealt(Backend::Sqlite, ROWS).await;
    world.submit_all(EPOCH).await;
    let mut config = Config::default();
    config.stall_timeout = Duration::from_secs(1);
    let store = world.databases[1].store().await;
    let node = Service::start(config, store, [world.member(NODE_2)]).await.unwrap();
    let close = json!({ "close": { "rows": [[0, ROWS.rows]], "wait_ms": 0, "share": true } });
    let close = sealed(&world.member(Role::Collector), NODE_2, EPOCH, &close);
    let mut shares = Vec::new();
    // One more than are worked out at a time.
    for _ in 0..5 {
        let request = Request::post("/v1/requests").body(Body::from(close.clone())).unwrap();
        let response = TowerToHyperService::new(node.router::<()>()).call(request).await.unwrap();
        shares.push(to_bytes(response.into_body(), usize::MAX));
    }
    let last = tokio::time::timeout(PATIENCE, shares.pop().unwrap()).await.unwrap();
    assert!(last.unwrap().len() > 8 * 80_000);
}
