//! A node without a socket.

use std::fmt;
use std::sync::{Arc, Weak};
use std::time::Duration;

use axum::Router;
use futures_util::future::{BoxFuture, join};

use super::app::{App, POLL};
use super::config::Config;
use super::offers::{Following, Offer, Offers};
use super::routes;
use super::take_up::{catch_up, refresh, take_up};
use crate::{Error, Member, Store, task};

/// A node to mount in an axum application of your own. Clones are the same node.
///
/// ```no_run
/// # use fmpc_node::{Config, Member, Service, Store};
/// # async fn serve(store: Store, member: Member, signal: tokio::sync::oneshot::Receiver<()>)
/// # -> Result<(), Box<dyn std::error::Error>> {
/// let node = Service::start(Config::default(), store, [member]).await?;
/// // Clients reach it at `http://127.0.0.1:8080/fmpc`.
/// let app = axum::Router::new().nest("/fmpc", node.router());
/// let app = app.into_make_service_with_connect_info::<std::net::SocketAddr>();
/// let listener = tokio::net::TcpListener::bind("127.0.0.1:8080").await?;
/// axum::serve(listener, app).with_graceful_shutdown(node.stop_after(signal)).await?;
/// node.close().await;
/// # Ok(())
/// # }
/// ```
///
/// Connections are the application's, so [`Config::listen`], [`Config::tls`] and
/// [`Config::max_connections`] have no effect here. Every other limit holds.
#[derive(Clone)]
pub struct Service(pub(super) Arc<App>);

impl Service {
    /// Takes up the deployments in which `nodes` are nodes. Until it is stopped, or dropped with
    /// all its routers, a task deletes what has passed its retention.
    ///
    /// # Errors
    /// If a member is no node, two are of one deployment, or the database is another node's.
    pub async fn start(
        config: Config,
        store: Store,
        nodes: impl IntoIterator<Item = Member>,
    ) -> Result<Self, Error> {
        let members = Vec::from_iter(nodes);
        Self::launch(App::new(config, store, None), members).await
    }

    /// As [`Self::start`], for the deployments that `offers` has, now and later.
    #[doc(hidden)] // For `fmpc` alone.
    pub async fn following(
        config: Config,
        store: Store,
        offers: Arc<dyn Offers>,
    ) -> Result<Self, Error> {
        Self::launch(App::new(config, store, Some(Following::new(offers))), Vec::new()).await
    }

    /// Boxed and not generic, so that the store is not compiled again for each caller.
    fn launch(app: App, members: Vec<Member>) -> BoxFuture<'static, Result<Self, Error>> {
        Box::pin(async move {
            for member in members {
                let route = member.deployment().id().route();
                if app.served().0.contains_key(&route) {
                    return Err(Error::Deployment(format!("one service is given {route} twice")));
                }
                take_up(&app, Offer { member, file: None }).await?;
            }
            catch_up(&app).await?;
            let pause = app.config.retention.clamp(POLL, Duration::from_mins(1));
            let app = Arc::new(app);
            let chores =
                join(keep_tidy(Arc::downgrade(&app), pause), keep_up(Arc::downgrade(&app)));
            task::spawn(app.stopping.clone().run_until_cancelled_owned(chores));
            Ok(Self(app))
        })
    }

    /// The node's routes, to nest under a path or to merge. They leave every other path alone.
    ///
    /// Callers are told apart by their [`ConnectInfo<SocketAddr>`](axum::extract::ConnectInfo).
    /// Where there is none, they all share one rate limit.
    pub fn router<S: Clone + Send + Sync + 'static>(&self) -> Router<S> {
        routes::router(&self.0)
    }

    /// Waits for `signal`, and then answers every waiting request with 503, so that none holds up
    /// a graceful shutdown.
    pub fn stop_after<F: Future>(&self, signal: F) -> impl Future<Output = ()> + use<F> {
        let stopping = self.0.stopping.clone();
        async move {
            signal.await;
            tracing::info!("stopping");
            stopping.cancel();
        }
    }

    /// Stops the node, and closes the store once its running transactions have ended.
    pub async fn close(self) {
        self.0.stopping.cancel();
        self.0.store.disconnect().await;
    }
}

impl fmt::Debug for Service {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Service").finish_non_exhaustive()
    }
}

async fn keep_tidy(app: Weak<App>, pause: Duration) {
    while let Some(app) = app.upgrade() {
        app.tidy().await;
        drop(app);
        tokio::time::sleep(pause).await;
    }
}

/// Each request looks for news too. This is for a node that no one asks.
async fn keep_up(app: Weak<App>) {
    while let Some(app) = app.upgrade().filter(|app| app.following.is_some()) {
        refresh(&app).await;
        drop(app);
        tokio::time::sleep(Duration::from_secs(1)).await;
    }
}
