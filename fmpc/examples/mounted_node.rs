//! A node under `/fmpc` in an axum application that has routes of its own.
//!
//! Give it the home of a node whose `url` is `http://127.0.0.1:8080/fmpc`:
//!
//!     cargo run -p fmpc --example mounted_node -- HOME 127.0.0.1:8080

use std::error::Error;
use std::net::SocketAddr;
use std::path::Path;

use axum::Router;
use axum::routing::get;
use fmpc::deploy::{Home, Node};
use tokio::net::TcpListener;

/// Serves until `stop`.
pub(crate) async fn run(
    home: &Path,
    address: SocketAddr,
    stop: impl Future + Send + 'static,
) -> Result<(), Box<dyn Error + Send + Sync>> {
    let node = Node::new(Home::open(home)?).start().await?;
    let app = Router::new().route("/", get(async || "Hello")).nest("/fmpc", node.router());
    // The node's rate limit tells callers apart by their addresses.
    let app = app.into_make_service_with_connect_info::<SocketAddr>();
    let listener = TcpListener::bind(address).await?;
    axum::serve(listener, app).with_graceful_shutdown(node.stop_after(stop)).await?;
    node.close().await;
    Ok(())
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error + Send + Sync>> {
    let [_, home, address] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("give a node's home, and an address such as 127.0.0.1:8080".into());
    };
    run(home.as_ref(), address.parse()?, tokio::signal::ctrl_c()).await
}
