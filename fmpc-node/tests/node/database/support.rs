//! What the tests of the database share.

use std::net::SocketAddr;
use std::time::Duration;

use fmpc_node::Store;
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::sync::watch;
use url::Url;

use crate::world::*;

pub(super) async fn eventually(mut condition: impl AsyncFnMut() -> bool) {
    let waiting = async {
        while !condition().await {
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
    };
    tokio::time::timeout(PATIENCE, waiting).await.expect("it never happened");
}

/// Why no store opens at `url`.
pub(super) async fn refusal(url: &str) -> String {
    Store::connect(url).await.expect_err(url).to_string()
}

/// Waits until `/healthz` says `expected`: `ok`, or else the cause.
pub(super) async fn until_health(node: &Node, expected: &str) {
    eventually(async || {
        let answer = node.request("GET", "/healthz", &[]).await;
        match answer.status {
            200 => expected == "ok",
            503 => answer.problem() == "unavailable" && answer.json()["detail"] == expected,
            _ => answer.problem() == expected,
        }
    })
    .await;
}

/// An address that refuses connections for as long as the socket lives.
pub(super) fn closed_port() -> (TcpSocket, SocketAddr) {
    let socket = TcpSocket::new_v4().unwrap();
    socket.bind("127.0.0.1:0".parse().unwrap()).unwrap();
    let address = socket.local_addr().unwrap();
    (socket, address)
}

/// Listens on loopback in the place of the server of `url`. Returns the URL that leads there,
/// and the server's address.
pub(super) async fn in_front_of(url: &str) -> (TcpListener, String, (String, u16)) {
    let (listener, mut url) =
        (TcpListener::bind("127.0.0.1:0").await.unwrap(), Url::parse(url).unwrap());
    let server = (url.host_str().unwrap().to_owned(), url.port().unwrap_or(5432));
    url.set_host(Some("127.0.0.1")).unwrap();
    url.set_port(Some(listener.local_addr().unwrap().port())).unwrap();
    (listener, url.into(), server)
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Link {
    Up,
    /// Every connection is closed.
    Cut,
    /// Connections stay open, and carry nothing.
    Silent,
}

/// A URL that leads to the server of `url` over a link whose state the test sets.
pub(super) async fn over_link(url: &str) -> (String, watch::Sender<Link>) {
    let ((listener, url, server), link) = (in_front_of(url).await, watch::Sender::new(Link::Up));
    let state = link.subscribe();
    tokio::spawn(async move {
        while let Ok((mut client, _)) = listener.accept().await {
            let (mut state, mut server) =
                (state.clone(), TcpStream::connect(&server).await.unwrap());
            tokio::spawn(async move {
                tokio::select! {
                    biased;
                    _ = state.wait_for(|&it| it != Link::Up) => {}
                    _ = tokio::io::copy_bidirectional(&mut client, &mut server) => return,
                }
                state.wait_for(|&it| it != Link::Silent).await.ok();
            });
        }
    });
    (url, link)
}
