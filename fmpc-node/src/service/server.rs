//! A node on a socket of its own. Connections are accepted within a limit, cut off when they stall,
//! and drained at the end.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::ConnectInfo;
use axum::{Extension, Router};
use futures_util::future::BoxFuture;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use tokio_io_timeout::TimeoutStream;
use tokio_rustls::TlsAcceptor;
use tokio_util::either::Either;

use super::app::App;
use super::config::Config;
use super::mount::Service;
use super::routes;
use crate::{Error, Member, Store};

/// How long running requests get once the node is told to stop.
const GRACE: Duration = Duration::from_secs(10);

/// A [`Service`] that is bound to its address.
#[derive(Debug)]
pub struct Server {
    service: Service,
    listener: TcpListener,
    address: SocketAddr,
}

impl Server {
    /// Listens for the deployments in which `nodes` are nodes.
    ///
    /// # Errors
    /// If a member is no node, two are of one deployment, the database is another node's, or the
    /// address is taken.
    pub async fn bind(
        config: Config,
        store: Store,
        nodes: impl IntoIterator<Item = Member>,
    ) -> Result<Self, Error> {
        Self::of(Service::start(config, store, nodes).await?)
    }

    /// Listens where the configuration of `service` says.
    #[doc(hidden)] // For `fmpc` alone.
    pub fn of(service: Service) -> Result<Self, Error> {
        let address = service.0.config.listen;
        let refused = |reason| Error::Listen { address, reason };
        let listener = bind(address).map_err(refused)?;
        Ok(Self { service, address: listener.local_addr().map_err(refused)?, listener })
    }

    /// The address, with the port that the system chose if it was 0.
    pub fn local_addr(&self) -> SocketAddr {
        self.address
    }

    /// Serves until `stop`. Then it ends all waiting, gives running requests ten seconds, and
    /// closes the store.
    pub async fn run(self, stop: impl Future<Output = ()>) {
        let Self { service, listener, address } = self;
        tracing::info!(%address, deployments = service.0.served().0.len(), "serving");
        tokio::join!(service.stop_after(stop), serve(&service, listener));
        service.close().await;
    }
}

fn bind(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    // So that a restarted node gets its port at once. On Windows it would let others share it.
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    socket.listen(1024)
}

/// Boxed, so that it is not compiled again for each caller of [`Server::run`].
fn serve(service: &Service, listener: TcpListener) -> BoxFuture<'_, ()> {
    Box::pin(async move {
        let app = &service.0;
        let router = service.router().fallback_service(routes::not_found(app));
        let mut connections = JoinSet::new();
        loop {
            app.metrics.connections.set(connections.len().try_into().unwrap_or(i64::MAX));
            let room = connections.len() < app.config.max_connections.get() as usize;
            tokio::select! {
                biased;
                () = app.stopping.cancelled() => break,
                Some(_) = connections.join_next() => {}
                accepted = listener.accept(), if room => match accepted {
                    Ok((socket, peer)) => {
                        let router = router.clone().layer(Extension(ConnectInfo(peer)));
                        connections.spawn(connection(app.clone(), router, socket));
                    }
                    Err(error) => {
                        // Most likely out of file descriptors, which closing connections will free.
                        tracing::warn!(%error, "cannot accept a connection");
                        sleep(Duration::from_millis(100)).await;
                    }
                },
            }
        }
        drop(listener);
        let drained = async { while connections.join_next().await.is_some() {} };
        if timeout(GRACE, drained).await.is_err() {
            tracing::warn!(connections = connections.len(), "cutting off unfinished requests");
        }
        connections.shutdown().await;
    })
}

async fn connection(app: Arc<App>, router: Router, socket: TcpStream) {
    if let Err(error) = converse(&app, router, socket).await {
        tracing::debug!(%error, "a connection ended badly");
    }
}

async fn converse(app: &App, router: Router, socket: TcpStream) -> io::Result<()> {
    socket.set_nodelay(true)?;
    let mut socket = TimeoutStream::new(socket);
    socket.set_write_timeout(Some(app.config.stall_timeout));
    let socket = Box::pin(socket);
    let socket = if let Some(certificate) = &app.config.tls {
        let handshake = TlsAcceptor::from(certificate.current()).accept(socket);
        let handshake = timeout(app.config.stall_timeout, handshake);
        let Some(socket) = app.stopping.run_until_cancelled(handshake).await else { return Ok(()) };
        Either::Right(socket??)
    } else {
        Either::Left(socket)
    };

    let mut builder = http1::Builder::new();
    builder.timer(TokioTimer::new()).header_read_timeout(app.config.stall_timeout);
    builder.max_buf_size(1 << 16);
    let connection =
        builder.serve_connection(TokioIo::new(socket), TowerToHyperService::new(router));
    let mut connection = std::pin::pin!(connection);
    if let Some(ended) = app.stopping.run_until_cancelled(connection.as_mut()).await {
        return ended.map_err(io::Error::other);
    }
    connection.as_mut().graceful_shutdown();
    connection.await.map_err(io::Error::other)
}
