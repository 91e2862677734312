//! The HTTP service. It only answers: it has no other node's address, and opens no connection but
//! those to its database.

mod close;
mod commit;
mod config;
mod ingest;
mod limits;
mod listener;
mod mail;
mod material;
mod metrics;
mod requests;
mod routes;
mod share;

use std::collections::HashMap;
use std::fmt;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use fmpc_core::wire::{Header, Role, Route};
use fmpc_core::{Epoch, NodeId};
use tokio::net::TcpListener;
use tokio::sync::{Semaphore, watch};
use tokio::time::{Instant, sleep, timeout_at};
use tokio_util::sync::CancellationToken;

pub use self::config::Config;
use self::limits::Limits;
use self::mail::Mailboxes;
use self::metrics::Metrics;
use crate::store::{Key, Record};
use crate::{Deployment, Error, Member, Problem, Store, Until};

/// How many shares are worked out at a time. Each holds a thread and a step's worth of memory.
const COMPUTATIONS: usize = 4;

/// How often a waiting request looks for what another replica has stored.
const POLL: Duration = Duration::from_millis(100);

/// A node that is bound to its address.
pub struct Server {
    app: Arc<App>,
    listener: TcpListener,
    address: SocketAddr,
}

struct App {
    config: Config,
    store: Store,
    hosted: HashMap<Route, Hosted>,
    limits: Limits,
    uploads: commit::Queues,
    mail: Mailboxes,
    metrics: Metrics,
    computations: Arc<Semaphore>,
    stopping: CancellationToken,
}

/// This node's part in one deployment.
#[derive(Clone)]
struct Hosted {
    member: Member,
    node: NodeId,
    /// Sent when an epoch is dealt, becomes complete or is closed.
    news: watch::Sender<()>,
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
        let mut hosted = HashMap::new();
        for member in Vec::from_iter(nodes) {
            let Role::Node(node) = member.role() else { return Err(Error::Role(member.role())) };
            let id = member.deployment().id();
            let entry = Hosted { member, node, news: watch::Sender::new(()) };
            if hosted.insert(id.route(), entry).is_some() {
                let reason = format!("one service is given {} twice", id.route());
                return Err(Error::Deployment(reason));
            }
            store.register(id, node).await?;
        }
        let refused = |reason| Error::Listen { address: config.listen, reason };
        let listener = listener::bind(config.listen).map_err(refused)?;
        let address = listener.local_addr().map_err(refused)?;
        let app = App {
            limits: Limits::new(&config),
            config,
            store,
            hosted,
            uploads: commit::Queues::default(),
            mail: Mailboxes::default(),
            metrics: Metrics::new(),
            computations: Semaphore::new(COMPUTATIONS).into(),
            stopping: CancellationToken::new(),
        };
        Ok(Self { app: app.into(), listener, address })
    }

    /// The address, with the port that the system chose if it was 0.
    pub fn local_addr(&self) -> SocketAddr {
        self.address
    }

    /// Serves until `stop`. Then it ends all waiting, gives running requests ten seconds, and
    /// closes the store.
    pub async fn run(self, stop: impl Future<Output = ()>) {
        let Self { app, listener, address } = self;
        tracing::info!(%address, deployments = app.hosted.len(), "serving");
        let stop = async {
            tokio::select! { () = stop => {}, () = app.tidy() => {} }
            tracing::info!("stopping");
            app.stopping.cancel();
        };
        tokio::join!(stop, listener::serve(&app, listener));
        app.store.disconnect().await;
    }
}

impl fmt::Debug for Server {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Server").field("address", &self.address).finish_non_exhaustive()
    }
}

impl App {
    fn hosted(&self, route: Route) -> Result<&Hosted, Problem> {
        self.hosted.get(&route).ok_or(Problem::UnknownDeployment)
    }

    /// The deployment of a frame that claims to be for this node.
    fn recipient(&self, header: &Header) -> Result<&Hosted, Problem> {
        let hosted = self.hosted(header.route)?;
        let known =
            header.to == hosted.node.into() && hosted.deployment().key(header.from).is_some();
        known.then_some(hosted).ok_or(Problem::Misaddressed)
    }

    /// The epoch's record, as soon as `until` holds or `wait` has passed.
    async fn wait(&self, key: Key, until: Until, wait: Duration) -> Result<Record, Problem> {
        let (hosted, deadline) = (self.hosted(key.route)?, Instant::now() + wait);
        let mut news = hosted.news.subscribe();
        loop {
            let record = self.store.record(key).await?;
            let reached = match until {
                Until::Dealt => record.deal.is_some(),
                // Waiting for the uploads of an epoch that takes none would only hide the mistake.
                Until::Complete => {
                    record.state() != crate::State::Open
                        || record.whole == hosted.deployment().user_count()
                }
            };
            if reached || Instant::now() >= deadline {
                return Ok(record);
            }
            let changed = timeout_at(deadline.min(Instant::now() + POLL), news.changed());
            self.stopping.run_until_cancelled(changed).await.ok_or(Problem::Unavailable)?.ok();
        }
    }

    /// Deletes what is due, for as long as the node runs.
    async fn tidy(&self) {
        loop {
            self.mail.expire(Instant::now());
            for &route in self.hosted.keys() {
                if let Ok(epochs @ 1..) = self.store.expire(route, self.config.retention).await {
                    tracing::info!(deployment = %route, epochs, "deleted the frames of old epochs");
                }
            }
            sleep(self.config.retention.clamp(POLL, Duration::from_mins(1))).await;
        }
    }
}

impl Hosted {
    fn deployment(&self) -> &Deployment {
        self.member.deployment()
    }

    fn key(&self, epoch: Epoch) -> Key {
        Key { route: self.deployment().id().route(), epoch }
    }
}

/// Runs cryptography or arithmetic off the threads that serve connections.
async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Problem> + Send + 'static,
) -> Result<T, Problem> {
    tokio::task::spawn_blocking(work).await.map_err(|_| Problem::Unavailable)?
}

/// Runs `work` to its end even if the caller hangs up, so that no transaction is cut short.
async fn detached<T: Send + 'static>(
    work: impl Future<Output = Result<T, Problem>> + Send + 'static,
) -> Result<T, Problem> {
    tokio::spawn(work).await.map_err(|_| Problem::Unavailable)?
}
