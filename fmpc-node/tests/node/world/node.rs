//! A node in this process, with a database of its own.

use std::sync::Arc;

use fmpc_node::{Config, Member, Server, Store};
use sqlx::{AnyConnection, AssertSqlSafe, Connection};
use tempfile::TempDir;
use tokio::task::JoinHandle;
use tokio_util::sync::CancellationToken;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Backend {
    Sqlite,
    Postgres,
}

#[derive(Clone)]
pub(crate) struct Database {
    pub(crate) url: String,
    pub(crate) folder: Arc<TempDir>,
}

impl Database {
    /// A new file, or a new schema.
    pub(crate) async fn new(backend: Backend) -> Self {
        let folder = Arc::new(TempDir::new().unwrap());
        if backend == Backend::Sqlite {
            return Self { url: format!("sqlite:{}/node.sqlite", folder.path().display()), folder };
        }
        let server = std::env::var("FMPC_TEST_POSTGRES").expect("FMPC_TEST_POSTGRES must be set");
        let schema = format!("test_{:x}", getrandom::u64().unwrap());
        let joint = if server.contains('?') { '&' } else { '?' };
        let database =
            Self { url: format!("{server}{joint}options[search_path]={schema}"), folder };
        database.execute(&format!("CREATE SCHEMA {schema}")).await;
        database
    }

    async fn connect(&self) -> AnyConnection {
        sqlx::any::install_default_drivers();
        AnyConnection::connect(&self.url).await.unwrap()
    }

    pub(crate) async fn execute(&self, sql: &str) {
        sqlx::raw_sql(AssertSqlSafe(sql)).execute(&mut self.connect().await).await.unwrap();
    }

    pub(crate) async fn frame_count(&self) -> i64 {
        self.count("frames").await
    }

    pub(crate) async fn count(&self, table: &str) -> i64 {
        let query = sqlx::query_scalar(AssertSqlSafe(format!("SELECT count(*) FROM {table}")));
        query.fetch_one(&mut self.connect().await).await.unwrap()
    }

    pub(crate) async fn store(&self) -> Store {
        Store::connect(&self.url).await.unwrap()
    }
}

pub(crate) fn config() -> Config {
    let mut config = Config::default();
    config.listen.set_port(0);
    config
}

pub(crate) struct Node {
    pub(crate) url: String,
    pub(crate) config: Config,
    stop: CancellationToken,
    running: Option<JoinHandle<()>>,
}

impl Node {
    pub(crate) async fn start(mut config: Config, store: Store, members: &[Member]) -> Self {
        let server = Server::bind(config.clone(), store, members.to_vec()).await.unwrap();
        config.listen = server.local_addr();
        let scheme = if config.tls.is_some() { "https" } else { "http" };
        let stop = CancellationToken::new();
        let running = Some(tokio::spawn(server.run(stop.clone().cancelled_owned())));
        Self { url: format!("{scheme}://{}", config.listen), config, stop, running }
    }

    pub(crate) async fn stop(&mut self) {
        self.stop.cancel();
        self.running.take().unwrap().await.unwrap();
    }
}
