//! Strict proxies, slow and broken lines, and nodes of other releases.

use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use axum::Router;
use axum::body::{Body, Bytes};
use axum::extract::DefaultBodyLimit;
use axum::http::{Method, StatusCode, Uri};
use fmpc_core::wire::Role;
use fmpc_node::client::{Client, ClientConfig};
use fmpc_node::{Error, Failure, Problem, Uploaded};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::sleep;

use crate::world::*;

/// Each upload takes thirteen frames.
const LARGE: Job = Job { rows: 100_000, chunk_rows: 30_000, ..TABLES };
const UPLOAD: usize = 800_000;
const FRAME: usize = 1 << 16;

async fn listen() -> (TcpListener, String) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    (listener, url)
}

/// Roles who reach the first node at `url`.
fn through(world: &World, url: &str, config: &ClientConfig) -> Roles {
    let client = Client::new([url, &world.nodes[1].url], config).unwrap();
    Roles { client, ..world.roles.clone() }
}

/// A proxy that refuses a body over `limit`, and passes each answer through `alter`.
async fn proxy(
    world: &World,
    limit: usize,
    alter: impl Fn(&mut Vec<u8>) + Clone + Send + Sync + 'static,
) -> Roles {
    let ((listener, url), node) = (listen().await, world.nodes[0].config.listen);
    let forward = move |method: Method, uri: Uri, body: Bytes| async move {
        let head = format!("{method} {uri} HTTP/1.0\r\ncontent-length: {}\r\n\r\n", body.len());
        let (mut socket, mut answer) = (TcpStream::connect(node).await.unwrap(), Vec::new());
        socket.write_all(&[head.as_bytes(), &body].concat()).await.unwrap();
        socket.read_to_end(&mut answer).await.unwrap();
        let end = answer.windows(4).position(|it| it == b"\r\n\r\n").unwrap();
        let mut body = answer.split_off(end + 4);
        alter(&mut body);
        (StatusCode::from_bytes(&answer[9..12]).unwrap(), Body::from(body))
    };
    let app = Router::new().fallback(forward).layer(DefaultBodyLimit::max(limit));
    tokio::spawn(axum::serve(listener, app).into_future());
    through(world, &url, &ClientConfig::default())
}

#[tokio::test]
async fn material_and_uploads_are_cut_to_a_proxys_limit() {
    let world = World::new(Backend::Sqlite, LARGE, config()).await;
    let fresh = async || proxy(&world, 100_000, |_| {}).await;
    fresh().await.deal(EPOCH, 1).await.unwrap();
    fresh().await.submit_all(EPOCH).await;
    assert_eq!(fresh().await.collect(EPOCH, NOW).await.unwrap(), LARGE.expected());

    let error = proxy(&world, 50_000, |_| {}).await.deal(epoch(2), 1).await.unwrap_err();
    assert!(error.to_string().contains("client_max_body_size"), "{error}");
}

#[tokio::test]
async fn letters_are_cut_to_a_proxys_limit() {
    let world = World::new(Backend::Sqlite, Job { dealer: false, ..WEIGHTED }, config()).await;
    let roles = proxy(&world, 30_000, |_| {}).await;
    let (a, b) = (roles.session(METERS), roles.session(PRICES));
    let met =
        (a.channel(PRICES.into(), EPOCH, PATIENCE), b.channel(METERS.into(), EPOCH, PATIENCE));
    let (a, b) = tokio::try_join!(met.0, met.1).unwrap();
    let message: Vec<u8> = (0..251).cycle().take(300_000).collect();
    a.split(PATIENCE).0.send(&message).await.unwrap();
    assert!(b.split(PATIENCE).1.receive().await.unwrap() == message);
}

#[tokio::test]
async fn rows_too_scattered_to_list_are_closed_over() {
    const SCATTERED: Job = Job { rows: 1000, chunk_rows: 1000, min_rows: Some(2), ..FLEET };
    let world = World::dealt(Backend::Sqlite, SCATTERED).await;
    let (present, mut batches) = ((0..1000).step_by(2), [batch([]), batch([])]);
    for user in present.clone().map(meter).chain([PRICES]) {
        let frames = world.frames(user, EPOCH, 0).await;
        batches.iter_mut().zip(&frames).for_each(|(batch, frames)| batch.append(frames));
    }
    assert_eq!(world.refusals(NODE_1, &batches[0]).await, []);
    assert_eq!(world.refusals(NODE_2, &batches[1]).await, []);
    let expected = [present.map(product).sum::<u64>()];
    assert_eq!(proxy(&world, 4096, |_| {}).await.collect(EPOCH, NOW).await.unwrap(), expected);
    // The list names the same rows as the bitmap did.
    assert_eq!(world.collect(EPOCH, NOW).await.unwrap(), expected);
}

#[tokio::test]
async fn a_share_that_a_proxy_cuts_short_is_asked_for_again() {
    const ROWS: Job = Job { per_row: true, ..LONG };
    let world = World::dealt(Backend::Sqlite, ROWS).await;
    world.submit_all(EPOCH).await;
    let cuts = Arc::new(AtomicUsize::new(0));
    let counted = cuts.clone();
    let cut_once = move |body: &mut Vec<u8>| {
        if body.len() > 2 * FRAME && counted.fetch_add(1, Ordering::SeqCst) == 0 {
            body.truncate(3 * FRAME / 2);
        }
    };
    let roles = proxy(&world, usize::MAX, cut_once).await;
    assert!(roles.collect(EPOCH, NOW).await.unwrap() == ROWS.expected());
    assert_eq!(cuts.load(Ordering::SeqCst), 2);
}

/// An uplink to `node` that carries 4 KiB after each `pause`, and cuts a connection that has
/// carried `lifetime` bytes. It counts all that it carries.
async fn line(node: SocketAddr, pause: Duration, lifetime: usize) -> (String, Arc<AtomicUsize>) {
    let ((listener, url), total) = (listen().await, Arc::new(AtomicUsize::new(0)));
    let carry = move |mut near: TcpStream, total: Arc<AtomicUsize>| async move {
        let mut far = TcpStream::connect(node).await?;
        let ((mut from_client, mut to_client), (mut from_node, mut to_node)) =
            (near.split(), far.split());
        let up = async {
            let (mut buffer, mut carried) = ([0; 4096], 0);
            while let (len @ 1.., true) = (from_client.read(&mut buffer).await?, carried < lifetime)
            {
                carried += len;
                total.fetch_add(len, Ordering::SeqCst);
                to_node.write_all(&buffer[..len]).await?;
                if !pause.is_zero() {
                    sleep(pause).await;
                }
            }
            Ok(0)
        };
        tokio::select! { ended = up => ended, ended = tokio::io::copy(&mut from_node, &mut to_client) => ended }
    };
    let counted = total.clone();
    tokio::spawn(async move {
        while let Ok((socket, _)) = listener.accept().await {
            tokio::spawn(carry(socket, counted.clone()));
        }
    });
    (url, total)
}

#[tokio::test]
async fn an_upload_that_keeps_moving_outlasts_the_timeouts_of_both_sides() {
    let (mut node, mut client) = (config(), ClientConfig::default());
    (node.stall_timeout, client.timeout) = (Duration::from_secs(1), Duration::from_secs(3));
    let world = World::new(Backend::Sqlite, LARGE, node).await;
    world.deal(EPOCH, 1).await.unwrap();
    // An upload takes five seconds.
    let (url, _) = line(world.nodes[0].config.listen, Duration::from_millis(25), usize::MAX).await;
    let (hasty, patient) =
        (through(&world, &url, &client), through(&world, &url, &ClientConfig::default()));
    tokio::join!(hasty.submit([METERS], EPOCH), patient.submit([PRICES], EPOCH));
    assert_eq!(world.collect(EPOCH, NOW).await.unwrap(), LARGE.expected());
    assert!(!world.nodes[0].metrics().await.contains("status=\"408\""));
}

#[tokio::test]
async fn a_line_that_keeps_breaking_still_carries_an_epoch() {
    let world = World::new(Backend::Sqlite, LARGE, config()).await;
    let (url, _) = line(world.nodes[0].config.listen, NOW, 250_000).await;
    let roles = through(&world, &url, &ClientConfig::default());
    roles.deal(EPOCH, 1).await.unwrap();
    for user in [METERS, PRICES] {
        roles.submit_with((user, EPOCH), 0, None).await.unwrap();
    }
    assert_eq!(world.collect(EPOCH, NOW).await.unwrap(), LARGE.expected());
}

on_both![an_upload_goes_on_after_what_the_node_holds];

async fn an_upload_goes_on_after_what_the_node_holds(backend: Backend) {
    let world = World::dealt(backend, LARGE).await;
    let frames = world.frames(METERS, EPOCH, 0).await;
    for (node, held) in [(NODE_1, 10), (NODE_2, 1)] {
        assert_eq!(world.refusals(node, &batch(frames[node.index()].iter().take(held))).await, []);
    }
    let (url, carried) = line(world.nodes[0].config.listen, NOW, usize::MAX).await;
    let roles = through(&world, &url, &ClientConfig::default());
    let submit = async |more| {
        let outcome = roles.submit_with((METERS, EPOCH), more, None).await;
        (outcome, carried.swap(0, Ordering::SeqCst))
    };

    let (other, sent) = submit(1).await;
    assert_eq!((problem(other), sent / FRAME), (Problem::OtherUpload, 0));
    let status = world.session(METERS).status(NODE_1, EPOCH).await.unwrap();
    assert_eq!(status.uploaded, Some(Uploaded::Part));
    let (same, sent) = submit(0).await;
    assert_eq!((same.unwrap(), sent / FRAME), (true, UPLOAD / FRAME - 10));
    let (again, sent) = submit(0).await;
    assert_eq!((again.unwrap(), sent / FRAME), (false, 0));
    assert_eq!(problem(submit(1).await.0), Problem::OtherUpload);
    world.submit([PRICES], EPOCH).await;
    assert_eq!(world.collect(EPOCH, NOW).await.unwrap(), LARGE.expected());
}

#[tokio::test]
async fn a_problem_of_a_later_release_is_judged_by_its_status() {
    const LATER: &str = r#"{"type":"urn:fmpc:problem:later"}"#;
    const RECEIPT: &str =
        r#"{"accepted":0,"repeated":0,"refused":[{"index":0,"type":"urn:fmpc:problem:later"}]}"#;
    let mut config = ClientConfig::default();
    config.retries = 0;
    for (status, body, expected) in [
        (422, RECEIPT, Ok(Problem::Unknown)),
        (422, LATER, Err(Failure::Refused(Problem::Unknown))),
        (409, LATER, Err(Failure::Refused(Problem::Unknown))),
        (503, LATER, Err(Failure::Status(503))),
        (401, r#"{"type":"about:blank"}"#, Err(Failure::Status(401))),
    ] {
        let (listener, url) = listen().await;
        let answer = async move |_: Bytes| (StatusCode::from_u16(status).unwrap(), body);
        tokio::spawn(axum::serve(listener, Router::new().fallback(answer)).into_future());
        let client = Client::new([url], &config).unwrap();
        let found = match client.send(NODE_1, &batch([&b"frame"[..]])).await {
            Ok(receipt) => Ok(receipt.refused[0].problem),
            Err(Error::Node { failure, .. }) => Err(failure),
            Err(other) => panic!("{other}"),
        };
        assert_eq!(found, expected);
    }
}

#[tokio::test]
async fn a_bitmap_is_held_to_the_plans_rows() {
    let world = World::dealt(Backend::Sqlite, DROPOUTS).await;
    world.submit_all(EPOCH).await;
    for (bitmap, status) in [("0300", 400), ("23", 400), ("03", 200)] {
        let close =
            serde_json::json!({ "rows": [], "bitmap": bitmap, "wait_ms": 0, "share": false });
        let head = serde_json::json!({ "close": close });
        let body = sealed(&world.member(Role::Collector), NODE_1, EPOCH, &head);
        assert_eq!(world.nodes[0].request("POST", "/v1/requests", &body).await.status, status);
    }
}
