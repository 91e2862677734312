//! The service as HTTP sees it: its routes, its limits, TLS and stopping.

use std::time::Duration;

use fmpc_core::wire::Role;
use fmpc_field::Fp64;
use fmpc_node::client::{Client, ClientConfig};
use fmpc_node::{Certificate, Config, Error, Failure, Problem};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpListener;

use crate::world::*;

async fn world(change: impl FnOnce(&mut Config)) -> World {
    let mut config = config();
    change(&mut config);
    World::new(Backend::Sqlite, TABLES, config).await
}

async fn run_an_epoch(roles: &Roles) {
    roles.deal(EPOCH, 1).await.unwrap();
    roles.submit_all(EPOCH).await;
    assert_eq!(roles.collect(EPOCH, NOW).await.unwrap(), TABLES.expected());
}

#[tokio::test]
async fn every_route_answers_as_the_openapi_file_says() {
    assert!(Config::default().listen.ip().is_loopback());
    let world = World::dealt(Backend::Sqlite, TABLES).await;
    let (node, file) = (&world.nodes[0], openapi());
    for (path, operations) in file["paths"].as_object().unwrap() {
        for method in ["GET", "POST", "PUT", "DELETE"] {
            let status = node.request(method, path, &[]).await.status;
            assert_eq!(
                status == 405,
                operations[method.to_lowercase()].is_null(),
                "{method} {path}"
            );
        }
    }
    assert_eq!(node.request("GET", "/openapi.json", &[]).await.json(), file);
    assert_eq!(node.request("GET", "/healthz", &[]).await.body, b"ok\n");
    assert_eq!(node.request("GET", "/elsewhere", &[]).await.problem(), "not-found");

    let route = world.deployment.id().route();
    let corrections = format!("/v1/corrections?route={route}&epoch=1&chunk=0&user=");
    assert_eq!(node.request("GET", &format!("{corrections}03000000000000"), &[]).await.status, 200);
    let a_nodes = node.request("GET", &format!("{corrections}02000000000000"), &[]).await;
    assert_eq!(a_nodes.problem(), "misaddressed");

    let frame = prefixed(world.frames(METERS, EPOCH, 0).await[0].iter().next().unwrap());
    let fields =
        |value: &serde_json::Value| value.as_object().unwrap().keys().cloned().collect::<Vec<_>>();
    let schema = |name: &str| fields(&file["components"]["schemas"][name]["properties"]);
    assert_eq!(fields(&node.request("POST", "/v1/frames", &frame).await.json()), schema("Receipt"));
    let refused = node.request("POST", "/v1/frames", &prefixed(b"noise")).await;
    assert_eq!(refused.problem(), "frames-refused");
    assert_eq!(fields(&refused.json()), [schema("Problem"), schema("Receipt")].concat());
    let metrics = node.metrics().await;
    assert!(metrics.contains("fmpc_frames_total{outcome=\"accepted\"} 1\n"), "{metrics}");
    assert!(metrics.contains("fmpc_requests_total{route=\"other\",status=\"404\"} 1\n"));
}

#[tokio::test]
async fn malformed_and_oversized_requests_are_refused() {
    let world = world(|_| {}).await;
    let node = &world.nodes[0];
    for path in ["/v1/frames", "/v1/requests"] {
        for body in [vec![9, 0, 0, 0, 1], vec![0; 4], vec![1], prefixed(&vec![0; 65_604])] {
            assert_eq!(node.request("POST", path, &body).await.problem(), "malformed");
        }
        let promise = format!("POST {path} HTTP/1.0\r\ncontent-length: {}\r\n\r\n", (8 << 20) + 1);
        assert_eq!(node.exchange(promise.as_bytes()).await.problem(), "too-large");
    }
    let many = prefixed(&[0]).repeat(16_385);
    assert_eq!(node.request("POST", "/v1/frames", &many).await.problem(), "too-large");
    let endless = b"POST /v1/frames HTTP/1.1\r\nconnection: close\r\ntransfer-encoding: chunked\r\n\r\n900000\r\n";
    let endless = [&endless[..], &vec![0; (8 << 20) + 1]].concat();
    assert_eq!(node.exchange(&endless).await.problem(), "too-large");
    run_an_epoch(&world).await;
}

#[tokio::test]
async fn stalled_connections_harm_no_one_and_are_cut_off() {
    let world = world(|it| it.stall_timeout = Duration::from_secs(1)).await;
    let node = &world.nodes[0];
    let half_a_body = b"POST /v1/frames HTTP/1.1\r\ncontent-length: 8000000\r\n\r\nabc";
    let mut stalled = Vec::new();
    for bytes in [&b""[..], b"POST /v1/fra", half_a_body].repeat(10) {
        drop(node.connect(bytes).await);
        stalled.push((bytes, node.connect(bytes).await));
    }
    run_an_epoch(&world).await;
    for (sent, mut socket) in stalled {
        let mut answer = String::new();
        tokio::time::timeout(PATIENCE, socket.read_to_string(&mut answer)).await.unwrap().unwrap();
        assert_eq!(answer.contains("problem:stalled"), sent == half_a_body);
    }
}

#[tokio::test]
async fn connections_past_the_limit_wait_their_turn() {
    let world = world(|it| it.max_connections = 1.try_into().unwrap()).await;
    let idle = world.nodes[0].connect(b"").await;
    let mut next = Box::pin(world.nodes[0].request("GET", "/healthz", &[]));
    assert!(tokio::time::timeout(Duration::from_millis(200), &mut next).await.is_err());
    drop(idle);
    assert_eq!(next.await.status, 200);
}

#[tokio::test]
async fn a_caller_past_its_rate_is_told_to_come_back_and_the_client_does() {
    let world = world(|it| it.requests_per_second = 2.try_into().unwrap()).await;
    let requests = (0..20).map(|_| world.nodes[0].request("GET", "/healthz", &[]));
    let answers = futures_util::future::join_all(requests).await;
    let refused = answers.iter().find(|answer| answer.status != 200).unwrap();
    assert!(refused.problem() == "rate-limited" && refused.head.contains("retry-after: 1"));
    let patient = Client::new(world.nodes.iter().map(|node| &node.url), &ClientConfig::default());
    patient.unwrap().session(world.member(PRICES)).unwrap().epochs(NODE_1).await.unwrap();
}

#[tokio::test]
async fn tls_needs_a_trusted_certificate() {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str| folder.path().join(name);
    for name in ["own", "other"] {
        let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
        std::fs::write(file(&format!("{name}.pem")), made.cert.pem()).unwrap();
        std::fs::write(file(&format!("{name}.key")), made.signing_key.serialize_pem()).unwrap();
    }
    for (chain, key) in [("own.pem", "other.key"), ("own.key", "own.key"), ("own.pem", "absent")] {
        let refused = Certificate::from_pem_files(&file(chain), &file(key));
        assert!(matches!(refused, Err(Error::Tls { file: named, .. }) if named == file(key)));
    }
    let certificate = Certificate::from_pem_files(&file("own.pem"), &file("own.key")).unwrap();
    let world = world(|it| it.tls = Some(certificate)).await;
    let trusting = |name: Option<&str>| {
        let mut config = ClientConfig::default();
        (config.ca_file, config.retries) = (name.map(file), 0);
        Roles::new(TABLES, Client::new(world.nodes.iter().map(|node| &node.url), &config).unwrap())
    };
    for untrusted in [None, Some("other.pem")] {
        let error = trusting(untrusted).deal(EPOCH, 1).await.unwrap_err().to_string();
        assert!(error.contains("certificate"), "{error}");
    }
    run_an_epoch(&trusting(Some("own.pem"))).await;
}

#[tokio::test]
async fn stopping_ends_waits_and_finishes_running_uploads() {
    let mut world = World::dealt(Backend::Sqlite, TABLES).await;
    let roles = world.roles.clone();
    let body = prefixed(roles.frames(METERS, EPOCH, 0).await[1].iter().next().unwrap());
    let head = "POST /v1/frames HTTP/1.1\r\nexpect: 100-continue\r\ncontent-length:";
    let mut running =
        world.nodes[1].connect(format!("{head} {}\r\n\r\n", body.len()).as_bytes()).await;
    running.read_u8().await.unwrap();

    let url = world.nodes[1].url.clone();
    let meanwhile = async {
        let error = roles.collect(EPOCH, PATIENCE).await.unwrap_err().to_string();
        assert!(error.starts_with(&format!("node-2 ({url}) cannot be reached")), "{error}");
        let mut answer = String::new();
        running.write_all(&body).await.unwrap();
        running.read_to_string(&mut answer).await.unwrap();
        assert!(answer.contains(r#""accepted":1"#), "{answer}");
    };
    let stop = async {
        tokio::time::sleep(Duration::from_millis(100)).await;
        world.nodes[1].stop().await;
    };
    tokio::join!(meanwhile, stop);
}

/// Reads each request's head, and gives `answer`, or none.
async fn impostor(answer: Option<Vec<u8>>) -> (String, tokio::sync::mpsc::UnboundedReceiver<()>) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let (count, counted) = tokio::sync::mpsc::unbounded_channel();
    tokio::spawn(async move {
        while let Ok((mut socket, _)) = listener.accept().await {
            socket.read_u8().await.unwrap();
            count.send(()).unwrap();
            socket.write_all(answer.as_deref().unwrap_or_default()).await.unwrap();
            let _ = socket.read_to_end(&mut Vec::new()).await;
        }
    });
    (url, counted)
}

#[tokio::test]
async fn the_client_gives_up_in_time_and_takes_no_old_reply() {
    let world = world(|_| {}).await;
    let request = sealed(&world.member(Role::Dealer), NODE_1, EPOCH, &"epochs".into());
    let old = world.nodes[0].request("POST", "/v1/requests", &request).await;
    let answer = |status: u16, body: &[u8]| {
        let head = format!("HTTP/1.0 {status} X\r\ncontent-length: {}\r\n\r\n", body.len());
        Some([head.as_bytes(), body].concat())
    };
    let full = br#"{"type":"urn:fmpc:problem:storage-full"}"#;
    for (answer, expected, attempts) in [
        (answer(200, &old.body), Failure::BadReply, 1),
        (answer(502, b"<html>"), Failure::Status(502), 3),
        (answer(507, full), Failure::Refused(Problem::StorageFull), 1),
        (None, Failure::TimedOut, 1),
    ] {
        let mut config = ClientConfig::default();
        config.retries = 2;
        config.timeout = if answer.is_some() { PATIENCE } else { Duration::from_millis(500) };
        let (url, counted) = impostor(answer).await;
        let dealer = Roles::<Fp64>::new(TABLES, Client::new([&url; 2], &config).unwrap());
        let Err(Error::Node { node, failure, .. }) =
            dealer.session(Role::Dealer).epochs(NODE_1).await
        else {
            panic!("no failure");
        };
        assert_eq!((node, failure, counted.len()), (NODE_1, expected, attempts));
    }
}

#[test]
fn an_address_needs_a_scheme_and_a_host() {
    for url in ["", "127.0.0.1:7401", "ftp://127.0.0.1", "http://", "http://127.0.0.1/?a"] {
        assert!(matches!(Client::new([url], &ClientConfig::default()), Err(Error::Address(_))));
    }
}
